"""The Objective of a problem with integers, constraints or two objectives."""

import math
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any, NamedTuple, NoReturn

import numpy as np
from numpy.typing import ArrayLike

from suites.compiled import Matrix, Vector
from suites.measures.indicator import Indicator
from suites.measures.resolution import resolution_from
from suites.objective.archive import Storage
from suites.objective.counted import BadPoint, Objective, address_of, entry_point
from suites.objective.counter import PAUSED
from suites.objective.progress import Progress
from suites.objective.rich_counter import RICH, UNSEEN, count_constraints, count_rich
from suites.objective.sharing import Stop, stop_for_this_thread
from suites.problem import Function, Problem

MAX_FRONT = 5000  # points of a run's front that are kept when it is over; the indicator counts all
# The merit's tolerance and ceiling on the largest violation follow that of the start, v0.
_TOLERANCE, _MAX_TOLERANCE, _MIN_CEILING = 1e-10, 0.01, 0.1
# Calls during a pause, after which a solver is taken to ignore Stop.
_MAX_IGNORED = 100_000


class Found(NamedTuple):
    """The best point of one search, by the values that its solver saw."""

    x: Vector
    g: Vector
    value: float


class RichObjective(Objective):
    def __init__(
        self, problem: Problem, function: Function, budget: int, seed: int, memory: Vector | None
    ) -> None:
        super().__init__(problem, function, budget, seed, memory)
        n = problem.dimension
        self._record = np.zeros(1, RICH)
        self._rich = rich = self._record[0]
        self._counter["entry"], self._counter["rich"] = (
            entry_point(count_rich, is_counter=True),
            address_of(self._record),
        )
        self._count_constraints = count_constraints.dispatcher  # type: ignore[attr-defined]
        self._seen = np.ndarray(2, float, self._record, RICH.fields["first_seen"][1])  # type: ignore[index]
        self._archive: Storage | None = None
        self._g, self._ignored = np.empty(0), 0
        rich["x"], rich["pause_at"], rich["found_value"] = self._keep(np.empty(n)), budget, math.inf
        if problem.integrality is not None:
            rich["integers"] = self._keep(np.where(problem.integrality, problem.whole_limits, math.nan))
            self.limits = problem.rounding_limits if problem.bounded else None
        if function.constraints is not None:
            self._constrain(problem, function.constraints)
        self._found, self._multipliers = np.empty(n + len(self._g)), np.zeros(2 * len(self._g))
        rich["found"], rich["multipliers"] = address_of(self._found), address_of(self._multipliers)
        if problem.objectives == 2:
            self._archive = Storage(n)
            self._grow = self._archive.grow
            rich["second"], rich["archive"] = address_of(function.outputs), address_of(self._archive.record)
            rich["grow"] = id(self._grow)
            assert problem.nadir is not None
            rich["nadir_1"], rich["nadir_2"] = problem.nadir
            rich["scale_1"], rich["scale_2"] = (
                np.subtract(problem.nadir, problem.ideal) if problem.ideal else (1, 1)
            )

    def _constrain(self, problem: Problem, g: Function) -> None:
        rich = self._rich
        # The harness's own call at x0 says how many constraints there are, and sets the merit's tolerance.
        self._g = g.outputs_at(problem.x0)
        rich["g"], rich["constraints"] = address_of(self._g), len(self._g)
        rich["g_point"], rich["g_known"] = self._keep(problem.x0.copy()), True
        if g.data is None:
            rich["g_function"], rich["g_argument"] = id(g.call), id(self._argument)
        else:
            rich["g_function"] = entry_point(g.call)
            rich["g_data"], rich["g_data_length"] = self._keep(g.data), len(g.data)
        at_start = np.nan_to_num(self._g, nan=math.inf, posinf=math.inf).max(initial=0.0)
        rich["merit"] = problem.indicator is Indicator.FEASIBLE
        rich["tolerance"] = min(_MAX_TOLERANCE, _TOLERANCE * max(1.0, at_start)) if rich["merit"] else 0.0
        rich["ceiling"] = max(_MIN_CEILING, 2 * at_start)
        if rich["merit"]:
            counter = self._counter
            counter["start_feasible"], counter["resolution"] = at_start == 0, resolution_from(self._g)
            if at_start > 0:  # then the targets depend on other runs
                counter["level_count"] = 0

    def both(self, x: ArrayLike) -> Any:
        """The two values at a point, or a row of them for each row of a matrix."""
        if (x.ndim if type(x) is np.ndarray else np.ndim(x)) == 2:
            return np.array([self.both(row) for row in np.asarray(x)])
        with self._lock:
            self.__call__(x)
            return self._seen.copy()

    def constraints(self, x: ArrayLike) -> Any:
        """The values of g at a point, or a row of them for each row of a matrix. Each point counts once."""
        try:
            points = np.asarray(x, float)
        except (TypeError, ValueError) as error:
            self._fail(BadPoint(f"x must be a vector of numbers: {error}"))
        if points.ndim == 2 and points.shape[1:] == self._shape:
            return np.array([self.constraints(row) for row in points])
        if points.shape != self._shape:
            self._fail(
                BadPoint(f"x has shape {points.shape}: pass the constraints {self._shape[0]} numbers.")
            )
        with self._lock:
            self._point[...] = points
            if self._closed or math.isnan(self._count_constraints(self.handle)):
                self._refuse()
            return self._g.copy()

    @property
    def constraint_count(self) -> int:
        return len(self._g)

    def _after_fork(self) -> None:
        super()._after_fork()
        self._count_constraints = self._refuse_child

    def _refuse(self) -> NoReturn:
        if not self._closed and self._counter["stopped"] == PAUSED and self._ignored < _MAX_IGNORED:
            self._ignored += 1
            raise stop_for_this_thread()
        super()._refuse()

    def front(self) -> Matrix:
        """The points that no other dominates, by rising first value: a row has the two values, then x."""
        assert self._archive is not None
        return self._archive.front()

    def outcome(self) -> Progress:
        progress = super().outcome()
        if self._archive is None:
            return progress
        front = self.front()
        kept = np.linspace(0, len(front) - 1, min(len(front), MAX_FRONT)).round().astype(int)
        return progress._replace(best_x=None, front=front[kept])

    # What follows is for adapters, which run a plain solver on one stand-in objective after another.

    @contextmanager
    def search(self, evaluations: int) -> Iterator[None]:
        """Within the block, the run seems to a solver to end after this many more evaluations."""
        rich, outer = self._rich, int(self._rich["pause_at"])
        rich["pause_at"], rich["found_value"] = min(outer, self.evaluations + evaluations), math.inf
        try:
            with suppress(Stop):
                yield
        finally:
            rich["pause_at"], self._ignored = outer, 0
            if self._counter["stopped"] == PAUSED and self.evaluations < outer:
                self._counter["stopped"] = 0

    def found(self) -> Found | None:
        """Of the last search, unless none of its points had a value."""
        n, value = self._shape[0], float(self._rich["found_value"])
        return Found(self._found[:n].copy(), self._found[n:].copy(), value) if value < math.inf else None

    @contextmanager
    def constraints_as(
        self, mode: int, multipliers: ArrayLike = 0, penalties: ArrayLike = 1
    ) -> Iterator[None]:
        """Within the block, values include the constraints in one of the ways that rich_counter.py names."""
        self._forget_ahead()
        self._rich["mode"] = mode
        self._multipliers[: len(self._g)], self._multipliers[len(self._g) :] = multipliers, penalties
        try:
            yield
        finally:
            self._forget_ahead()
            self._rich["mode"] = UNSEEN

    def scalarise(self, weights: Vector, ideal: Vector) -> None:
        """From now on, the value is the weighted Chebyshev distance from `ideal`."""
        self._forget_ahead()
        rich = self._rich
        rich["scalarised"] = True
        (rich["weight_1"], rich["weight_2"]), (rich["ideal_1"], rich["ideal_2"]) = weights, ideal
