"""Data profiles (Moré and Wild 2009) and performance profiles (Dolan and Moré 2002)."""

import math
from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import ArrayLike

from harness.analysis import scales
from harness.analysis.evidence import trial_weights
from harness.analysis.steps import Steps
from harness.records.run import Run
from suites.compiled import Indices, Matrix, Vector
from suites.tools.errors import InputError

TOLERANCES = (1e-1, 1e-3, 1e-5, 1e-7)


def solving_times(paired: Sequence[Sequence[Run]], tolerances: ArrayLike) -> Matrix:
    """Evaluations until f <= f_L + tau (f_0 - f_L), by tolerance, algorithm and trial; inf for never.

    f_L is the least value that any of the algorithms found on the trial. From an infeasible start, f_0 is the
    worst of their first feasible values.
    """
    taus = np.atleast_1d(tolerances)
    times = np.full((len(taus), len(paired), max(map(len, paired), default=0)), np.inf)
    for trial, rivals in enumerate(zip(*paired)):
        f_start, f_least = scales.start_value(rivals), scales.best_value(rivals)
        improved = f_least < (math.inf if scales.starts_infeasible(rivals) else f_start)
        levels = np.maximum(taus * (f_start - f_least), scales.resolution(rivals)) if improved else None
        for algorithm, run in enumerate(rivals):
            if levels is not None:
                times[:, algorithm, trial] = run.trace.hitting_times(levels, f_least)
            # A run that was stopped at its problem's precision was not allowed to do better.
            if run.precision is not None or not improved:
                stop = scales.time_to_optimum(run)
                times[:, algorithm, trial] = np.minimum(times[:, algorithm, trial], stop)
    return times


def profile_weights(paired: Sequence[Sequence[Run]]) -> Vector:
    """Each trial's weight. Where nobody improved and no optimum is known, solving has no meaning."""
    weights = trial_weights(paired)
    for trial, rivals in enumerate(zip(*paired)):
        if scales.nobody_improved(rivals) and scales.best_value(rivals) < math.inf:
            weights[trial] = 0
    return weights


def simplex_gradients(runs: Sequence[Run]) -> Indices:
    """The evaluations in each run's unit of a data profile."""
    return np.array([run.dimension + 1 for run in runs], dtype=np.int64)


def profile(paired: Mapping[str, Sequence[Run]], tau: float, *, relative: bool) -> dict[str, Steps]:
    """Each algorithm's data profile or, `relative` to the fastest on each trial, its performance profile."""
    if not 0 <= tau < 1:
        raise InputError(f"The tolerance tau must be at least 0 and below 1, such as 1e-3, not {tau}.")
    entrants = list(paired.values())
    (times,), weights = solving_times(entrants, tau), profile_weights(entrants)
    if relative:
        fewest = times.min(axis=0, initial=np.inf)
        costs = times / np.where(np.isfinite(fewest), fewest, 1)
    else:
        costs = times / [simplex_gradients(runs) for runs in entrants]
    return {label: Steps.of(row, weights) for label, row in zip(paired, costs)}
