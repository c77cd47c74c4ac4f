"""Scaling that survives constant columns and values near the overflow limit."""

from typing import NamedTuple, Self

import numpy as np

from surrogates.base import Array


class Scaling(NamedTuple):
    """The affine map that takes each column's range to [-1, 1], and a constant column to 0."""

    centre: Array
    radius: Array

    @classmethod
    def of(cls, data: Array) -> Self:
        # Halves first, and no variance: both a range and a square can overflow.
        low, high = data.min(axis=0) / 2, data.max(axis=0) / 2
        return cls(high + low, np.where(high > low, high - low, 1.0))

    def apply(self, data: Array) -> Array:
        return (data - self.centre) / self.radius

    def undo(self, scaled: Array) -> Array:
        return scaled * self.radius + self.centre
