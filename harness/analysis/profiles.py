"""Data profiles (Moré and Wild 2009) and performance profiles (Dolan and Moré 2002)."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from harness.analysis.evidence import trial_weights
from harness.analysis.scales import start_value
from harness.store.records import Run
from suites.compiled import Matrix, Vector

TOLERANCES = (1e-1, 1e-3, 1e-5, 1e-7)


def solving_times(paired: Sequence[Sequence[Run]], tolerances: ArrayLike) -> Matrix:
    """Evaluations until f <= f_L + tau (f_0 - f_L), by tolerance, algorithm and trial; inf for never.

    f_L is the least value that any of the algorithms found on the trial.
    """
    taus = np.atleast_1d(tolerances)
    times = np.full((len(taus), len(paired), max(map(len, paired), default=0)), np.inf)
    for trial, rivals in enumerate(zip(*paired)):
        f_start, f_least = start_value(rivals), min(run.best_f for run in rivals)
        for algorithm, run in enumerate(rivals):
            if f_least < f_start:
                times[:, algorithm, trial] = run.trace.hitting_times(taus * (f_start - f_least), f_least)
            # A run that was stopped at its problem's precision was not allowed to do better.
            if run.f_opt is not None and (run.precision is not None or not f_least < f_start):
                precision = run.precision or 0.0
                if run.best_f - run.f_opt <= precision:
                    own = times[:, algorithm, trial]
                    own[:] = np.minimum(own, run.trace.hitting_times(precision, run.f_opt))
    return times


def profile_weights(paired: Sequence[Sequence[Run]]) -> Vector:
    """Each trial's weight. Where nobody improved and no optimum is known, solving has no meaning."""
    weights = trial_weights(paired)
    for trial, rivals in enumerate(zip(*paired)):
        if rivals[0].f_opt is None and math.inf > min(run.best_f for run in rivals) >= start_value(rivals):
            weights[trial] = 0
    return weights


def performance_ratios(times: Matrix) -> Matrix:
    """Evaluations by algorithm and trial, over the fewest that any algorithm needed on the trial."""
    fewest = times.min(axis=0, initial=np.inf)
    return times / np.where(np.isfinite(fewest), fewest, 1)
