"""The report's figures as PDF and SVG, and its tables as LaTeX and CSV."""

import math
import re
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from harness.analysis.profiles import TOLERANCES
from harness.analysis.ranking import Standing
from harness.analysis.results import Results
from harness.analysis.runtimes import Runtimes, measure
from harness.analysis.steps import Steps
from harness.exchange.best2009 import LABEL, best_2009
from harness.exchange.csv_files import write_csv
from harness.exchange.files import write_text, writing
from harness.report.blocks import Cell, Line, Plot, Table, styles
from harness.report.figures import save_figure
from harness.report.latex import latex
from harness.report.payload import ERT_TARGETS, Function, function_title
from harness.store.grouping import function_of, grouped
from suites.trace import TARGETS

PANELS = 24  # in one figure
TARGET = 1e-3  # of the scaling figure
TABLE_TARGETS = (1e-1, 1e-3, 1e-7)  # of the LaTeX tables; the CSV file has all
_NUMBERED = re.compile(r"(ecdf|convergence|scaling)-\d+D?\.(pdf|svg)")


def write_paper(results: Results, folder: Path, budget: str | int | None = None) -> Path:
    """Write into `folder`, for what the algorithms share, and return it."""
    shared = results.shared()
    with_suite = len({run.suite for run in shared.runs}) > 1
    titles = {f: function_title(own[0], with_suite) for f, own in grouped(shared.runs, function_of).items()}
    figures = dict(_profiles(shared)) | _paged("convergence", _convergence(shared, titles))
    measured = measure(shared.runs, ERT_TARGETS)
    if all(own.pools for own in measured.values()):
        figures |= dict(_ecdfs(shared)) | _paged("scaling", _scaling(shared, titles))
        _write_ranking(shared.ranking(budget), folder)
        _write_ert(measured, titles, folder)
    with writing(folder):
        for path in folder.glob("*"):
            if _NUMBERED.fullmatch(path.name):  # it may be of runs that are no longer shown
                path.unlink()
    for name, plots in figures.items():
        save_figure(plots, styles(shared.algorithms), folder / name)
    return folder


def _paged(name: str, plots: Sequence[Plot]) -> dict[str, Sequence[Plot]]:
    return {f"{name}-{i // PANELS + 1}": plots[i : i + PANELS] for i in range(0, len(plots), PANELS)}


def _step_plot(
    curves: dict[str, Steps], title: str, x_label: str, y_label: str, reference: Steps | None = None
) -> list[Plot]:
    reached = np.concatenate([[1.0], *(curve.x for curve in curves.values())])
    ends = [reached.min(), 1.3 * max(reached.max(), 2 * reached.min())]

    def line(label: str, curve: Steps) -> Line:
        x = np.union1d(curve.x[(ends[0] < curve.x) & (curve.x < ends[1])], ends)
        if len(x) > 2000:  # more steps than a figure can show
            x = np.geomspace(ends[0], ends[1], 2000)
        return Line(label, x, curve(x), shape="steps", reference=curve is reference)

    lines = [line(*item) for item in curves.items()] + ([line(LABEL, reference)] if reference else [])
    return [Plot(title, lines, x_label, y_label, log_x=True, percent=True)]


def _profiles(shared: Results) -> Iterator[tuple[str, Sequence[Plot]]]:
    for tau in TOLERANCES:
        short = _short(tau)
        for name, curves, x_label in (
            ("data", shared.data_profile(tau), "evaluations / (n + 1)"),
            ("performance", shared.performance_profile(tau), "evaluations / those of the fastest"),
        ):
            yield f"{name}-profile-{short}", _step_plot(curves, f"τ = {short}", x_label, "problems solved")


def _ecdfs(shared: Results) -> Iterator[tuple[str, Sequence[Plot]]]:
    """For all dimensions together, and for each one if they have the same functions."""
    by_dimension = grouped(shared.runs, lambda run: run.dimension)
    parts = {"ecdf": ("", shared.runs)}
    if (
        len(by_dimension) > 1
        and len({frozenset(function_of(r)[:2] for r in own) for own in by_dimension.values()}) == 1
    ):
        parts |= {f"ecdf-{n}D": (f"n = {n}", own) for n, own in by_dimension.items()}
    for name, (title, runs) in parts.items():
        functions = set(map(function_of, runs))
        known = [ert / f[2] for f in functions if (ert := best_2009(*f, TARGETS)) is not None]
        reference = Steps.of(np.array(known)) if len(known) == len(functions) else None
        yield name, _step_plot(Results(runs).ecdf(), title, "evaluations / n", "targets hit", reference)


