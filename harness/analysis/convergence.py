"""The error against evaluations, over the instances and repeats of a function."""

from collections.abc import Iterator, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from harness.analysis.scales import resolutions, scales
from harness.analysis.statistics import quantiles
from harness.records.grouping import Pool, label_of, pool_of, positions
from harness.records.run import Run
from suites.compiled import Indices, Matrix, Vector
from suites.measures.indicator import Indicator

POINTS = 60


class Convergence(NamedTuple):
    """Quartiles of the distance to the optimum or, where that is unknown, to the best value found."""

    evaluations: Indices
    lower: Vector
    median: Vector
    upper: Vector


@cache
def last_positive_target(indicator: Indicator) -> float:
    return float(indicator.targets[indicator.targets > 0].min())


def error_scales(runs: Sequence[Run]) -> tuple[Vector, Vector]:
    """For each run: where errors count from, and their floor at the last target, which a log axis needs."""
    origins, units = scales(runs, alone=True)
    origins = np.where(np.isnan(origins), [run.sign * (run.f_start or 0.0) for run in runs], origins)
    floors = units * [last_positive_target(run.indicator) for run in runs]
    return origins, np.maximum(floors, resolutions(runs))


def error_curves(runs: Sequence[Run], points: int) -> Iterator[tuple[Pool, str, Indices, Matrix]]:
    """For each function and algorithm: evaluations on a log grid, and a row of errors for each run."""
    origins, floors = error_scales(runs)
    for pool, rivals in positions(map(pool_of, runs)).items():
        longest = max(1, *(runs[i].evaluations for i in rivals))
        evaluations = np.unique(np.geomspace(1, longest, points).round().astype(np.int64))
        for label, where in positions(label_of(runs[i]) for i in rivals).items():
            rows = rivals[where]
            values = np.array([runs[i].trace.best_at(evaluations) for i in rows])
            yield pool, label, evaluations, np.maximum(values - origins[rows, None], floors[rows, None])


def convergence(runs: Sequence[Run]) -> dict[tuple[str, str, int, int], Convergence]:
    """A curve for each algorithm, suite, function and dimension."""
    curves = {}
    for pool, label, evaluations, errors in error_curves(runs, POINTS):
        curves[label, *pool] = Convergence(evaluations, *quantiles(errors, [0.25, 0.5, 0.75]))
    return curves
