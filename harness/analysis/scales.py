"""From a run's values to its problem's indicator: where the indicator is 0, and how large its unit is."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from harness.store.grouping import label_of, positions, problem_of
from harness.store.records import Run
from suites.compiled import Matrix, Vector
from suites.indicator import Indicator


class Scale(NamedTuple):
    """The indicator of a value is (value - origin) / unit."""

    origin: float  # NaN if the problem cannot be scored
    unit: float = 1.0


UNSCORED = Scale(math.nan)


def scale_of(indicator: Indicator, f_opt: float | None, f_start: float, best: float) -> Scale:
    """A problem's scale. `best` is the least value found, which stands in for an unknown optimum."""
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
    known = [run.f_start for run in rivals if run.f_start is not None]
    return max(known or [float(run.trace.values[0]) for run in rivals if len(run.trace)], default=math.inf)


def scales(runs: Sequence[Run], alone: bool = False) -> tuple[Vector, Vector]:
    """The origin and the unit of each run.

    The best value found stands in for an unknown optimum only where algorithms compete, unless
    `alone` allows it: on its own, any algorithm would hit every target.
    """
    origins = np.array([math.nan if run.f_opt is None else run.f_opt for run in runs])
    units = np.ones(len(runs))
    if not any(run.f_opt is None or run.indicator.relative for run in runs):
        return origins, units
    for where in positions(map(problem_of, runs)).values():
        rivals = [runs[i] for i in where.tolist()]
        f_opt = min((run.f_opt for run in rivals if run.f_opt is not None), default=None)
        if f_opt is not None or alone or len(set(map(label_of, rivals))) > 1:
            best = min(run.best_f for run in rivals)
            origins[where], units[where] = scale_of(rivals[0].indicator, f_opt, start_value(rivals), best)
    return origins, units


def distances(
    indicator: Indicator, unit: float, precision: float | None, targets: ArrayLike | None
) -> Vector:
    """How near to the origin a value must come to hit each target; by default, the indicator's own."""
    levels = unit * (indicator.targets if targets is None else np.atleast_1d(targets))
    if indicator.relative:  # the whole gap asks for some improvement, or x0 alone would score
        levels = np.minimum(levels, np.nextafter(unit, 0))
    return np.maximum(levels, precision or 0.0)  # a run that stops at its precision has hit all harder ones


def distances_by_run(runs: Sequence[Run], units: Vector, targets: ArrayLike | None = None) -> Matrix:
    """`distances`, with a row for each run."""
    kinds = positions((run.indicator, unit, run.precision) for run, unit in zip(runs, units.tolist()))
    rows = np.empty((len(runs), len(Indicator.ERROR.targets) if targets is None else np.size(targets)))
    for kind, where in kinds.items():
        rows[where] = distances(*kind, targets)
    return rows
