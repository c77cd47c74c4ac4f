"""All the files of a report together: their names, and checking their places before any work."""

from collections.abc import Collection, Iterable
from pathlib import Path

from harness.engine.experiment import Experiment
from harness.exchange.kinds import REPORT
from harness.exchange.outputs import check_outputs, is_output
from harness.report.cocopp_pages import check_cocopp
from harness.report.paper_files import check_paper
from suites.tools.errors import InputError

PAGE = "index.html"
PAPER = "paper"


def check_report(
    folder: Path, paper_dimensions: Collection[int] = (), cocopp_suites: Iterable[str] = ()
) -> None:
    """Refuse if anything is in the way of the page, or of figures and cocopp's pages for these."""
    check_outputs((folder / PAGE, REPORT))
    if paper_dimensions:
        check_paper(folder / PAPER, paper_dimensions)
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
    if not is_output(page, REPORT):
        return False
    with page.open("rb") as file:
        return b'<meta name="shows" content="its folder">' in file.read(1 << 16)
