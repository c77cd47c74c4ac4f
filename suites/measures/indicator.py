"""What progress on a problem is measured by, and the targets that a score counts."""

import enum

import numpy as np

from suites.compiled import Vector
from suites.measures.trace import TARGETS

_SHARES: Vector = 10.0 ** (np.arange(0, -51, -1) / 5)


class Indicator(enum.StrEnum):
    """Each is the distance of the best value from the optimum, in a unit of its own."""

    # f - f_opt, as in COCO. It suits problems whose scale was chosen for benchmarking.
    ERROR = "error"
    # (f - f_opt) / (f(x0) - f_opt). It does not depend on f's unit or offset.
    SHARE = "share"

    @property
    def targets(self) -> Vector:
        """From the easiest to the hardest."""
        return _SHARES if self.relative else TARGETS

    @property
    def relative(self) -> bool:
        """Whether the unit is the gap between the start and the optimum."""
        return self is Indicator.SHARE

    @property
    def description(self) -> str:
        if self.relative:
            return "from 1 to 1e-10 of the gap between f(x0) and the optimum"
        return "f - f_opt from 1e2 to 1e-8"


MOST_TARGETS = max(len(indicator.targets) for indicator in Indicator)
