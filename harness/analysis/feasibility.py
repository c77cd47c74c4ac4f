"""How often the runs on a function with constraints found a feasible point, and how good it was."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from harness.analysis.scales import stated_optimum
from harness.analysis.statistics import quantiles
from harness.records.run import Run


class Feasibility(NamedTuple):
    feasible: int
    runs: int
    # On a user's problem, the best feasible f of any run, with the user's sign. On COCO's, whose instances
    # differ in their optima, the median of the runs' best feasible f - f_opt. Infinite if there is none.
    value: float


def feasibility(runs: Sequence[Run]) -> Feasibility | None:
    """Summarise one algorithm's runs on one function. None if it has no constraints."""
    values = [(run, run.sign * run.feasible_f) for run in runs if run.feasible_f is not None]
    if not values:
        return None
    feasible = sum(value < math.inf for _, value in values)
    if runs[0].indicator.relative:
        return Feasibility(feasible, len(runs), runs[0].sign * min(value for _, value in values))
    gaps = [value - (stated_optimum(run) or 0.0) for run, value in values]
    return Feasibility(feasible, len(runs), float(quantiles(gaps, [0.5])[0]))
