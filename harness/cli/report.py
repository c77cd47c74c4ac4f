"""The `report` command."""

from pathlib import Path

from typer import echo

from harness.cli.flags import Text, argument, flag, switch, warn
from suites.tools.errors import InputError


def report(
    sources: list[Path] = argument(
        "SOURCE...", "Result folders; COCO's or IOHprofiler's data, unpacked or not; .csv tables; coco:NAME."
    ),
    out: Path | None = flag(
        "DIR", "The folder for index.html. Default: a lone results folder itself, else runs/report."
    ),
    budget: Text = flag("B", "Rank at this budget, as in 100D. Default: the whole."),
    only: list[str] | None = flag("LABEL", "Only this algorithm. Repeat it for several."),
    functions: Text = flag("LIST", "Only these functions, as in 1-5,8."),
    dims: Text = flag("LIST", "Only these dimensions, as in 2,5."),
    paper: bool = switch("--paper", "Also write figures (PDF, SVG) and tables (LaTeX, CSV) to DIR/paper."),
    cocopp: bool = switch("--cocopp", "Also write cocopp's pages."),
    expensive: bool = switch("--expensive", "cocopp's pages with run-length-based targets."),
    all_versions: bool = switch("--all-versions", "Also show older versions of each label."),
) -> None:
    """Compare results on one self-contained page."""
    from harness.analysis.notices import notices
    from harness.analysis.pairing import differing_problems
    from harness.records.budget import Budget
    from harness.report.cocopp_pages import cocopp_suites
    from harness.report.index import write_pages
    from harness.report.report_files import PAPER, check_report
    from harness.results import Results
    from harness.store import FILE_NAME

    sources = [source.expanduser() for source in sources]
    folder = sources[0] if len(sources) == 1 and (sources[0] / FILE_NAME).is_file() else None
    out = (out or folder or Path("runs", "report")).expanduser()
    check_report(out)
    results = Results.load(sources, all_versions)
    results = results.select(algorithms=only or None, functions=functions, dims=dims)
    shared = results.shared()
    if len(sources) > 1 and len(shared.algorithms) == 1 < len(results.algorithms):
        sentences = [
            "No two algorithms in these sources share a suite, function, dimension and instance.",
            *differing_problems(results.runs),
            "Run them on common problems, or report on each source alone.",
        ]
        raise InputError(" ".join(sentences))
    if cocopp or expensive:
        cocopp_suites(results.runs, expensive)  # refuse before anything is written
    if paper:
        check_report(out, {run.dimension for run in shared.runs})
    for label, count in results.older.items():
        warn(f"{label} has {count:,} runs of older versions, which --all-versions would show.")
    for sentence in results.left_out:
        warn(f"Left out of the comparison: {sentence}")
    for sentence in notices(shared.runs):
        warn(sentence)
    budgets = {(run.dimension, run.budget) for run in shared.runs}
    if budget is not None and all(Budget.parse(budget).evaluations(n) > had for n, had in budgets):
        warn(f"Note: --budget {budget} is more than these runs had, so the ranking is at their own.")
    if cocopp or expensive:
        warn("cocopp takes about a minute, unless its pages are up to date.")
    whole = not (only or functions or dims or all_versions)
    of_folder = whole and folder is not None and folder.resolve() == out.resolve()
    page = write_pages(
        results, out, sources, cocopp=cocopp, expensive=expensive, budget=budget, of_folder=of_folder
    )
    if paper:
        from harness.report.paper import write_paper

        echo(f"Figures and tables: {write_paper(results, out / PAPER, budget)}")
    echo(f"Report: {page}")
