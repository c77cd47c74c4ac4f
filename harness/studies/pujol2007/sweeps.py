"""Figures 6 to 8: PMA's three settings, changed one at a time from those of Table 2."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from harness.report.blocks import Line, Plot
from harness.store.records import Run
from harness.studies import Lab, Section, at_least
from harness.studies.pujol2007 import cells
from suites.dejong import DEFINITIONS


class Sweep(NamedTuple):
    figure: int
    axis: str
    values: tuple[float, ...]


SWEEPS = {
    "constants": Sweep(6, "fraction of constants", (0.1, 0.3, 0.5, 0.7, 0.9)),
    "tournament": Sweep(7, "tournament size / population", (0.1, 0.25, 0.5, 0.75, 1.0)),
    "variables": Sweep(8, "number of variables", (1, 10, 50, 100, 200)),
}
QUICK_RUNS, QUICK_BUDGET = 10, 20_000


def sweeps(lab: Lab) -> Section:
    count, budget = (cells.RUNS, cells.BUDGET) if lab.full else (QUICK_RUNS, QUICK_BUDGET)
    if not lab.full:
        lab.cut(f"Figures 6 to 8: {count} runs of {budget:,} evaluations in place of 100 of 2,000,000.")
    costs = {option: {k: _costs(lab, option, k, count, budget) for k in DEFINITIONS} for option in SWEEPS}

    def last_is_best(option: str) -> int:
        return sum(cost[-1] == min(cost) < math.inf for cost in costs[option].values())

    multivariate = sum(min(cost[1:]) < cost[0] for cost in costs["variables"].values())
    plots = [
        Plot(
            f"Figure {sweep.figure}",
            [
                Line(f"f{k}", sweep.values, np.where(np.isinf(cost), np.nan, cost), shape="line+markers")
                for k, cost in costs[option].items()
            ],
            sweep.axis,
            "evaluations per hit",
            "Lower is better. Runs that missed are charged for; a gap means that none hit.",
            log_y=True,
        )
        for option, sweep in SWEEPS.items()
    ]
    return Section(
        "Figures 6 to 8: PMA's settings",
        [
            "On the unshifted functions. The paper's text gives the best values but not the five that it "
            "tried, so these are our own.",
            at_least(
                "Functions where a fraction of constants of 0.9 is best", "most", last_is_best("constants"), 4
            ),
            at_least("Functions where the largest tournament is best", "most", last_is_best("tournament"), 4),
            at_least("Functions where one variable is not the best number", "all 7", multivariate, 7),
            *plots,
        ],
    )


def _costs(lab: Lab, option: str, function: int, count: int, budget: int) -> list[float]:
    population = cells.settings("PMA", function)["population"]
    values = [round(v * population) if option == "tournament" else v for v in SWEEPS[option].values]
    labels = [f"PMA-f{function}-{option}-{value:g}" for value in values]
    solvers = [
        cells.solver("PMA", function, label, **{option: value}) for label, value in zip(labels, values)
    ]
    runs = lab.run("dejong", solvers, functions=function, instances=f"1-{count}", budget=budget)
    precision = DEFINITIONS[function].precision
    return [_per_hit([run for run in runs if run.algorithm == label], precision) for label in labels]


def _per_hit(runs: Sequence[Run], precision: float) -> float:
    hits = len(cells.hits(runs, precision))
    return sum(run.evaluations for run in runs) / hits if hits else math.inf
