"""CMA-ES from Hansen's `cma` package, restarted with a doubled population each time (IPOP)."""

from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from algorithms.peers.peer import Function, Peer, first_steps
from algorithms.solver import Start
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

    def search(self, f: Function, start: Start) -> None:
        import cma

        # cma searches the free variables in units of their steps, and wants at least two.
        free = np.flatnonzero(start.lower < start.upper)
        steps, n = first_steps(start)[free], max(2, len(free))

        def scaled(y: Vector) -> float:
            x = start.x0.copy()
            x[free] += steps * y[: len(free)]
            return min(f(x), _WORST)

        starts = start.notes["starts"] = start.notes.get("starts", 0) + 1
        options: dict[str, Any] = {
            "popsize": (4 + int(3 * np.log(n))) * 2 ** min(starts - 1, _MAX_DOUBLINGS),
            "randn": lambda *shape: start.rng.standard_normal(shape),
            "seed": np.nan,  # leaves NumPy's global generator alone
            "verbose": -9,
            "signals_filename": "",
        }
        if start.bounded:
            sides = [((limit - start.x0)[free] / steps).tolist() for limit in start.limits]
            options["bounds"] = [
                side + [end] * (n - len(free)) for side, end in zip(sides, (-np.inf, np.inf))
            ]
        self.optimize(cma.CMAEvolutionStrategy(np.zeros(n), self.sigma, options), scaled)

    def optimize(self, strategy: Any, f: Function) -> None:
        while not strategy.stop():
            points = strategy.ask()
            strategy.tell(points, [f(point) for point in points])


@dataclass(frozen=True)
class LqCma(Cma):
    """Hansen (2019): a global linear-quadratic model decides how many points to evaluate."""

    def optimize(self, strategy: Any, f: Function) -> None:
        from cma.fitness_models import SurrogatePopulation

        surrogate = SurrogatePopulation(f)
        while not strategy.stop():
            points = strategy.ask()
            strategy.tell(points, surrogate(points))
            strategy.inject([surrogate.model.xopt])