def _convergence(shared: Results, titles: dict[Function, str]) -> list[Plot]:
    curves = shared.convergence()
    labels = shared.algorithms
    plots = []
    for function in sorted(titles, key=lambda function: function[2]):
        own = {label: curves[label, *function] for label in labels}
        lines = [Line(label, c.evaluations, c.median, (c.lower, c.upper)) for label, c in own.items()]
        plots.append(
            Plot(
                f"{titles[function]} ({function[2]}D)", lines, "evaluations", "error", log_x=True, log_y=True
            )
        )
    return plots


def _scaling(shared: Results, titles: dict[Function, str]) -> list[Plot]:
    ert = shared.ert([TARGET])
    labels = shared.algorithms
    sizes: dict[str, list[Function]] = {}
    for function, title in titles.items():
        if (labels[0], *function) in ert:
            sizes.setdefault(title, []).append(function)
    plots = []
    for title, functions in sizes.items():
        if len(functions) > 1:
            n = np.array([function[2] for function in functions])
            lines = [
                Line(a, n, np.concatenate([ert[a, *f] for f in functions]) / n, shape="line+markers")
                for a in labels
            ]
            known = {f[2]: best[0] / f[2] for f in functions if (best := best_2009(*f, [TARGET])) is not None}
            if known:
                lines.append(
                    Line(LABEL, list(known), list(known.values()), shape="line+markers", reference=True)
                )
            plots.append(Plot(title, lines, "n", f"ERT / n to {_short(TARGET)}", log_x=True, log_y=True))
    return plots


def _write_ranking(standings: Sequence[Standing], folder: Path) -> None:
    rows = [[s.algorithm, s.score, s.low, s.high, ", ".join(s.better_than)] for s in standings]
    write_csv(folder / "ranking.csv", ["algorithm", "score", "low", "high", "better_than"], rows)
    table = Table(
        ["Algorithm", "Score", "95% interval", "Significantly better than"],
        [
            [s.algorithm, f"{s.score:.3f}", f"{s.low:.3f}–{s.high:.3f}", ", ".join(s.better_than)]
            for s in standings
        ],
        caption="The share of 51 targets hit; paired tests at 5% with Holm's correction.",
    )
    write_text(folder / "ranking.tex", latex(table, "lrrl"))

    pairs = [
        [a.algorithm, b.algorithm, a.wins[b.algorithm], b.wins[a.algorithm], a.p_values[b.algorithm]]
        for a in standings
        for b in standings
        if a is not b
    ]
    write_csv(folder / "wins.csv", ["algorithm", "rival", "wins", "losses", "p"], pairs)

    def record(a: Standing, b: Standing) -> Cell | None:
        significant = b.algorithm in a.better_than or a.algorithm in b.better_than
        return (
            None
            if a is b
            else Cell(f"{a.wins[b.algorithm]}–{b.wins[a.algorithm]}", "strong" if significant else "muted")
        )

    table = Table(
        ["", *(s.algorithm for s in standings)],
        [[a.algorithm, *(record(a, b) for b in standings)] for a in standings],
        caption="Problems on which the row hits more and fewer targets than the column; bold if significant.",
    )
    write_text(folder / "wins.tex", latex(table, "l" + "r" * len(standings)))


def _write_ert(measured: dict[str, Runtimes], titles: dict[Function, str], folder: Path) -> None:
    ert = {label: own.expected() for label, own in measured.items()}
    rows = [
        [label, *function, target, value, int(hits), len(pool)]
        for label, own in measured.items()
        for function, pool in own.pools.items()
        for target, value, hits in zip(
            ERT_TARGETS, ert[label][function], np.isfinite(own.times[pool]).sum(axis=0)
        )
    ]
    write_csv(
        folder / "ert.csv",
        ["algorithm", "suite", "function", "dimension", "target", "ert", "hits", "runs"],
        rows,
    )
    for target in TABLE_TARGETS:
        lines: list[list[str | Cell]] = []
        for function in next(iter(ert.values())):
            values = [own[function][ERT_TARGETS.index(target)] for own in ert.values()]
            cells = [Cell(_runtime(v), "strong" if v == min(values) < math.inf else "muted") for v in values]
            lines.append([titles[function], str(function[2]), *cells])
        table = Table(
            ["Function", "n", *ert], lines, caption=f"ERT to the target {_short(target)}; the least in bold."
        )
        write_text(folder / f"ert-{_short(target)}.tex", latex(table, "l" + "r" * (1 + len(ert))))


def _runtime(value: float) -> str:
    return f"{value:,.0f}" if value < math.inf else "∞"


def _short(power_of_ten: float) -> str:
    return f"1e{round(math.log10(power_of_ten))}"
