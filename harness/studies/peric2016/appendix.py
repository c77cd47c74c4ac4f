"""Our expected runtimes beside those of the thesis's Appendix B."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from harness.display.blocks import Table
from harness.records.grouping import grouped
from harness.records.run import Run
from harness.results import Results
from harness.studies import Claim, Section, published, runtime
from harness.studies.claims import BESIDE, beside

COLUMNS = (0.5, 1.2, 3.0, 10.0, 50.0)  # the budgets, times n, that set the targets
LABELS = ("de", "de-quadratic", "de-forest", "de-gp", "de-effx")
RESAMPLES = 1000
ABOUT = (
    "A column's target is the first that the best algorithm of 2009 misses within that many evaluations per "
    "dimension. Our copy of the appendix is legible for f1 to f19, less the columns whose header disagrees "
    "with the 2009 data; some cells are still misread, so the claims take medians. The first three columns "
    "are often settled by the initial population, so the last two are also judged alone."
)


class Entry(NamedTuple):
    """A cell of the appendix: two ERTs, in evaluations."""

    dimension: int
    function: int
    algorithm: str
    column: float
    paper: float
    ours: float


def entries(runs: Sequence[Run]) -> list[Entry]:
    """The legible cells that the runs cover, in order."""
    rows = published("peric2016_appendix_b")
    targets = sorted({float(row["target"]) for row in rows}, reverse=True)
    ert = Results(runs).ert(targets)
    found = []
    for row in rows:
        dimension, function, algorithm = int(row["dimension"]), int(row["function"]), row["algorithm"]
        if (ours := ert.get((algorithm, "bbob", function, dimension))) is not None:
            paper = float(row["ert_ratio"]) * float(row["best2009_ert"])
            at_target = float(ours[targets.index(float(row["target"]))])
            found.append(Entry(dimension, function, algorithm, float(row["column"]), paper, at_target))
    return sorted(found)


def median_ratio(cells: Sequence[Entry]) -> float | None:
    """The median of our ERT over the paper's. Where only one side reached the target, that is 0 or inf."""
    ratios = [c.ours / c.paper for c in cells if math.isfinite(min(c.ours, c.paper))]
    return float(np.median(ratios)) if ratios else None


def appendix_section(runs: Sequence[Run]) -> Section:
    cells = grouped(entries(runs), lambda cell: cell.dimension)
    claims = [claim for n in cells for claim in _claims(n, cells[n])]
    return Section("Appendix B: expected runtimes", [ABOUT, *claims, *map(_table, cells.values())])


def _claims(dimension: int, cells: Sequence[Entry]) -> Iterator[Claim]:
    for label in LABELS:
        its_cells = [cell for cell in cells if cell.algorithm == label]
        text = f"{label}, {dimension}-D: median of our ERT over the thesis's"
        yield _median_claim(text, its_cells)
        if hard := [cell for cell in its_cells if cell.column in COLUMNS[-2:]]:
            yield _median_claim(f"{text}, last two columns", hard)


def _median_claim(text: str, cells: Sequence[Entry]) -> Claim:
    """Its interval resamples whole functions, since a function's cells come from the same runs."""
    if (median := median_ratio(cells)) is None:
        return runtime(text, 1, None, form=".2f")
    functions = list(grouped(cells, lambda cell: cell.function).values())
    draws = np.random.default_rng(0).integers(len(functions), size=(RESAMPLES, len(functions)))
    medians = [median_ratio([cell for k in draw for cell in functions[k]]) for draw in draws]
    low, high = np.quantile([m for m in medians if m is not None], [0.025, 0.975], method="inverted_cdf")
    return runtime(text, 1, median, (low, high), ".2f")


def _table(cells: Sequence[Entry]) -> Table:
    rows = []
    for (function, label), row in grouped(cells, lambda cell: (cell.function, cell.algorithm)).items():
        shown = {
            c.column: beside(_show(c.paper), _show(c.ours), runtime("", c.paper, c.ours).verdict) for c in row
        }
        rows.append([f"f{function}", label, *map(shown.get, COLUMNS)])
    columns = ["Function", "Algorithm", *(f"{column:g}D" for column in COLUMNS)]
    caption = f"{BESIDE} A cell's colour is its verdict; a dash is illegible."
    return Table(columns, rows, f"ERT in {cells[0].dimension}-D, in evaluations", caption)


def _show(ert: float) -> str:
    return f"{ert:,.0f}" if math.isfinite(ert) else "∞"
