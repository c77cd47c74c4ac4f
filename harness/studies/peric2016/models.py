"""How the models compare (chapter 7), and what the model management made of them (section 6.2)."""

import math
from collections.abc import Sequence

import numpy as np

from harness.display.blocks import Table
from harness.display.figures import RUNTIMES, step_plot
from harness.records.grouping import grouped, label_of, pool_of
from harness.records.run import Run
from harness.report.surrogate_page import assisted, management_plots
from harness.results import Results
from harness.studies import Section, order, share
from harness.studies.claims import lead, mean_interval

SOLVERS = ("de", "de-quadratic", "de-forest", "de-knn", "de-gp", "de-effx")
STRONG, SYMBOLIC = SOLVERS[1:3], SOLVERS[4:]


def comparison_section(title: str, runs: Sequence[Run]) -> Section:
    by_dimension = {n: Results(group) for n, group in grouped(runs, lambda run: run.dimension).items()}
    scores = {n: results.score() for n, results in by_dimension.items()}
    by_function = [Results(group).score() for group in grouped(runs, pool_of).values()]

    def gain(label: str, rival: str) -> tuple[float, float]:
        """The mean difference in score, and its standard error over the functions."""
        gains = np.array([score[label] - score[rival] for score in by_function])
        return gains.mean(), gains.std(ddof=1) / math.sqrt(len(gains)) if len(gains) > 1 else 0.0

    loss, error = max(gain("de", label) for label in SOLVERS[1:])
    low, high = mean_interval(loss, error)
    interval = max(low, 0.0), max(high, 0.0)
    leads = (lead(*gain(label, rival)) for label in STRONG for rival in ("de", *SYMBOLIC))
    claims = [
        share("No model does harm: the greatest loss of score to de", 0, max(loss, 0.0), interval),
        order("The quadratic model and the forest each beat de, GP and EFFX", leads),
    ]
    rows = [[label, *(f"{at[label]:.3f}" for at in scores.values())] for label in SOLVERS]
    caption = "The share of 51 fixed targets hit. The thesis plots run-length-based ones: see cocopp's plots."
    table = Table(["Algorithm", *(f"{n}-D" for n in scores)], rows, "Score", caption)
    curves = {f"{n}-D": results.ecdf(restarts=False) for n, results in by_dimension.items()}
    plots = [step_plot(name, curves[name], "Higher is better.", RUNTIMES) for name in curves]
    return Section(title, [*claims, table, *plots])


def management_section(runs: Sequence[Run]) -> Section:
    dropped, error = {}, {}
    for label, group in grouped(runs, label_of).items():
        dropped[label] = float(np.mean(["dropped" in run.notes for run in group]))
        error[label] = math.sqrt(dropped[label] * (1 - dropped[label]) / len(group))
    claim = order(
        "GP and EFFX are dropped more often than the quadratic model and the forest",
        (lead(dropped[a] - dropped[b], math.hypot(error[a], error[b])) for a in SYMBOLIC for b in STRONG),
        ", ".join(f"{label} {dropped[label]:.0%}" for label in (*SYMBOLIC, *STRONG)),
    )
    return Section("Section 6.2: the model management", [claim, *management_plots(assisted(runs))])
