"""How the models compare (chapter 7), and what the model management made of them (section 6.2)."""

from collections.abc import Sequence

import numpy as np

from harness.records.grouping import grouped, label_of
from harness.records.run import Run
from harness.report.blocks import Plot, Table
from harness.report.figures import RUNTIMES, step_plot
from harness.report.surrogate_page import assisted, management_plots
from harness.results import Results
from harness.studies import Section, at_least, holds

SOLVERS = ("de", "de-quadratic", "de-forest", "de-knn", "de-gp", "de-effx")
STRONG, SYMBOLIC = SOLVERS[1:3], SOLVERS[4:]


def comparison_section(title: str, runs: Sequence[Run]) -> Section:
    by_dimension = {n: Results(own) for n, own in grouped(runs, lambda run: run.dimension).items()}
    scores = {n: results.score() for n, results in by_dimension.items()}
    score = Results(runs).score()
    best = sorted(("de", *STRONG, *SYMBOLIC), key=score.__getitem__, reverse=True)[:2]
    loss = min(score[label] for label in SOLVERS[1:]) - score["de"]
    claims = [
        at_least("No model does harm: the lowest score with one, less de's", "about 0", loss, -0.02, ".3f"),
        holds(
            "The quadratic model and the forest beat de, GP and EFFX",
            "the best two",
            f"best: {' and '.join(best)}",
            set(best) == set(STRONG),
        ),
    ]
    rows = [[label, *(f"{at[label]:.3f}" for at in scores.values())] for label in SOLVERS]
    caption = "The share of 51 fixed targets hit. The thesis plots run-length-based ones: see cocopp's plots."
    table = Table(["Algorithm", *(f"{n}-D" for n in scores)], rows, "Score", caption)
    return Section(title, [*claims, table, *(_ecdf(n, results) for n, results in by_dimension.items())])


def _ecdf(dimension: int, results: Results) -> Plot:
    return step_plot(f"{dimension}-D", results.ecdf(restarts=False), "Higher is better.", RUNTIMES)


def management_section(runs: Sequence[Run]) -> Section:
    by_label = grouped(runs, label_of)
    dropped = {label: float(np.mean(["dropped" in r.notes for r in own])) for label, own in by_label.items()}
    claim = holds(
        "GP and EFFX are dropped more often than the quadratic model and the forest",
        "quickly disabled",
        ", ".join(f"{label} {dropped[label]:.0%}" for label in (*SYMBOLIC, *STRONG)),
        min(dropped[label] for label in SYMBOLIC) > max(dropped[label] for label in STRONG),
    )
    return Section("Section 6.2: the model management", [claim, *management_plots(assisted(runs))])
