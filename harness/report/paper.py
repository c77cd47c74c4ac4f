"""`--paper`: the report's figures as PDF and SVG, beside its tables."""

from collections.abc import Iterator, Sequence
from pathlib import Path

from harness.analysis.profiles import TOLERANCES
from harness.analysis.runtimes import measure
from harness.records.grouping import Pool
from harness.report import figures
from harness.report.blocks import Plot, styles
from harness.report.drawing import save_figure
from harness.report.figures import power_of_ten
from harness.report.paper_files import TABLES, check_paper_files, discard_stale, figure_files
from harness.report.paper_tables import ert_tables, write_ert, write_ranking
from harness.results import Results

PANELS = 24  # in one figure
TARGET = 1e-3  # of the scaling figure

Figures = Iterator[tuple[str, Sequence[Plot]]]  # by the name of their files


def write_paper(results: Results, folder: Path, budget: str | int | None = None) -> Path:
    """Write into `folder`, for what the algorithms share, and return it."""
    shared = results.shared()
    convergence = sorted(figures.convergence_plots(shared.runs).items(), key=lambda item: item[0][2])
    drawn = [*_profiles(shared), *_paged("convergence", [plot for _, plot in convergence])]
    drawn += _paged("fronts", list(figures.front_plots(shared.runs).values()))
    measured = measure(shared.runs)
    tables = []
    if pools := list(next(iter(measured.values())).pools):
        (scaling,) = figures.scaling_plots(shared.runs, [TARGET])
        drawn += [
            *_runtimes(figures.RuntimeDistributions(measured), pools),
            *_paged("scaling", [*scaling.values()]),
        ]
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


def _profiles(shared: Results) -> Figures:
    for tau in TOLERANCES:
        for name, curves, axes in (
            ("data", shared.data_profile(tau), figures.DATA_PROFILE),
            ("performance", shared.performance_profile(tau), figures.PERFORMANCE_PROFILE),
        ):
            plot = figures.step_plot(f"τ = {power_of_ten(tau)}", curves, axes=axes)
            yield f"{name}-profile-{power_of_ten(tau)}", [plot]


def _runtimes(distributions: figures.RuntimeDistributions, pools: list[Pool]) -> Figures:
    """For all dimensions together, and for each one if they have the same functions."""
    yield "ecdf", [distributions.plot(pools)]
    by_dimension = {n: [pool for pool in pools if pool[2] == n] for n in sorted({pool[2] for pool in pools})}
    if len(by_dimension) > 1 and len({frozenset(p[:2] for p in own) for own in by_dimension.values()}) == 1:
        for n, own in by_dimension.items():
            yield f"ecdf-{n}D", [distributions.plot(own, f"n = {n}")]
