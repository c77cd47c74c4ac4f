"""From a run's values to its problem's indicator: where the indicator is 0, and how large its unit is.

The rest of the analysis knows a problem's optimum only through this module.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from harness.records.grouping import label_of, positions, problem_of
from harness.records.run import Run
from suites.compiled import Indices, Matrix, Vector
from suites.measures.indicator import NO_REFERENCE, Indicator


class Scale(NamedTuple):
    """The indicator of a value is (value - origin) / unit."""

    origin: float  # NaN if the problem cannot be scored
    unit: float = 1.0


UNSCORED = Scale(math.nan)


def scale_of(
    indicator: Indicator, f_opt: float | None, f_start: float, best: float, from_infeasible: bool = False
) -> Scale:
    """A problem's scale. `best` is the least value found, which stands in for an unknown optimum."""
    if from_infeasible and best < math.inf:
        origin = best if f_opt is None else min(f_opt, best)
        # Any feasible point is progress, so the unit is a hair more than the gap, and the worst one hits the
        # first target. With no gap, every feasible value is the optimum, and any unit will do.
        return Scale(origin, math.nextafter(f_start - origin, math.inf) if f_start > origin else 1.0)
    if f_opt is None and not best < f_start:
        return UNSCORED  # nobody improved, so everyone would be at the stand-in from the start
    if not indicator.relative:
        return Scale(best if f_opt is None else f_opt)
    origin = best if f_opt is None else min(f_opt, best)  # a stated optimum may be wrong
    if f_start == math.inf:
        return Scale(origin)  # no run has any value, and so none hits a target
    return Scale(origin, f_start - origin) if f_start > origin else UNSCORED


def start_value(rivals: Sequence[Run]) -> float:
    """f(x0); where that is unknown or not finite, the worst of the first finite values."""
    if rivals[0].indicator.of_hypervolume:
        return 0.0  # no hypervolume at all: before that, a trace holds distances in another unit
    known = [run.sign * run.f_start for run in rivals if run.f_start is not None]
    return max(known or [float(run.trace.values[0]) for run in rivals if len(run.trace)], default=math.inf)


def starts_infeasible(rivals: Sequence[Run]) -> bool:
    """Whether only feasible points count, and x0 is none."""
    return rivals[0].indicator is Indicator.FEASIBLE and all(run.f_start is None for run in rivals)


def resolution(rivals: Sequence[Run]) -> float:
    """Among feasible points, the distance from the best value within which another is as good; else 0."""
    if rivals[0].indicator is not Indicator.FEASIBLE:
        return 0.0
    return min((run.trace.best, run.precision or 0.0) for run in rivals)[1]


def resolutions(runs: Sequence[Run]) -> Vector:
    """The `resolution` of each run's problem."""
    found = np.zeros(len(runs))
    if any(run.indicator is Indicator.FEASIBLE for run in runs):
        for where in positions(map(problem_of, runs)).values():
            found[where] = resolution([runs[i] for i in where.tolist()])
    return found


def best_value(rivals: Sequence[Run]) -> float:
    return min(run.trace.best for run in rivals)


def stated_optimum(run: Run) -> float | None:
    """f_opt with the sign that the trace has."""
    return None if run.f_opt is None else run.sign * run.f_opt


def optimum_known(run: Run) -> bool:
    return run.f_opt is not None and not (
        run.indicator is Indicator.HYPERVOLUME and run.f_opt == -NO_REFERENCE
    )


def nobody_improved(rivals: Sequence[Run]) -> bool:
    """Whether a problem has nothing to measure by: no known optimum, and no value below the start's."""
    start = math.inf if starts_infeasible(rivals) else start_value(rivals)
    return not optimum_known(rivals[0]) and not best_value(rivals) < start


def time_to_optimum(run: Run) -> float:
    """The evaluation at which a run came within its problem's precision of a known optimum, or inf."""
    optimum, precision = stated_optimum(run), run.precision or 0.0
    if optimum is None or run.trace.best - optimum > precision:
        return math.inf
    return float(run.trace.hitting_times(precision, optimum))


