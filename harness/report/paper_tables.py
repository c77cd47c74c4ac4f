"""The report's tables as LaTeX and CSV."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import TypeVar

from harness.analysis.ranking import Contest, Standing, spell_interval
from harness.analysis.runtimes import measure, tabulated_targets
from harness.display import figures
from harness.display.blocks import Cell, Table
from harness.exchange.csv_files import write_csv
from harness.exchange.kinds import LATEX
from harness.exchange.outputs import write_text
from harness.records.budget import Budget
from harness.records.grouping import Pool
from harness.records.run import Run
from harness.report.latex import NAME, latex
from suites.suite import spell_numbers

T = TypeVar("T")

TABLE_TARGETS = (1e-1, 1e-3, 1e-7)  # of the LaTeX tables; the CSV file has all
# What fits across a page.
WINS_COLUMNS = 8
ERT_COLUMNS = 4


def write_ranking(runs: Sequence[Run], budget: str | int | None, folder: Path) -> None:
    (ranking,) = Contest(measure(runs), [None if budget is None else Budget.parse(budget)]).rank()
    standings, across = ranking
    # In LaTeX, rivals go by their row numbers, since their names would not fit.
    numbers = {standing.algorithm: number for number, standing in enumerate(standings, start=1)}

    def by_number(labels: Sequence[str]) -> str:
        return spell_numbers(numbers[label] for label in labels).replace("-", "–").replace(",", ", ")

    exact, printed = [], []
    for standing in standings:
        label, score = standing.algorithm, standing.score
        beaten = standing.better_than, across[label]
        exact.append([label, score, standing.low, standing.high, *map(", ".join, beaten)])
        interval = spell_interval(standing, "–")
        printed.append([str(numbers[label]), label, f"{score:.3f}", interval, *map(by_number, beaten)])
    names = ["algorithm", "score", "low", "high", "better_than", "better_across_functions"]
    write_csv(folder / "ranking.csv", names, exact)

    functions = len({(run.suite, run.function) for run in runs})
    caption = (
        "The share of targets hit. The last two columns give the rows that it beats in exact paired tests "
        f"at 5% with Holm's correction: on these {functions} functions, and with functions as the units."
    )
    headings = ["", "Algorithm", "Score", "95% interval", "Better than", "Across functions"]
    columns = ["r", NAME, "r", "r", "p{.12\\linewidth}", "p{.12\\linewidth}"]
    write_text(folder / "ranking.tex", LATEX, latex([Table(headings, printed, caption=caption)], [columns]))
    _write_wins(standings, numbers, folder)


def _write_wins(standings: Sequence[Standing], numbers: dict[str, int], folder: Path) -> None:
    pairs = [
        [a.algorithm, b.algorithm, a.wins[b.algorithm], b.wins[a.algorithm], a.p_values[b.algorithm]]
        for a in standings
        for b in standings
        if a is not b
    ]
    write_csv(folder / "wins.csv", ["algorithm", "rival", "wins", "losses", "p"], pairs)

    def record(a: Standing, b: Standing) -> Cell | None:
        if a is b:
            return None
        significant = b.algorithm in a.better_than or a.algorithm in b.better_than
        return Cell(f"{a.wins[b.algorithm]}–{b.wins[a.algorithm]}", "strong" if significant else "muted")

    digits = len(str(max((count for standing in standings for count in standing.wins.values()), default=0)))
    parts = _parts(standings, WINS_COLUMNS - max(digits - 1, 0))
    tables = [
        Table(
            ["", "Algorithm", *(str(numbers[b.algorithm]) for b in part)],
            [[str(numbers[a.algorithm]), a.algorithm, *(record(a, b) for b in part)] for a in standings],
            caption="Problems where the row hits more/fewer targets than the column; bold if significant.",
        )
        for part in parts
    ]
    write_text(folder / "wins.tex", LATEX, latex(tables, [["r", NAME, *"r" * len(part)] for part in parts]))


def write_ert(runs: Sequence[Run], folder: Path) -> None:
    measured, titles = measure(runs, targets := tabulated_targets(runs)), figures.titles(runs)
    ert = {label: times.expected() for label, times in measured.items()}
    hits = {
        (label, pool): (times.successes(pool).tolist(), len(rows))
        for label, times in measured.items()
        for pool, rows in times.pools.items()
    }
    exact = (
        [label, *function, target, value, count, size]
        for (label, function), (counts, size) in hits.items()
        for target, value, count in zip(targets, ert[label][function], counts)
    )
    names = ["algorithm", "suite", "function", "dimension", "target", "ert", "hits", "runs"]
    write_csv(folder / "ert.csv", names, exact)
    functions = list(next(iter(ert.values())))
    parts = _parts(list(ert), ERT_COLUMNS)

    def cell(label: str, function: Pool, k: int) -> Cell:
        value, (counts, size) = ert[label][function][k], hits[label, function]
        least = value == min(ert[rival][function][k] for rival in ert) < math.inf
        return Cell(f"{_runtime(value)} ({counts[k]}/{size})", "strong" if least else "muted")

    for target in _table_targets(targets):
        k, name = targets.index(target), figures.power_of_ten(target)
        tables = [
            Table(
                ["Function", "n", *part],
                [[titles[f], str(f[2]), *(cell(label, f, k) for label in part)] for f in functions],
                caption=f"ERT to the target {name}, with the runs that hit it; the least in bold.",
            )
            for part in parts
        ]
        columns = [["p{.2\\linewidth}", "r", *["R{.16\\linewidth}"] * len(part)] for part in parts]
        write_text(folder / f"ert-{name}.tex", LATEX, latex(tables, columns))


def ert_tables(runs: Sequence[Run]) -> list[str]:
    """The names of the LaTeX files that `write_ert` writes."""
    return [f"ert-{figures.power_of_ten(target)}.tex" for target in _table_targets(tabulated_targets(runs))]


def _table_targets(targets: Sequence[float]) -> set[float]:
    return {wanted if wanted in targets else targets[-1] for wanted in TABLE_TARGETS}


def _parts(items: Sequence[T], most: int) -> list[Sequence[T]]:
    """As few parts of at most this size as will do, all about equal."""
    size = math.ceil(len(items) / math.ceil(len(items) / most))
    return [items[i : i + size] for i in range(0, len(items), size)]


def _runtime(value: float) -> str:
    if value == math.inf:
        return "∞"
    return f"{value:,.0f}" if value < 1e6 else f"{value:.1e}".replace("e+0", "e").replace("e+", "e")
