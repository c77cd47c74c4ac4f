"""How Results shows itself in a notebook."""

import io
from html import escape
from typing import Any

from harness.analysis.ranking import spell_interval, verdict
from harness.analysis.runtimes import measure
from harness.analysis.summary import summarize
from harness.report import figures
from harness.report.blocks import styles
from harness.report.payload import full_budget
from harness.results import Results
from suites.options import known_key
from suites.tools.errors import InputError

KINDS = ("ecdf", "data-profile", "performance-profile", "convergence")
MAX_PANELS = 24


def as_html(results: Results) -> str:
    try:
        standings = results.ranking() if results.runs else []
    except InputError:  # nothing can be scored
        standings = []
    counts, ranked = (
        {row.algorithm: row for row in summarize(results.runs)},
        {own.algorithm: own for own in standings},
    )
    rows = [
        ["algorithm", "score", "95% interval", "significantly better than", "runs", "failed", "evaluations"]
    ]
    for label in dict.fromkeys([*ranked, *counts]):
        own, row = ranked.get(label), counts[label]
        scores = (
            [f"{own.score:.3f}", spell_interval(own, " to "), ", ".join(own.better_than)] if own else [""] * 3
        )
        rows.append([label, *scores, f"{row.runs:,}", f"{row.failed:,}", f"{row.evaluations:,}"])
    lines = (
        "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in row)
        for row, tag in zip(rows, ["th", *["td"] * len(rows)])
    )
    sentences = (
        [verdict(standings, full_budget(results.shared().runs, results.provenance))] if standings else []
    )
    sentences += [f"Left out: {sentence}" for sentence in results.left_out]
    return (
        "<table>"
        + "".join(f"<tr>{line}</tr>" for line in lines)
        + "</table>"
        + "".join(f"<p>{escape(text)}</p>" for text in sentences)
    )


def plot(results: Results, kind: str, tau: float) -> Any:
    from matplotlib.figure import Figure

    from harness.report.drawing import drawn

    class Shown(Figure):
        """Displays itself, without pyplot or a magic."""

        def _repr_png_(self) -> bytes:
            self.savefig(buffer := io.BytesIO(), format="png", dpi=140, bbox_inches="tight")
            return buffer.getvalue()

    kind, shared = known_key(kind, KINDS, "kind of plot"), results.shared()
    if not shared.runs:
        raise InputError("There are no shared runs to plot.")
    measured = measure(shared.runs)
    pools = list(next(iter(measured.values())).pools)
    if kind == "ecdf" and pools:
        plots = [figures.RuntimeDistributions(measured).plot(pools)]
    elif kind == "data-profile":
        plots = [figures.step_plot(f"τ = {tau:g}", shared.data_profile(tau))]
    elif kind == "performance-profile":
        plots = [
            figures.step_plot(
                f"τ = {tau:g}", shared.performance_profile(tau), axes=figures.PERFORMANCE_PROFILE
            )
        ]
    else:
        plots = list(figures.convergence_plots(shared.runs).values())[:MAX_PANELS]
    return drawn(plots, styles(shared.algorithms), Shown)
