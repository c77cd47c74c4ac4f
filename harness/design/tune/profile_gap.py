"""Equation 8 of Rojec et al. (2022): how far a data profile lies below the best of some references'."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from harness.analysis.profiles import simplex_gradients, solving_times
from harness.records.run import Run


class Gap(NamedTuple):
    objective: float  # 0 for a profile that equals the references' best; below 0 is better
    solved: int  # problems, by the candidate


def profile_gap(
    candidate: Sequence[Run], references: Sequence[Sequence[Run]], tau: float, weights: tuple[float, float]
) -> Gap:
    """The sum over kappa = 1, 2, ... of the gap, weighted by whether the candidate is behind or ahead."""
    # By solver and problem, the whole simplex gradients to meet equation 7.
    costs = np.ceil(solving_times([candidate, *references], tau)[0] / simplex_gradients(candidate))
    last = max(math.ceil(run.budget / (run.dimension + 1)) for run in candidate)
    # Profiles change only where someone solves a problem, so the sum goes by those stretches.
    edges = np.unique(costs[np.isfinite(costs)])
    profiles = np.array([np.searchsorted(np.sort(row), edges, side="right") for row in costs])
    gap = profiles[1:].max(axis=0) - profiles[0]
    weighted = gap * np.where(gap > 0, *weights) * np.diff(edges, append=last + 1)
    return Gap(math.fsum(weighted) / len(candidate), int(np.isfinite(costs[0]).sum()))
