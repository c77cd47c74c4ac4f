"""All the files of a report together: their names, and checking their places before any work."""

import re
from collections.abc import Collection, Iterable
from pathlib import Path

from harness.engine.experiment import Experiment
from harness.exchange import kinds
from harness.exchange.outputs import check_outputs, discard, is_output
from harness.report.cocopp_pages import check_cocopp
from suites.tools.errors import InputError

PAGE = "index.html"
PAPER = "paper"
# The files that belong to `--paper`. A user may keep others beside them.
TABLES = ("ranking.csv", "ranking.tex", "wins.csv", "wins.tex", "ert.csv")
_FIGURE = r"((data|performance)-profile-1e-\d+|ecdf(-\d+D)?|(convergence|fronts|scaling)-\d+)\.(pdf|svg)"
_KINDS = {
    _FIGURE: kinds.FIGURE,
    r"(ranking|wins|ert-(1e-?\d+|0))\.tex": kinds.LATEX,
    r"ranking\.csv": kinds.RANKING,
    r"wins\.csv": kinds.WINS,
    r"ert\.csv": kinds.ERT,
}
# The names that only some runs get. `write_paper` checks those once it knows them.
_SOMETIMES = re.compile(r"ecdf-\d+D\..*|(fronts|scaling)-.*|convergence-(?!1\.).*")


def check_report(
    folder: Path, paper_dimensions: Collection[int] = (), cocopp_suites: Iterable[str] = ()
) -> None:
    """Refuse if anything is in the way of the page, or of figures and cocopp's pages for these."""
    check_outputs((folder / PAGE, kinds.REPORT))
    if paper_dimensions:
        _check_paper(folder / PAPER, paper_dimensions)
    check_cocopp(folder, cocopp_suites)


def check_before_running(experiment: Experiment) -> None:
    """For an experiment that is to end with a report."""
    settings = experiment.settings
    # What is wrong with a folder that is not there yet, the store says.
    if experiment.out.is_dir():
        dimensions = {problem.dimension for problem in experiment.problems if settings.paper}
        try:
            check_report(experiment.out, dimensions, [experiment.suite] if settings.cocopp else [])
        except InputError as error:
            raise InputError(f"{error} No run was made.") from None


def shows_its_folder(page: Path) -> bool:
    """Whether it is the report on all of its folder and nothing else, with no option."""
    if not is_output(page, kinds.REPORT):
        return False
    with page.open("rb") as file:
        return b'<meta name="shows" content="its folder">' in file.read(1 << 16)


def figure_files(stems: Iterable[str]) -> list[str]:
    return [f"{stem}.{suffix}" for stem in stems for suffix in ("pdf", "svg")]


def _kind(name: str) -> kinds.Kind | None:
    return next((kind for pattern, kind in _KINDS.items() if re.fullmatch(pattern, name)), None)


def check_paper_files(folder: Path, names: Iterable[str]) -> None:
    check_outputs(*((folder / name, kind) for name in names if (kind := _kind(name))))


def _check_paper(folder: Path, dimensions: Collection[int]) -> None:
    """Before the figures are known: refuse if a file is in the way of those that these dimensions get."""
    present = [path.name for path in folder.glob("*") if not _SOMETIMES.fullmatch(path.name)]
    by_dimension = ["scaling-1", *(f"ecdf-{n}D" for n in dimensions)] if len(dimensions) > 1 else []
    check_paper_files(folder, sorted({*TABLES, *present, *figure_files(by_dimension)}))


def discard_stale(folder: Path, written: Collection[str]) -> None:
    """Delete our other figures and tables, which are of runs that are no longer shown."""
    for path in folder.glob("*"):
        if path.name not in written and (kind := _kind(path.name)):
            discard(path, kind)
