"""What progress on a problem is measured by, and the targets that a score counts."""

import enum
from typing import NamedTuple

import numpy as np

from suites.compiled import Vector
from suites.measures.trace import LEVELS, TARGETS

# COCO's reference hypervolume where it knows none. It is only an upper bound.
NO_REFERENCE = 1.0

_SHARES: Vector = 10.0 ** (np.arange(0, -51, -1) / 5)
_NEGATIVE: Vector = -(10.0 ** (np.arange(-100, -79, 4) / 20))  # a run may beat the reference
_GAPS: Vector = np.concatenate([LEVELS[-161:-60:2], [0.0], _NEGATIVE])


class Indicator(enum.StrEnum):
    """A trace holds values that fall. The indicator is their distance from the optimum, in some unit."""

    # The value is f, and the unit is f's own, as in COCO.
    ERROR = "error"
    # The value is f, and the unit is the gap between f(x0) and the optimum, so f's own does not matter.
    SHARE = "share"
    # COCO's for constraints: the value is max(f, f_opt) plus the sum of the violations.
    VIOLATION = "violation"
    # As SHARE, of f at feasible points alone. If x0 is not one, the gap begins at the worst of the runs'
    # first feasible values.
    FEASIBLE = "feasible"
    # What earlier releases stored in its place: f plus a steep penalty on the largest violation.
    MERIT = "merit"
    # COCO's for two objectives: the value is minus the hypervolume of all evaluated points. Until one
    # of them dominates the nadir, it is their least distance to the region that does.
    HYPERVOLUME = "hypervolume"
    # The same, as a share of the best hypervolume.
    HYPERVOLUME_SHARE = "hypervolume share"

    @property
    def targets(self) -> Vector:
        """From the easiest to the hardest."""
        return _FACTS[self].targets

    @property
    def relative(self) -> bool:
        """Whether the unit is the gap between the start and the optimum."""
        return _FACTS[self].relative

    @property
    def description(self) -> str:
        """Of its targets."""
        return _FACTS[self].description

    @property
    def of_hypervolume(self) -> bool:
        return self in (Indicator.HYPERVOLUME, Indicator.HYPERVOLUME_SHARE)

    @property
    def levels(self) -> Vector:
        """The distances from the optimum whose first hits a trace keeps exactly."""
        return np.concatenate([LEVELS, [0.0], _NEGATIVE]) if self.of_hypervolume else LEVELS


class _Facts(NamedTuple):
    targets: Vector
    relative: bool
    description: str


_FACTS = {
    Indicator.ERROR: _Facts(TARGETS, False, "f - f_opt from 1e2 to 1e-8"),
    Indicator.SHARE: _Facts(_SHARES, True, "from 1 to 1e-10 of the gap between f(x0) and the optimum"),
    Indicator.VIOLATION: _Facts(TARGETS[:41], False, "excess over f_opt plus violation, from 1e2 to 1e-6"),
    Indicator.FEASIBLE: _Facts(
        _SHARES,
        True,
        "among feasible points, from 1 to 1e-10 of the gap to the optimum from f(x0) or, "
        "if x0 is infeasible, from the worst first feasible value",
    ),
    Indicator.MERIT: _Facts(
        _SHARES, True, "from 1 to 1e-10 of the gap in a merit that prefers feasible points"
    ),
    Indicator.HYPERVOLUME: _Facts(_GAPS, False, "the gap to the reference hypervolume, from 1 to -1e-4"),
    Indicator.HYPERVOLUME_SHARE: _Facts(
        _GAPS, True, "the gap to the best hypervolume, from 1 to -1e-4 of it"
    ),
}

MOST_TARGETS = max(len(indicator.targets) for indicator in Indicator)
