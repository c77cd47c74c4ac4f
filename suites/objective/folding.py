"""A smooth map of all space onto a box, through which an unconstrained method keeps to bounds.

Clipping flattens a simplex against a bound for good, and mirroring leaves a kink there. This map,
Hansen's for CMA-ES, is the identity inside the box, and turns back along a parabola at each bound:
a minimum on a bound becomes an ordinary smooth one.
"""

import math

from suites.compiled import kernel


@kernel
def _margin(bound: float, width: float) -> float:
    return min(width / 20, (1 + abs(bound)) / 20) if math.isfinite(bound) else 0.0


@kernel
def fold(y: float, lower: float, upper: float) -> float:
    """The point of [lower, upper] that the free coordinate y stands for."""
    if lower == upper:
        return lower
    below, above = _margin(lower, upper - lower), _margin(upper, upper - lower)
    left, right = lower - below, upper + above
    if not left <= y <= right:
        if math.isfinite(right - left):
            y = left + (y - left) % (2 * (right - left))
        y = 2 * left - y if y < left else min(y, 2 * right - y)
    if y < lower + below:
        y = lower + (y - left) * ((y - left) / (4 * below))
    elif y > upper - above:
        y = upper - (right - y) * ((right - y) / (4 * above))
    return min(max(y, lower), upper)


def unfold(x: float, lower: float, upper: float) -> float:
    """A free coordinate that `fold` maps to x."""
    below, above = _margin(lower, upper - lower), _margin(upper, upper - lower)
    if x < lower + below:
        return lower - below + 2 * math.sqrt(below) * math.sqrt(max(x - lower, 0.0))
    if x > upper - above:
        return upper + above - 2 * math.sqrt(above) * math.sqrt(max(upper - x, 0.0))
    return x
