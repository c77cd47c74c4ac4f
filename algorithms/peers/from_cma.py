"""CMA-ES from Hansen's `cma` package, restarted with a doubled population each time (IPOP)."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from algorithms.peers.peer import Callback, Peer, Seen
from algorithms.solver import Ending, Start, count_search, first_steps
from suites.compiled import Vector
from suites.options import option
from suites.problem import Feature

_MAX_DOUBLINGS = 9
# cma cannot rank or model infinite values.
_WORST = 1e100


@dataclass(frozen=True)
class Cma(Peer):
    packages: ClassVar[tuple[str, ...]] = ("cma",)
    module: ClassVar[str] = "cma"
    handles: ClassVar[frozenset[Feature]] = frozenset(Feature) - {Feature.OBJECTIVES}

    sigma: float = option(1.0, "the first step size, in fifths of the box (2 on bbob)", low=1e-300)

    def search(self, seen: Seen, start: Start) -> Ending:
        import cma

        # cma searches in units of the first steps, and wants at least two variables.
        steps, whole = first_steps(start), start.integrality
        n = max(2, len(steps))
        if whole is not None:  # integers are not rescaled, and get their first steps as deviations
            deviations, steps = np.where(whole, np.maximum(steps, 0.5), 1.0), np.where(whole, 1.0, steps)

        def point(y: Vector) -> Vector:
            return np.asarray(start.x0 + steps * y[: len(steps)])

        def scaled(y: Vector) -> float:
            return min(seen.f(point(y)), _WORST)

        starts = count_search(start)
        options: dict[str, Any] = {
            "randn": lambda *shape: start.rng.standard_normal(shape),
            "seed": np.nan,  # leaves NumPy's global generator alone
            "verbose": -9,
            "signals_filename": "",
        }
        limits = np.array(start.limits)
        if whole is not None:
            options["integer_variables"] = np.flatnonzero(whole).tolist()
            options["CMA_stds"] = np.append(deviations, [1.0] * (n - len(steps)))
            limits = np.where(whole, (np.ceil(start.lower), np.floor(start.upper)), limits)
        if start.bounded or whole is not None:
            low, high = ((limits - start.x0) / steps).tolist()
            options["bounds"] = [low + [-np.inf] * (n - len(steps)), high + [np.inf] * (n - len(steps))]
        if starts > 1:
            options["popsize"] = start.state["population"] * 2 ** min(starts - 1, _MAX_DOUBLINGS)
        strategy = cma.CMAEvolutionStrategy(np.zeros(n), self.sigma, options)
        start.state.setdefault("population", strategy.popsize)  # cma's default, larger with integers
        if (g := seen.constraints) is None:
            self.optimize(strategy, scaled)
        else:  # cma's augmented Lagrangian, whose factors it adapts in each generation
            fitness = cma.ConstrainedFitnessAL(scaled, lambda y: g(point(y)), logging=0, archives=())
            self.optimize(strategy, fitness, fitness.update)
        return Ending.CONVERGED if "tolx" in strategy.stop() else Ending.STALLED

    def optimize(self, strategy: Any, f: Callback, update: Callable[[Any], None] | None = None) -> None:
        while not strategy.stop():
            points = strategy.ask()
            strategy.tell(points, [f(point) for point in points])
            if update is not None:
                update(strategy)


@dataclass(frozen=True)
class LqCma(Cma):
    """Hansen (2019): a global linear-quadratic model decides how many points to evaluate."""

    handles: ClassVar[frozenset[Feature]] = Peer.handles
    needs_values: ClassVar[bool] = True

    def optimize(self, strategy: Any, f: Callback, update: Callable[[Any], None] | None = None) -> None:
        from cma.fitness_models import SurrogatePopulation

        surrogate = SurrogatePopulation(f)
        while not strategy.stop():
            points = strategy.ask()
            strategy.tell(points, surrogate(points))
            strategy.inject([surrogate.model.xopt])
