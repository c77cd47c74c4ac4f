"""CMA-ES from Hansen's `cma` package, restarted with a doubled population each time (IPOP)."""

from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from algorithms.peers.peer import Callback, Peer, first_steps
from algorithms.solver import Ending, Start
from suites.compiled import Vector
from suites.options import option

_MAX_DOUBLINGS = 9
# cma cannot rank or model infinite values.
_WORST = 1e100


@dataclass(frozen=True)
class Cma(Peer):
    packages: ClassVar[tuple[str, ...]] = ("cma",)
    module: ClassVar[str] = "cma"

    sigma: float = option(1.0, "the first step size, in fifths of the box (2 on bbob)", low=1e-300)

    def search(self, f: Callback, start: Start) -> Ending:
        import cma

        # cma searches in units of the first steps, and wants at least two variables.
        steps = first_steps(start)
        n = max(2, len(steps))

        def scaled(y: Vector) -> float:
            return min(f(start.x0 + steps * y[: len(steps)]), _WORST)

        starts = start.notes["starts"] = start.state["starts"] = start.state.get("starts", 0) + 1
        options: dict[str, Any] = {
            "popsize": (4 + int(3 * np.log(n))) * 2 ** min(starts - 1, _MAX_DOUBLINGS),
            "randn": lambda *shape: start.rng.standard_normal(shape),
            "seed": np.nan,  # leaves NumPy's global generator alone
            "verbose": -9,
            "signals_filename": "",
        }
        if start.bounded:
            sides = [((limit - start.x0) / steps).tolist() for limit in start.limits]
            options["bounds"] = [
                side + [end] * (n - len(steps)) for side, end in zip(sides, (-np.inf, np.inf))
            ]
        strategy = cma.CMAEvolutionStrategy(np.zeros(n), self.sigma, options)
        self.optimize(strategy, scaled)
        return Ending.CONVERGED if "tolx" in strategy.stop() else Ending.STALLED

    def optimize(self, strategy: Any, f: Callback) -> None:
        while not strategy.stop():
            points = strategy.ask()
            strategy.tell(points, [f(point) for point in points])


@dataclass(frozen=True)
class LqCma(Cma):
    """Hansen (2019): a global linear-quadratic model decides how many points to evaluate."""

    needs_values: ClassVar[bool] = True

    def optimize(self, strategy: Any, f: Callback) -> None:
        from cma.fitness_models import SurrogatePopulation

        surrogate = SurrogatePopulation(f)
        while not strategy.stop():
            points = strategy.ask()
            strategy.tell(points, surrogate(points))
            strategy.inject([surrogate.model.xopt])
