"""pymoo's algorithms, asked and told one population at a time."""

import importlib
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from algorithms.solver import Ending, Solver, Start
from suites.objective.counted import Objective
from suites.options import option
from suites.problem import Feature

_WORST = 1e100  # pymoo cannot rank infinite values


@dataclass(frozen=True)
class PymooSolver(Solver):
    packages: ClassVar[tuple[str, ...]] = ("pymoo",)
    starts_at_x0: ClassVar[bool] = True
    handles: ClassVar[frozenset[Feature]] = frozenset(Feature)

    def prepare(self) -> None:
        importlib.import_module("pymoo.core.algorithm")

    def algorithm(self, start: Start, repair: Any) -> Any:
        raise NotImplementedError

    def objectives(self, start: Start) -> int:
        """As many as the algorithm is told of."""
        return 2

    def solve(self, f: Objective, start: Start) -> Ending:
        from pymoo.core.evaluator import Evaluator
        from pymoo.core.problem import Problem
        from pymoo.core.termination import NoTermination
        from pymoo.problems.static import StaticProblem

        def values(x: Any) -> Any:
            # On one objective, an algorithm for two gets it twice.
            return f.both(x) if Feature.OBJECTIVES in start.features else [f(x)] * self.objectives(start)

        if np.array_equal(start.lower, start.upper):
            f(start.x0)
            return Ending.CONVERGED
        f.evaluate_ahead(start.x0)
        g = f.constraints if Feature.CONSTRAINTS in start.features else None
        problem = Problem(
            n_var=len(start.x0),
            n_obj=self.objectives(start),
            n_ieq_constr=0 if g is None else f.constraint_count,
            xl=start.lower,
            xu=start.upper,
        )
        algorithm = self.algorithm(start, _rounding(start))
        algorithm.setup(problem, termination=NoTermination(), seed=int(start.rng.integers(2**31)))
        first = True
        with np.errstate(all="ignore"):
            while algorithm.has_next() and (members := algorithm.ask()) is not None:
                if first and np.ndim(members) == 1:
                    members[0].set("X", start.x0.copy())
                first = False
                points = np.clip(np.atleast_2d(members.get("X")), *start.limits)
                both = [(values(x), () if g is None else g(x)) for x in points]
                told = {
                    name: np.minimum(side, _WORST) for name, side in zip("FG", zip(*both)) if np.size(side)
                }
                Evaluator().eval(StaticProblem(problem, **told), members)
                algorithm.tell(infills=members)
        return Ending.STALLED


def _rounding(start: Start) -> Any:
    """pymoo's way with integers: a repair of every new point, so that duplicates are seen as such."""
    from pymoo.core.repair import NoRepair, Repair

    class Rounding(Repair):
        def _do(self, problem: Any, X: Any, **_: Any) -> Any:
            return np.where(
                start.integrality, np.clip(np.round(X), np.ceil(start.lower), np.floor(start.upper)), X
            )

    return NoRepair() if start.integrality is None else Rounding()


@dataclass(frozen=True)
class Nsga2(PymooSolver):
    population: int = option(100, "members", low=4, high=100_000)

    def algorithm(self, start: Start, repair: Any) -> Any:
        from pymoo.algorithms.moo.nsga2 import NSGA2

        return NSGA2(pop_size=self.population, repair=repair)


@dataclass(frozen=True)
class SmsEmoa(Nsga2):
    def algorithm(self, start: Start, repair: Any) -> Any:
        from pymoo.algorithms.moo.sms import SMSEMOA

        return SMSEMOA(pop_size=self.population, repair=repair)
