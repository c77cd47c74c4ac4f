"""The trace of a run: its best value against evaluations, thinned so that it stays small."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from suites.compiled import Indices, Vector

# The distances from the optimum at which COCO logs, hardest last. First hits of these are exact.
LEVELS: Vector = 10.0 ** (np.arange(400, -161, -1) / 20)
# COCO's 51 targets, from 1e2 to 1e-8.
TARGETS: Vector = LEVELS[-201::4]
# Of other improvements only the last is kept in each span of evaluations that grows by this factor.
RESOLUTION = 1.001
_MORE_LEVELS = 7  # that an indicator may add at 0 and below, or for its first value


def capacity(budget: int) -> int:
    """The most entries that a trace can have."""
    spans = 1001 + math.log(max(budget / 1000, 1)) / math.log(RESOLUTION)
    return min(budget, math.ceil(spans) + len(LEVELS) + _MORE_LEVELS)


@dataclass(frozen=True, slots=True, eq=False)
class Trace:
    """Improvements: `values[i]` was first seen at evaluation `evaluations[i]`, counted from 1."""

    evaluations: Indices
    values: Vector

    def __len__(self) -> int:
        return len(self.values)

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, Trace)
            and np.array_equal(self.evaluations, other.evaluations)
            and np.array_equal(self.values, other.values)
        )

    @property
    def best(self) -> float:
        return float(self.values[-1]) if len(self.values) else math.inf

    def hitting_times(self, levels: ArrayLike, f_opt: float = 0.0) -> Vector:
        """The first evaluation with `value - f_opt <= level` for each level, or inf."""
        first = np.searchsorted(f_opt - self.values, -np.asarray(levels, dtype=float))
        return np.append(self.evaluations, np.inf)[first]

    def best_at(self, evaluations: ArrayLike) -> Vector:
        """The best value after so many evaluations, or inf before the first finite one."""
        return np.append(np.inf, self.values)[np.searchsorted(self.evaluations, evaluations, side="right")]


EMPTY = Trace(np.empty(0, np.int64), np.empty(0))
