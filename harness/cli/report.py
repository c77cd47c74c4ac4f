"""The `report` command."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option, echo

from harness.cli.flags import Text, flag
from suites.tools.errors import InputError

if TYPE_CHECKING:
    from harness.results import Results


def report(
    sources: Annotated[
        list[Path],
        Argument(
            metavar="SOURCE...",
            help="Result folders; COCO's or IOHprofiler's data, unpacked or not; .csv tables; coco:NAME.",
        ),
    ],
    out: Annotated[
        Path | None,
        flag("The folder for index.html. Default: a lone results folder itself, else runs/report.", "DIR"),
    ] = None,
    budget: Annotated[Text, flag("Rank at this budget, as in 100D. Default: the whole.", "B")] = None,
    only: Annotated[list[str] | None, flag("Only this algorithm. Repeat it for several.", "LABEL")] = None,
    functions: Annotated[Text, flag("Only these functions, as in 1-5,8.", "LIST")] = None,
    dims: Annotated[Text, flag("Only these dimensions, as in 2,5.", "LIST")] = None,
    paper: Annotated[
        bool, Option("--paper", help="Also write figures (PDF, SVG) and tables (LaTeX, CSV) to DIR/paper.")
    ] = False,
    cocopp: Annotated[bool, Option("--cocopp", help="Also write cocopp's pages.")] = False,
    expensive: Annotated[
        bool, Option("--expensive", help="cocopp's pages with run-length-based targets.")
    ] = False,
    all_versions: Annotated[
        bool, Option("--all-versions", help="Also show older versions of each label.")
    ] = False,
) -> None:
    """Compare results on one self-contained page."""
    from harness.analysis.notices import notices
    from harness.analysis.pairing import differing_problems
    from harness.records.budget import Budget
    from harness.report.cocopp_pages import cocopp_suites
    from harness.report.index import write_pages
    from harness.report.report_files import check_report
    from harness.results import Results
    from harness.store import FILE_NAME

    sources = [source.expanduser() for source in sources]
    folder = sources[0] if len(sources) == 1 and (sources[0] / FILE_NAME).is_file() else None
    out = (out or folder or Path("runs", "report")).expanduser()
    check_report(out)
    results = Results.load(sources, all_versions).select(
        algorithms=only or None, functions=functions, dims=dims
    )
    if len(sources) > 1 and len(results.shared().algorithms) == 1 < len(results.algorithms):
        sentences = [
            "No two algorithms in these sources share a suite, function, dimension and instance.",
            *differing_problems(results.runs),
            "Run them on common problems, or report on each source alone.",
        ]
        raise InputError(" ".join(sentences))
    if cocopp or expensive:
        cocopp_suites(results.runs, expensive)  # refuse before anything is written
    if paper:
        check_report(out, {run.dimension for run in results.shared().runs})
    for label, count in results.older.items():
        echo(f"{label} has {count:,} runs of older versions, which --all-versions would show.", err=True)
    for sentence in results.left_out:
        echo(f"Left out of the comparison: {sentence}", err=True)
    shared = results.shared().runs
    for sentence in notices(shared):
        echo(sentence, err=True)
    if budget is not None and all(Budget.parse(budget).evaluations(r.dimension) > r.budget for r in shared):
        echo(
            f"Note: --budget {budget} is more than these runs had, so the ranking is at their own.", err=True
        )
    if cocopp or expensive:
        echo("cocopp takes about a minute, unless its pages are up to date.", err=True)
    whole = not (only or functions or dims or all_versions)
    of_folder = whole and folder is not None and folder.resolve() == out.resolve()
    page = write_pages(
        results, out, sources, cocopp=cocopp, expensive=expensive, budget=budget, of_folder=of_folder
    )
    _finish(results, page, paper, budget)


def report_on_folder(folder: Path, paper: bool = False, cocopp: bool = False) -> None:
    from harness.report.index import write_pages
    from harness.results import Results

    results = Results.load(folder)
    _finish(results, write_pages(results, folder, [folder], cocopp=cocopp, of_folder=True), paper)


def _finish(results: "Results", page: Path, paper: bool, budget: str | None = None) -> None:
    if paper:
        from harness.report.paper import write_paper

        echo(f"Figures and tables: {write_paper(results, page.parent / 'paper', budget)}")
    echo(f"Report: {page}")
