"""Figures 6 to 8: PMA's three settings, changed one at a time from those of Table 2."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from harness.display.blocks import Line, Plot
from harness.records.run import Run
from harness.studies import Claim, Lab, Section, Stated, count
from harness.studies.pujol2007 import cells
from suites.builtin.dejong import DEFINITIONS


class Sweep(NamedTuple):
    figure: int
    axis: str
    values: tuple[float, ...]
    claim: str


SWEEPS = {
    "constants": Sweep(6, "fraction of constants", (0.1, 0.3, 0.5, 0.7, 0.9), "90% constants are best"),
    "tournament": Sweep(
        7, "tournament / population", (0.1, 0.25, 0.5, 0.75, 1), "the largest tournament is best"
    ),
    "variables": Sweep(8, "variables", (1, 10, 50, 100, 200), "several variables beat one"),
}
QUICK_RUNS, QUICK_BUDGET = 10, 20_000


def sweeps(lab: Lab, shifted: bool) -> Section:
    """The paper does not say whether its figures show the plain or the shifted functions."""
    suite = "dejong-shifted" if shifted else "dejong"
    repeats, budget = (cells.RUNS, cells.BUDGET) if lab.full else (QUICK_RUNS, QUICK_BUDGET)
    repeats, first = lab.instances or repeats, len(lab.runs)
    options = ["variables"] if shifted and not lab.full else list(SWEEPS)
    if not lab.full:
        lab.cut(
            f"Figures 6 to 8: {repeats} runs of {budget:,} evaluations in place of 100 of 2,000,000, "
            "and only Figure 8 on the shifted functions."
        )
    costs = {
        option: {k: _costs(lab, suite, option, k, repeats, budget) for k in DEFINITIONS} for option in options
    }
    if lab.full and repeats < cells.RUNS:
        what = f"Figures 6 to 8 on {suite}: {repeats} runs a setting in place of {cells.RUNS}."
        lab.cut_sample(what, lab.runs[first:], cells.RUNS / repeats)
    text = (
        "The paper's text gives the best values but not the five that it tried, so these are our own. "
        "Nor does it say whether the functions were shifted. Unshifted, each optimum has equal "
        "coordinates, and needs no variables at all."
    )
    claims = [_claim(option, costs[option]) for option in options]
    plots = [_plot(SWEEPS[option], costs[option]) for option in options]
    return Section(f"PMA's settings{', shifted' if shifted else ''}", [text, *claims, *plots])


def _claim(option: str, costs: dict[int, list[float]]) -> Claim:
    """Judged on the functions where some setting had a hit."""
    solved = [cost for cost in costs.values() if min(cost) < math.inf]
    if option == "variables":
        paper, ours = Stated("all", low=len(solved)), sum(cost[0] > min(cost) for cost in solved)
    else:
        paper, ours = Stated("most", low=len(solved) // 2 + 1), sum(cost[-1] == min(cost) for cost in solved)
    return count(f"Functions where {SWEEPS[option].claim}", paper, ours if solved else None, len(solved))


def _plot(sweep: Sweep, costs: dict[int, list[float]]) -> Plot:
    lines = [
        Line(f"f{k}", sweep.values, np.where(np.isinf(cost), np.nan, cost), shape="line+markers")
        for k, cost in costs.items()
    ]
    caption = "Lower is better. Runs that missed are charged for; a gap means that none hit."
    return Plot(f"Figure {sweep.figure}", lines, sweep.axis, "evaluations per hit", caption, log_y=True)


def _costs(lab: Lab, suite: str, option: str, function: int, repeats: int, budget: int) -> list[float]:
    population = cells.settings("PMA", function)["population"]
    values = [round(v * population) if option == "tournament" else v for v in SWEEPS[option].values]
    labels = [f"PMA-f{function}-{option}-{value:g}" for value in values]
    solvers = [cells.solver("PMA", function, label, **{option: v}) for label, v in zip(labels, values)]
    runs = lab.run(suite, solvers, functions=function, instances=f"1-{repeats}", budget=budget)
    precision = DEFINITIONS[function].precision
    return [_per_hit([run for run in runs if run.algorithm == label], precision) for label in labels]


def _per_hit(runs: Sequence[Run], precision: float) -> float:
    hits = len(cells.hits(runs, precision))
    return sum(run.evaluations for run in runs) / hits if hits else math.inf
