"""The variables as a peer sees them: without the fixed ones, and each on its own scale."""

import numpy as np

from algorithms.solver import Start
from suites.compiled import Vector
from suites.problem import Feature
from suites.region import HUGE, Region

# A peer sees the box centred on 0 and this wide, like COCO's [-5, 5].
WIDTH = 10.0
NARROW = 0.5  # a local method sees a box that is narrower than this stretched to about 1
# A bound this many scales away is kept from a peer, whose arithmetic it would ruin. It still holds.
OUT_OF_SIGHT = 1e8


def power_of_two(size: Vector) -> Vector:
    """The nearest, by which a division is exact."""
    return np.asarray(2.0 ** np.round(np.log2(size)))


class View:
    """x = centre + scale * y, where y is the peer's point. `start` is in terms of y.

    With `unshrunk`, no scale is above 1: large variables are seen as the peer's own users would pass them.
    """

    def __init__(
        self, start: Start, rescaled: bool, is_local: bool, closer: bool = False, unshrunk: bool = False
    ) -> None:
        free, region = start.lower < start.upper, start.region
        self._original, self._free = start, free
        whole = start.integrality if Feature.INTEGERS in start.features else np.zeros(len(start.x0), bool)
        # Where no variable has two near bounds, a peer takes the first steps that its own users would get.
        is_narrowed = not np.array_equal((start.lower, start.upper), (region.lower, region.upper))
        start = start._replace(has_box=start.has_box and (is_narrowed or bool(region.boxed[free].any())))
        centre, scale = _centre_and_scale(start, is_local)
        if closer:  # a quantity that cannot change its sign then steps by about a tenth of itself at most
            one_sign = (start.limits[0] > 0) | (start.limits[1] < 0)
            tenth = power_of_two(np.where(one_sign, np.abs(start.x0) / WIDTH, 1.0))
            scale = np.where(one_sign, np.minimum(scale, tenth), scale)
        if unshrunk:
            scale = np.minimum(scale, 1.0)
        kept = whole | (not rescaled)
        self._centre, self._scale = np.where(kept, 0.0, centre)[free], np.where(kept, 1.0, scale)[free]
        self.is_rescaled = bool(self._centre.any() or (self._scale != 1).any())
        self.shrinks = bool((self._scale > 1).any())
        self._unchanged = free.all() and not self.is_rescaled
        sight = OUT_OF_SIGHT * region.scale
        limits = (
            np.where(start.limits[0] < region.lower - sight, -np.inf, start.limits[0]),
            np.where(start.limits[1] > region.upper + sight, np.inf, start.limits[1]),
        )
        x0, lower, upper, lower_limit, upper_limit = (
            (x[free] - self._centre) / self._scale for x in (start.x0, start.lower, start.upper, *limits)
        )
        seen = Region(
            lower,
            upper,
            start.has_box,
            scale=region.scale[free] / self._scale,
            unit=np.where(kept, region.unit, 1.0)[free],
            boxed=region.boxed[free],
            loose=region.loose[free],
            doubtful=region.doubtful[free],
        )
        self.start = start._replace(
            x0=x0,
            lower=lower,
            upper=upper,
            limits=(lower_limit, upper_limit),
            integrality=whole[free] if whole.any() else None,
            bounded=start.bounded and bool(np.isfinite(limits).any()),
            stated_region=None if start.has_any_units else seen,
            run_region=seen,
        )

    def point(self, y: Vector) -> Vector:
        x = y
        if not self._unchanged:
            x = self._original.x0.copy()
            if not np.array_equal(y, self.start.x0):  # x0 itself comes back without rounding
                x[self._free] = self._centre + self._scale * y
        return np.clip(x, *self._original.limits) if self._original.bounded else x  # peers round past bounds


def _centre_and_scale(start: Start, is_local: bool) -> tuple[Vector, Vector]:
    origin, region = np.zeros(len(start.x0)), start.region
    widths = np.where(start.lower < start.upper, start.upper - start.lower, 1.0)
    if start.has_box and not (is_local and start.has_any_units):
        return start.lower / 2 + start.upper / 2, widths / WIDTH
    # A peer's own defaults are made for variables of an ordinary size, so those stay as they are.
    scale = np.where((region.scale > 0) & (region.unit != 1).any(), region.scale, 1.0)
    # A huge box around zero is seldom a real range, and a tenth of it would throw away all that x0 knows.
    is_vague = region.boxed & (scale > HUGE) & (start.lower < 0) & (start.upper > 0)
    sizes = np.maximum(1.0, np.abs(start.x0))
    scale = np.where(is_vague, np.minimum(scale, sizes), scale)
    return origin, np.where(
        start.has_box & (widths < NARROW * scale), power_of_two(widths), power_of_two(scale)
    )
