"""What became of the surrogate models, from the notes of the runs that had one."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from harness.display.blocks import Line, Link, Plot, Section
from harness.exchange.kinds import SURROGATE_PAGE
from harness.exchange.outputs import discard
from harness.records.grouping import grouped, label_of
from harness.records.run import Run
from harness.report.page import write_page
from suites.compiled import Matrix

SURROGATES = "surrogates.html"


def write_surrogate_page(runs: Sequence[Run], folder: Path) -> list[Link]:
    """Write `folder`/surrogates.html and return its link, or nothing if no run had a model."""
    parts = grouped(assisted(runs), lambda run: f"{run.suite}, {run.dimension}-D")
    sections = [Section(title, management_plots(part)) for title, part in parts.items()]
    if not sections:
        discard(folder / SURROGATES, SURROGATE_PAGE)
        return []
    lead = "How well each model ranked a generation's trials, and among how many it was allowed to choose."
    page = write_page(folder / SURROGATES, SURROGATE_PAGE, "Surrogate models", lead, sections)
    return [Link("Surrogate models: tau and kmax by generation", page.name)]


def assisted(runs: Sequence[Run]) -> list[Run]:
    return [run for run in runs if "tau" in run.notes and "kmax" in run.notes]


def management_plots(runs: Sequence[Run]) -> list[Plot]:
    """Tau, kmax and the share of models still in use, against the generation."""
    by_label = grouped(runs, label_of)
    taus = {label: _series(part, "tau") for label, part in by_label.items()}
    kmaxes = {label: _series(part, "kmax") for label, part in by_label.items()}
    shares = {label: np.isfinite(table).mean(axis=0) for label, table in kmaxes.items()}
    in_use = [Line(label, np.arange(1, len(share) + 1), share) for label, share in shares.items()]
    caption = "Median and quartiles over the runs that still use their model."
    return [
        Plot("Kendall's tau", [_quartiles(*pair) for pair in taus.items()], "generation", "tau", caption),
        Plot("Candidates", [_quartiles(*pair) for pair in kmaxes.items()], "generation", "kmax", caption),
        Plot("Models in use", in_use, "generation", "runs", "Solved runs leave too.", percent=True),
    ]


def _series(runs: Sequence[Run], key: str) -> Matrix:
    """A row for each run, NaN after its last generation with a model."""
    table = np.full((len(runs), max(len(run.notes[key]) for run in runs)), np.nan)
    for row, run in zip(table, runs):
        row[: len(run.notes[key])] = np.array(run.notes[key], dtype=float)
    return table


def _quartiles(label: str, table: Matrix) -> Line:
    (known,) = np.nonzero(np.isfinite(table).any(axis=0))
    low, median, high = np.nanquantile(table[:, known], [0.25, 0.5, 0.75], axis=0)
    return Line(label, known + 1, median, (low, high))
