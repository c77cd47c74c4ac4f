"""A run's scorer, set up for the problem's indicator."""

import math

import numpy as np

from suites.compiled import Matrix, Vector
from suites.measures.indicator import Indicator
from suites.measures.resolution import resolution_from
from suites.objective import scorer
from suites.objective.archive import Storage
from suites.objective.evaluation import Evaluation
from suites.objective.progress import SCORER_AT, Layout
from suites.objective.records import Record, address_of, stage_entry
from suites.problem import Problem
from suites.signature import equalities_among

# The merit's tolerance and ceiling on the largest violation follow that of the start.
_TOLERANCE, _MAX_TOLERANCE, _MIN_CEILING = 1e-10, 0.01, 0.1


class Scorer:
    """It scores the exact values of each evaluation, and writes to `memory` as `layout` says."""

    def __init__(
        self, problem: Problem, evaluation: Evaluation, counter: Record, memory: Vector, layout: Layout
    ) -> None:
        self._best_x = memory[layout.best_x : layout.feasible_x]
        self._levels = problem.indicator.levels
        self.archive: Storage | None = None
        begin = address_of(memory)
        self.record = record = Record(scorer.SCORER, memory[SCORER_AT:], counter=counter.address)
        for array in ("best_x", "feasible_x", "trace", "trace_calls", "merits"):
            setattr(record.fields, array, begin + 8 * getattr(layout, array))
        record.set(
            values=evaluation.exact,
            levels=self._levels,
            level_count=len(self._levels),
            constrained=evaluation.constraints is not None,
            best_f=math.inf,
            feasible_f=math.inf,
            f_opt=math.nan if problem.f_opt is None else problem.f_opt,
            precision=math.nan if problem.precision is None else problem.precision,
        )
        if problem.objectives == 2:
            self._use_hypervolume(problem)
        elif evaluation.constraints is None:
            self.record.set(entry=stage_entry(scorer.score_value))
        elif problem.indicator is Indicator.FEASIBLE:
            self._use_feasible_points(evaluation)
        else:
            self.record.set(entry=stage_entry(scorer.score_with_violation))

    def _use_hypervolume(self, problem: Problem) -> None:
        assert problem.nadir is not None
        self.archive = Storage(problem.dimension)
        nadir, grow = np.array(problem.nadir, float), self.archive.grow
        scales = nadir - problem.ideal if problem.ideal else np.ones(2)
        self.record.keep(grow)
        self.record.set(entry=stage_entry(scorer.score_hypervolume), nadir=nadir, scales=scales)
        self.record.set(archive=self.archive.record, grow=id(grow))

    def _use_feasible_points(self, at_x0: Evaluation) -> None:
        violation = float(at_x0.g.max(initial=0.0))
        signature = at_x0.signature
        is_equality = equalities_among(signature.constraints)
        errors = at_x0.constraints_at_x0 / signature.constraint_units
        self.record.set(
            entry=stage_entry(scorer.score_if_feasible),
            tolerance=min(_MAX_TOLERANCE, _TOLERANCE * max(1.0, violation)),
            ceiling=max(_MIN_CEILING, 2 * violation),
            start_feasible=violation == 0,
            resolution=resolution_from(errors[is_equality], signature.constraint_sizes[is_equality]),
        )
        if violation > 0:  # then the targets depend on other runs
            self.record.set(level_count=0)

    def scale_levels(self, unit: float) -> None:
        """Keep exact hitting times at these multiples of the usual levels."""
        self.record.set(levels=unit * self._levels)

    def best(self) -> tuple[Vector | None, float]:
        """The best point so far, if any had a value, and what it scored."""
        value = self.record.fields.best_f
        return self._best_x.copy() if value < math.inf else None, value

    def front(self) -> Matrix:
        """The points that no other dominates, by rising first value: a row has the two values, then x."""
        assert self.archive is not None
        return self.archive.front()