def times_to_stated_optimum(run: Run, indicator: Indicator) -> Vector | None:
    """The evaluations to each target, if they can be told without any other run."""
    optimum, unit = stated_optimum(run), 1.0
    if optimum is None or not optimum_known(run):
        return None
    if indicator.relative and (run.f_start is None or (unit := run.sign * run.f_start - optimum) <= 0):
        return None
    return run.trace.hitting_times(distances(indicator, unit, run.precision, None), optimum)


def beyond_optimum(rivals: Sequence[Run]) -> tuple[float, float] | None:
    """The best value and the stated optimum, if the one is better than the other by more than rounding."""
    run, start, optimum = rivals[0], start_value(rivals), stated_optimum(rivals[0])
    if optimum is None or not run.indicator.relative:
        return None
    best = min(best_value(rivals), start)
    last_target = run.indicator.targets[-1] * (start - optimum)
    rounding = max(last_target, 8 * np.spacing(abs(optimum)), resolution(rivals))
    return (run.sign * best, run.sign * optimum) if best < optimum - rounding else None


def scales(runs: Sequence[Run], alone: bool = False) -> tuple[Vector, Vector]:
    """The origin and the unit of each run.

    The best value found stands in for an unknown optimum only where algorithms compete, unless
    `alone` allows it: on its own, any algorithm would hit every target.
    """
    origins = np.array([stated_optimum(run) for run in runs], dtype=float)  # None becomes NaN
    units = np.ones(len(runs))
    if not any(run.indicator.relative or not optimum_known(run) for run in runs):
        return origins, units
    for where in positions(map(problem_of, runs)).values():
        rivals = [runs[i] for i in where.tolist()]
        stated = [run.sign * run.f_opt for run in rivals if run.f_opt is not None and optimum_known(run)]
        if stated or alone or len(set(map(label_of, rivals))) > 1:
            values = min(stated, default=None), start_value(rivals), best_value(rivals)
            origins[where], units[where] = scale_of(rivals[0].indicator, *values, starts_infeasible(rivals))
    return origins, units


def distances(
    indicator: Indicator, unit: float, precision: float | None, targets: ArrayLike | None
) -> Vector:
    """How near to the origin a value must come to hit each target; by default, the indicator's own."""
    levels = unit * (indicator.targets if targets is None else np.atleast_1d(targets))
    if indicator.relative:  # the whole gap asks for some improvement, or x0 alone would score
        levels = np.minimum(levels, np.nextafter(unit, 0))
    # A run that stops at its precision has hit all harder targets.
    return levels if precision is None else np.maximum(levels, precision)


def distances_by_run(runs: Sequence[Run], units: Vector, targets: ArrayLike | None = None) -> Matrix:
    """`distances`, with a row for each run. Where indicators differ in length, NaN fills the shorter rows."""
    kinds = positions(
        (run.indicator, unit, least if run.indicator is Indicator.FEASIBLE else run.precision)
        for run, unit, least in zip(runs, units.tolist(), resolutions(runs).tolist())
    )
    found = {kind: distances(*kind, targets) for kind in kinds}
    rows = np.full((len(runs), max(map(len, found.values()), default=1)), np.nan)
    for kind, where in kinds.items():
        rows[where, : len(found[kind])] = found[kind]
    return rows


def target_counts(distances: Matrix) -> Indices:
    return np.asarray((~np.isnan(distances)).sum(axis=1))


class Targets:
    """Each run's targets, as `levels` above the origin of its problem."""

    def __init__(self, runs: Sequence[Run]) -> None:
        self.origins, units = scales(runs)
        self.levels = distances_by_run(runs, units)
        self.counts = target_counts(self.levels)

    def hit_by(self, values: ArrayLike) -> Indices:
        """The number of each run's targets that its value hits."""
        return np.asarray(((np.asarray(values) - self.origins)[:, None] <= self.levels).sum(axis=1))
