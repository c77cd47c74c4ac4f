"""How results show themselves in a notebook."""

import io
from collections.abc import Sequence
from html import escape
from typing import TYPE_CHECKING

from harness.analysis.ranking import Standing, spell_interval, verdict
from harness.analysis.runtimes import measure
from harness.analysis.summary import summarize
from harness.display import figures
from harness.display.blocks import styles
from harness.records.grouping import label_of
from harness.records.run import Run
from suites.options import known_key
from suites.tools.errors import InputError

if TYPE_CHECKING:
    from matplotlib.figure import Figure

KINDS = ("ecdf", *figures.PROFILES, "convergence")
COLUMNS = ("algorithm", "score", "95% interval", "significantly better than", "runs", "failed", "evaluations")
MAX_PANELS = 24


def as_html(runs: Sequence[Run], standings: Sequence[Standing], budget: str, left_out: Sequence[str]) -> str:
    """A row for each algorithm, then the verdict. There are no `standings` if nothing can be scored."""
    summaries = {summary.algorithm: summary for summary in summarize(runs)}
    scores = {
        s.algorithm: [f"{s.score:.3f}", spell_interval(s, " to "), ", ".join(s.better_than)]
        for s in standings
    }
    rows = [_elements("th", COLUMNS)]
    for label in dict.fromkeys([*scores, *summaries]):
        summary = summaries[label]
        counts = [f"{count:,}" for count in (summary.runs, summary.failed, summary.evaluations)]
        rows.append(_elements("td", [label, *scores.get(label, ["", "", ""]), *counts]))
    sentences = [verdict(standings, budget)] if standings else []
    sentences += [f"Left out: {sentence}" for sentence in left_out]
    return f"<table><tr>{'</tr><tr>'.join(rows)}</tr></table>{_elements('p', sentences)}"


def _elements(tag: str, texts: Sequence[str]) -> str:
    return "".join(f"<{tag}>{escape(text)}</{tag}>" for text in texts)


def plot(runs: Sequence[Run], kind: str, tau: float) -> "Figure":
    """The runs are paired."""
    from matplotlib.figure import Figure

    from harness.display.drawing import drawn

    class Shown(Figure):
        """Displays itself, without pyplot or a magic."""

        def _repr_png_(self) -> bytes:
            self.savefig(buffer := io.BytesIO(), format="png", dpi=140, bbox_inches="tight")
            return buffer.getvalue()

    kind = known_key(kind, KINDS, "kind of plot")
    if not runs:
        raise InputError("There are no shared runs to plot.")
    measured = measure(runs)
    pools = list(next(iter(measured.values())).pools)
    if kind == "ecdf" and pools:
        plots = [figures.RuntimeDistributions(measured).plot(pools)]
    elif kind in figures.PROFILES:
        plots = [figures.profile_plot(kind, runs, tau, f"τ = {tau:g}")]
    else:
        plots = list(figures.convergence_plots(runs).values())[:MAX_PANELS]
    return drawn(plots, styles(map(label_of, runs)), Shown)
