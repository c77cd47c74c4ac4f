"""Equation 8 of Rojec et al. (2022): how far a data profile lies below the best of some references'."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from suites.compiled import Matrix
from suites.trace import Trace


class Attempt(NamedTuple):
    """What the measure needs of a run."""

    dimension: int
    budget: int
    f_start: float | None
    trace: Trace


class Gap(NamedTuple):
    objective: float  # 0 for a profile that equals the references' best; below 0 is better
    solved: int  # problems, by the candidate


def profile_gap(
    candidate: Sequence[Attempt],
    references: Sequence[Sequence[Attempt]],
    tau: float,
    weights: tuple[float, float],
) -> Gap:
    """The sum over kappa = 1, 2, ... of the gap, weighted by whether the candidate is behind or ahead."""
    costs = _gradients([candidate, *references], tau)
    last = max(math.ceil(attempt.budget / (attempt.dimension + 1)) for attempt in candidate)
    # Profiles change only where someone solves a problem, so the sum goes by those stretches.
    edges = np.unique(costs[np.isfinite(costs)])
    profiles = np.array([np.searchsorted(np.sort(own), edges, side="right") for own in costs])
    gap = profiles[1:].max(axis=0) - profiles[0]
    weighted = gap * np.where(gap > 0, *weights) * np.diff(edges, append=last + 1)
    return Gap(math.fsum(weighted) / len(candidate), int(np.isfinite(costs[0]).sum()))


def _gradients(solvers: Sequence[Sequence[Attempt]], tau: float) -> Matrix:
    """By solver and problem, the whole simplex gradients to meet equation 7, or inf."""
    costs = np.full((len(solvers), len(solvers[0])), math.inf)
    for problem, attempts in enumerate(zip(*solvers)):
        f_start = next((attempt.f_start for attempt in attempts if attempt.f_start is not None), None)
        lowest = min(float(attempt.trace.best_at(attempt.budget)) for attempt in attempts)
        if f_start is not None and math.isfinite(lowest):
            level = lowest + tau * max(f_start - lowest, 0.0)
            for solver, attempt in enumerate(attempts):
                costs[solver, problem] = attempt.trace.hitting_times(level) / (attempt.dimension + 1)
    return np.ceil(costs)
