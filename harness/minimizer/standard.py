"""The standard that a claimed minimum must meet: how much lower, and how far off, another point may be.

Every amount of f here is a difference that was measured, so neither f's unit nor its offset matters.
"""

from typing import NamedTuple

import numpy as np

from suites.compiled import Vector

PROBE = 1e-2  # the step over which f's variation around the point is measured, in lengths
NEAR = 1e-3  # a point this many lengths away may be a little lower
# "A little" is the greater of these shares: of f's fall since the start, and of its variation.
SHARE_OF_FALL, SHARE_OF_VARIATION = 1e-5, 1e-3
NEGLIGIBLE = 1e-8  # a gain of this share of the variation never counts, however far off it lies


class Standard(NamedTuple):
    x: Vector
    level: float  # f at x, without the luck of a noisy value
    lengths: Vector  # for each variable, the length by which distances are judged
    fall: float  # of f, from its first value to this one
    variation: float  # of f over a probe
    blur: float  # a difference of two values that noise or rounding may explain
    slack: float  # what the user's own tolerance allows beyond the standard; 0 without one

    @property
    def negligible(self) -> float:
        return max(self.blur, NEGLIGIBLE * self.variation)

    def is_failed_by(self, y: Vector, value: float) -> bool:
        """Whether this value at the feasible point y shows that x is no minimum."""
        gain = self.level - value
        if gain <= max(self.negligible, self.slack * min(1.0, self.fall)):
            return False
        if (np.abs(y - self.x) > max(NEAR, self.slack) * self.lengths).any():
            return True
        return gain > max(max(SHARE_OF_FALL, self.slack) * self.fall, SHARE_OF_VARIATION * self.variation)


def lengths_at(x: Vector, x0: Vector, scale: Vector) -> Vector:
    """The solver's scale says where to search, and is cut to the size of x for judging where it stopped.

    Otherwise wide bounds or a far start would excuse a large error.
    """
    size = np.maximum(np.abs(x), np.maximum(np.minimum(np.abs(x0), 1.0), 1e-3 * np.abs(x0)))
    return np.asarray(np.minimum(size, np.maximum(10 * scale, np.abs(x - x0))))


def probe_steps(x: Vector, x0: Vector, lengths: Vector) -> Vector:
    """A large x may be a large unit, or a small quantity with an offset, such as a date.

    So a length above 1 is believed only as far as the search has moved.
    """
    believed = np.maximum(np.maximum(1.0, np.abs(x - x0)), 1e-6 * np.abs(x))
    return np.asarray(PROBE * np.minimum(lengths, believed))
