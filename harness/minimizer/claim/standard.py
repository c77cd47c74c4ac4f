"""The standard that a claimed minimum must meet: how much lower, and how far off, another point may be.

Every amount of f here is a difference that was measured, so neither f's unit nor its offset matters.
There are two: f's fall since the start, and its variation, its change over a probing step along an axis.
"""

import math
from collections.abc import Callable

import numpy as np

from harness.minimizer import outcomes
from harness.minimizer.claim.noise import measure_noise
from harness.minimizer.claim.surroundings import Decided, Slack, Surroundings
from suites.compiled import Vector

PROBE = 1e-2  # the probing step, as a share of a variable's length
NEAR = 1e-3  # a point within this share of each length may be a little lower
LITTLE_OF_FALL, LITTLE_OF_VARIATION = 1e-5, 1e-3  # "a little" is the greater of these shares
NEGLIGIBLE_FALL, NEGLIGIBLE_VARIATION = 1e-12, 1e-9  # gains that never count, however far off they lie
UNFELT = 1e-4  # of the variation: a variable that changes f by less hardly matters at its present size
COLLAPSED = 1e-3  # of a large start: a variable that ends below this may be on its way to 0
BLUR, BLUR_ULPS = 3.0, 4  # what noise may explain, in standard deviations, and what rounding may
CLEAR, CLEAR_ULPS = 3.0, 1000  # a change that is beyond doubt, in negligible gains and in roundings
REPEATS = 4  # of a noisy value that would refute the claim


class Standard:
    """Making one calls f, for the variation and the noise."""

    def __init__(self, around: Surroundings, slack: Slack, least_sizes: Vector | float = 0.0) -> None:
        self.around, self.slack = around, slack
        lengths = np.where(around.whole, 1.0, _lengths(around, least_sizes))
        real_probes = PROBE * np.minimum(lengths, _believed(around))
        self.probes = np.where(around.whole, 1.0, real_probes) * around.free
        around.find_penalty(self.probes)
        changes = np.array([around.least_change(j, step) for j, step in enumerate(self.probes.tolist())])
        # An integer's step is a whole length, of which a smooth f would show this share over a probe.
        self.variation = float(np.where(around.whole, PROBE**2 * changes, changes).max())
        self.fall = abs(around.first.value - around.value)
        self.noise = measure_noise(around, self.probes, NEGLIGIBLE_VARIATION * self.variation)
        self.level, rounding = self.noise.level, math.ulp(around.value)
        self.blur = max(BLUR * self.noise.deviation, BLUR_ULPS * rounding)
        # Near a very flat minimum, a gain that is tiny beside the fall is no fault. But after a bad start the
        # fall is huge and would excuse any gain, so the variation caps this allowance.
        of_fall = min(NEGLIGIBLE_FALL * self.fall, LITTLE_OF_VARIATION * self.variation)
        self.negligible = max(self.blur, of_fall, NEGLIGIBLE_VARIATION * self.variation)
        self.clear = max(CLEAR * self.negligible, CLEAR_ULPS * rounding)
        # A variable that is as good as 0 has no size to be judged by. Its start gives one, unless that was 0.
        unfelt = around.real & (changes <= max(UNFELT * self.variation, self.blur))
        self.at_zero = unfelt & (around.x0 == 0)
        stand_in = np.where(self.at_zero, np.minimum(around.scale, 1.0), COLLAPSED * np.abs(around.x0))
        self.lengths = np.where(unfelt, np.maximum(lengths, stand_in), lengths)

    def rise_at(self, y: Vector, is_feasible: Callable[[Vector], bool] | None = None) -> float:
        """How far f at y is above the level. Ends the test if y refutes the claim."""
        gain = self.level - self.around.f(y)
        if self._refutes(y, gain) and (is_feasible or self.around.is_feasible)(y) and self._holds_again(y):
            raise Decided(outcomes.NO_MINIMUM)
        return -gain

    def _refutes(self, y: Vector, gain: float) -> bool:
        # The user's tolerances are absolute, but relative where the fall is below 1 or a length above 1.
        if gain <= max(self.negligible, self.slack.f * min(1.0, self.fall)):
            return False
        shares = self.slack.x / np.maximum(1.0, self.lengths)
        if (np.abs(y - self.around.x) > np.maximum(NEAR, shares) * self.lengths).any():
            return True
        of_fall = max(LITTLE_OF_FALL, float(shares.max())) * self.fall
        return gain > max(of_fall, LITTLE_OF_VARIATION * self.variation)

    def _holds_again(self, y: Vector) -> bool:
        """Among many noisy values one is bound to be low, so fresh ones must bear it out."""
        if not self.noise.is_random:
            return True
        mean = sum([self.around.afresh(y) for _ in range(REPEATS)]) / REPEATS
        return self._refutes(y, self.level - mean + self.noise.deviation)  # a mean needs less of a margin


def _lengths(around: Surroundings, least_sizes: Vector | float) -> Vector:
    """The solver's scale says where to search. For judging where it stopped, that is cut to the size of x.

    Otherwise wide bounds or a far start would excuse a large error. Near 0, x0's size up to 1 stands in.
    """
    x = around.x
    size = np.maximum(np.abs(x), np.maximum(np.minimum(np.abs(around.x0), 1.0), least_sizes))
    return np.asarray(np.minimum(size, np.maximum(10 * around.scale, np.abs(x - around.x0))))


def _believed(around: Surroundings) -> Vector:
    """A large x may be in a small unit, or be a small quantity with an offset, such as a date.

    So a length above 1 is believed only as far as the search has moved, or as x's digits demand.
    """
    return np.asarray(np.maximum(np.maximum(1.0, np.abs(around.x - around.x0)), 1e-6 * np.abs(around.x)))
