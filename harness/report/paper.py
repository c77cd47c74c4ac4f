"""The report's figures as PDF and SVG, and its tables as LaTeX and CSV."""

import dataclasses
import re
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from harness.analysis.profiles import TOLERANCES
from harness.analysis.results import Results
from harness.analysis.runtimes import measure
from harness.analysis.steps import Steps
from harness.exchange.best2009 import LABEL, best_2009
from harness.exchange.files import writing
from harness.report.blocks import Line, Plot, styles
from harness.report.figures import save_figure
from harness.report.paper_tables import power_of_ten, write_ert, write_ranking
from harness.report.payload import Function, ert_targets, function_title
from harness.store.grouping import function_of, grouped
from suites.trace import TARGETS

PANELS = 24  # in one figure
TARGET = 1e-3  # of the scaling figure
_NUMBERED = re.compile(r"(ecdf|convergence|scaling)-\d+D?\.(pdf|svg)")


def write_paper(results: Results, folder: Path, budget: str | int | None = None) -> Path:
    """Write into `folder`, for what the algorithms share, and return it."""
    shared = results.shared()
    with_suite = len({run.suite for run in shared.runs}) > 1
    titles = {f: function_title(own[0], with_suite) for f, own in grouped(shared.runs, function_of).items()}
    figures = dict(_profiles(shared)) | _paged("convergence", _convergence(shared, titles))
    measured = measure(shared.runs, targets := ert_targets(shared.runs))
    if all(own.pools for own in measured.values()):
        figures |= dict(_ecdfs(shared)) | _paged("scaling", _scaling(shared, titles))
        write_ranking(shared.runs, budget, folder)
        write_ert(measured, targets, titles, folder)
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
        short = power_of_ten(tau)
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
        (plot,) = _step_plot(Results(runs).ecdf(), title, "evaluations / n", "targets hit", reference)
        budget = max(run.budget / run.dimension for run in runs)
        yield name, [dataclasses.replace(plot, mark=(budget, "past the budget:\nsimulated restarts"))]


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
    measured = measure(shared.runs, [TARGET])
    ert = {(label, *f): value for label, own in measured.items() for f, value in own.expected().items()}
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
            plots.append(
                Plot(title, lines, "n", f"ERT / n to {power_of_ten(TARGET)}", log_x=True, log_y=True)
            )
    return plots
