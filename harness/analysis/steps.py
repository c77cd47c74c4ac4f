"""Empirical distribution functions: what every profile and ECDF is."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray


@dataclass(frozen=True, eq=False)
class Steps:
    """A step function that rises to `y[i]` at `x[i]`. Call it for its value anywhere."""

    x: NDArray[np.float64]
    y: NDArray[np.float64]

    @classmethod
    def of(cls, samples: NDArray[np.float64], weights: NDArray[np.float64] | None = None) -> "Steps":
        """The share of samples at or below x. An infinite sample counts only in the denominator."""
        weights = np.ones(samples.shape) if weights is None else weights
        reached = np.isfinite(samples) & (weights > 0)
        x, which = np.unique(samples[reached], return_inverse=True)
        return cls(x, np.cumsum(np.bincount(which, weights[reached])) / (weights.sum() or 1))

    @property
    def final(self) -> float:
        """The share that is ever reached."""
        return float(self.y[-1]) if len(self.y) else 0.0

    @property
    def last_rise(self) -> float:
        return float(self.x[-1]) if len(self.x) else np.inf

    def __call__(self, x: ArrayLike) -> NDArray[np.float64]:
        return np.concatenate([[0.0], self.y])[np.searchsorted(self.x, np.asarray(x), "right")]
