"""The error against evaluations, over the instances and repeats of a function."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from harness.store.grouping import function_of, grouped, label_of, problem_of
from harness.store.records import Run
from suites.compiled import Indices, Vector

POINTS = 60
FLOOR = 1e-8  # the last target: runs end there, and a log axis needs a positive error


class Convergence(NamedTuple):
    """Quartiles of the distance to the optimum or, where that is unknown, to the best value found."""

    evaluations: Indices
    lower: Vector
    median: Vector
    upper: Vector


def convergence(runs: Sequence[Run]) -> dict[tuple[str, str, int, int], Convergence]:
    """A curve for each algorithm, suite, function and dimension."""
    curves = {}
    for function, rivals in grouped(runs, function_of).items():
        least = {key: min(run.best_f for run in own) for key, own in grouped(rivals, problem_of).items()}
        longest = max(1, *(run.evaluations for run in rivals))
        evaluations = np.unique(np.geomspace(1, longest, POINTS).round().astype(np.int64))
        for label, own in grouped(rivals, label_of).items():
            values = np.array([run.trace.best_at(evaluations) for run in own])
            origins = np.array([least[problem_of(run)] if run.f_opt is None else run.f_opt for run in own])
            errors = np.maximum(values - np.nan_to_num(origins, posinf=0)[:, None], FLOOR)
            # Order statistics, because an error may be infinite.
            quartiles = np.quantile(errors, [0.25, 0.5, 0.75], axis=0, method="inverted_cdf")
            curves[label, *function] = Convergence(evaluations, *quartiles)
    return curves
