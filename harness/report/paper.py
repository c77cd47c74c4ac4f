"""`--paper`: the report's figures as PDF and SVG, beside its tables."""

from collections.abc import Iterator, Sequence
from itertools import product
from pathlib import Path

from harness.analysis.profiles import TOLERANCES
from harness.analysis.runtimes import measure
from harness.display import figures
from harness.display.blocks import Plot, styles
from harness.display.drawing import save_figure
from harness.records.grouping import Pool, grouped
from harness.records.run import Run
from harness.report.paper_tables import ert_tables, write_ert, write_ranking
from harness.report.report_files import TABLES, check_paper_files, discard_stale, figure_files
from harness.results import Results

PANELS = 24  # in one figure
TARGET = 1e-3  # of the scaling figure

Figures = Iterator[tuple[str, Sequence[Plot]]]  # by the name of their files


def write_paper(results: Results, folder: Path, budget: str | int | None = None) -> Path:
    """Write into `folder`, for what the algorithms share, and return it."""
    shared = results.shared()
    convergence = sorted(figures.convergence_plots(shared.runs).items(), key=lambda item: item[0][2])
    drawn = [*_profiles(shared.runs), *_paged("convergence", [plot for _, plot in convergence])]
    drawn += _paged("fronts", list(figures.front_plots(shared.runs).values()))
    measured = measure(shared.runs)
    tables = []
    if pools := list(next(iter(measured.values())).pools):
        (scaling,) = figures.scaling_plots(shared.runs, [TARGET])
        drawn += _runtimes(figures.RuntimeDistributions(measured), pools)
        drawn += _paged("scaling", list(scaling.values()))
        tables = [*TABLES, *ert_tables(shared.runs)]
    names = [*tables, *figure_files(name for name, _ in drawn)]
    check_paper_files(folder, names)
    if tables:
        write_ranking(shared.runs, budget, folder)
        write_ert(shared.runs, folder)
    for name, plots in drawn:
        save_figure(plots, styles(shared.algorithms), folder / name)
    discard_stale(folder, names)
    return folder


def _paged(name: str, plots: Sequence[Plot]) -> Figures:
    for first in range(0, len(plots), PANELS):
        yield f"{name}-{first // PANELS + 1}", plots[first : first + PANELS]


def _profiles(runs: Sequence[Run]) -> Figures:
    for tau, kind in product(TOLERANCES, figures.PROFILES):
        name = figures.power_of_ten(tau)
        yield f"{kind}-{name}", [figures.profile_plot(kind, runs, tau, f"τ = {name}")]


def _runtimes(distributions: figures.RuntimeDistributions, pools: list[Pool]) -> Figures:
    """For all dimensions together, and for each one if they have the same functions."""
    yield "ecdf", [distributions.plot(pools)]
    by_dimension = grouped(sorted(pools, key=lambda pool: pool[2]), lambda pool: pool[2])
    functions = {frozenset(pool[:2] for pool in group) for group in by_dimension.values()}
    if len(by_dimension) > 1 and len(functions) == 1:
        for n, group in by_dimension.items():
            yield f"ecdf-{n}D", [distributions.plot(group, f"n = {n}")]
