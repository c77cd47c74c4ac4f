"""The best points that runs found and, with constraints, how often they found a feasible one."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from harness.analysis.scales import stated_optimum
from harness.analysis.statistics import quantiles
from harness.records.grouping import grouped, problem_of
from harness.records.run import Run
from suites.compiled import Vector


def best_runs(runs: Sequence[Run]) -> list[Run]:
    """With constraints only a feasible point counts, and with two objectives there is no best one."""
    usable = (r for r in runs if r.best_x is not None and (r.feasible_f is None or r.feasible_x is not None))
    by_problem = grouped(usable, problem_of)
    return [min(by_problem[problem], key=lambda run: run.sign * run.best_f) for problem in sorted(by_problem)]


def spell_point(x: Vector | None, most: int) -> str:
    entries = [] if x is None else [f"{entry:.10g}" for entry in x.tolist()]
    if len(entries) > most:
        entries[most:] = [f"... {len(entries) - most} more"]
    return f"[{', '.join(entries)}]"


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
