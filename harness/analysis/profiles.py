"""Data profiles (Moré and Wild 2009) and performance profiles (Dolan and Moré 2002)."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from harness.analysis.runtimes import Matrix
from harness.store.records import Run

TOLERANCES = (1e-1, 1e-3, 1e-5, 1e-7)


def solving_times(paired: Sequence[Sequence[Run]], tolerances: ArrayLike) -> Matrix:
    """Evaluations until f <= f_L + tau (f_0 - f_L), by tolerance, algorithm and trial; inf for never.

    f_L is the least value that any of the algorithms found on the trial.
    """
    taus = np.atleast_1d(tolerances)
    times = np.full((len(taus), len(paired), max(map(len, paired), default=0)), np.inf)
    for trial, rivals in enumerate(zip(*paired)):
        f_start = _start_value(rivals)
        if f_start == math.inf:
            continue
        f_least = min(f_start, *(run.best_f for run in rivals))
        # Written as a weighted mean, the level would fall below f_L through rounding.
        levels = f_least + taus * (f_start - f_least)
        for algorithm, run in enumerate(rivals):
            times[:, algorithm, trial] = run.trace.hitting_times(levels)
    return times


def _start_value(rivals: Sequence[Run]) -> float:
    """f(x0); where that is unknown or not finite, the worst of the first finite values."""
    known = [run.f_start for run in rivals if run.f_start is not None]
    return max(known or [run.trace.values[0] for run in rivals if len(run.trace)], default=math.inf)


def performance_ratios(times: Matrix) -> Matrix:
    """Evaluations by algorithm and trial, over the fewest that any algorithm needed on the trial."""
    fewest = times.min(axis=0, initial=np.inf)
    return times / np.where(np.isfinite(fewest), fewest, 1)
