"""The report: one page that answers "which is better?"."""

import os
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import NamedTuple

from harness.analysis.best import best_runs, spell_point
from harness.analysis.notices import notices
from harness.analysis.ranking import listed
from harness.analysis.scales import optimum_known
from harness.analysis.summary import summarize
from harness.display.blocks import Link, Table
from harness.exchange.kinds import REPORT
from harness.records.commands import local_command
from harness.records.grouping import counted, grouped, plural, pool_of, trial_of
from harness.records.run import Run, Status
from harness.report.cocopp_pages import check_cocopp, cocopp_suites, write_cocopp
from harness.report.page import render
from harness.report.payload import payload
from harness.report.replays import replays
from harness.report.report_files import PAGE, PAPER, check_report
from harness.report.surrogate_page import write_surrogate_page
from harness.results import Results
from harness.store import FILE_NAME
from suites.catalogue import SUITES
from suites.options import split_spec
from suites.suite import spell_numbers
from suites.tools.errors import InputError

MAX_COORDINATES = 30
MAX_FAILURES = 50  # kinds that the page lists
MAX_REASON = 4000  # characters, from the end


class Failure(NamedTuple):
    algorithm: str
    status: str
    runs: int
    where: str
    reason: str
    details: str
    output: str  # what the first of them printed
    replay: str  # the command


def write_report(
    results: Results,
    folder: str | os.PathLike[str],
    cocopp: bool = False,
    *,
    expensive: bool = False,
    budget: str | int | None = None,
) -> Path:
    """Write the report, one page that works from disk, as `folder`/index.html.

    Parameters
    ----------
    results
        From `benchmark` or `load`. The algorithms are compared on the problems and budgets that they share.
    folder
        It is made if need be. An earlier report there is replaced, and any other index.html is refused.
    cocopp, expensive
        Whether to add cocopp's pages for COCO's suites, and whether those get run-length-based targets.
    budget
        Where the ranking opens, such as 500 or "100D". By default it is the whole budget.

    Returns
    -------
    Path
        Of the page.

    Examples
    --------
    >>> import harness
    >>> results = harness.benchmark("mgh", ["nm", "random"], functions="1-3", budget=100, progress=False)
    >>> harness.write_report(results, "comparison").name
    'index.html'
    """
    folder = Path(folder)
    sources = [folder] if (folder / FILE_NAME).exists() else []
    return write_pages(results, folder, sources, cocopp=cocopp, expensive=expensive, budget=budget)


def report_on_folder(folder: Path, paper: bool = False, cocopp: bool = False) -> Path:
    """Write the report on all the runs of a results folder, in that folder."""
    results = Results.load(folder)
    page = write_pages(results, folder, [folder], cocopp=cocopp, of_folder=True)
    if paper:
        from harness.report.paper import write_paper

        write_paper(results, folder / PAPER)
    return page


def write_pages(
    results: Results,
    folder: Path,
    sources: Sequence[Path],
    *,
    cocopp: bool = False,
    expensive: bool = False,
    budget: str | int | None = None,
    of_folder: bool = False,
) -> Path:
    """As `write_report`, for results from these `sources`. `of_folder` says that they are all of `folder`."""
    if not results.runs:
        raise InputError("There are no runs to report on.")
    check_report(folder)
    if cocopp or expensive:
        check_cocopp(folder, cocopp_suites(results.runs, expensive), expensive)
    shared = results.shared()
    if not shared.runs:
        raise InputError(f"There is nothing to compare. Left out: {' '.join(results.left_out)}")
    failures = _failures(results.runs, replays(sources, results.provenance))
    data = payload(shared, budget)
    context = {
        "title": _title(shared),
        "lead": _lead(shared),
        "notices": _notices(results, shared),
        "relative": any(run.indicator.relative for run in shared.runs),
        "targets": list(dict.fromkeys(run.indicator.description for run in shared.runs)),
        "alone": len(shared.algorithms) == 1,
        "left_out": results.left_out,
        "failures": failures[:MAX_FAILURES],
        "more_failures": sum(failure.runs for failure in failures[MAX_FAILURES:]),
        "best": _best_points(results.runs),
        "costs": _costs(results.runs),
        "provenance": list({entry.command: entry for entry in results.provenance}.values()),
        "imported": list(dict.fromkeys((r.algorithm, r.notes["source"]) for r in results.runs if r.imported)),
        "local_command": local_command,
        "of_folder": of_folder and budget is None and not (cocopp or expensive),
    }
    write = partial(render, folder / PAGE, REPORT, "report.html", data, **context)
    links = write_surrogate_page(results.runs, folder)
    path = write(links=links)  # now, so that there is a report even if cocopp fails or is interrupted
    if cocopp or expensive:
        for suite, page in write_cocopp(results.runs, folder, expensive).items():
            links.append(Link(f"cocopp: {suite}", page.relative_to(folder).as_posix()))
        write(links=links)
    return path


def _title(shared: Results) -> str:
    suites = list(dict.fromkeys(run.suite for run in shared.runs))
    return f"{_listed(shared.algorithms, 'algorithms')} on {_listed(suites, 'suites')}"


def _listed(names: list[str], kind: str) -> str:
    text = listed(names, "and", most=len(names))
    return text if len(names) == 1 or (len(names) <= 4 and len(text) <= 60) else f"{len(names)} {kind}"


def _lead(shared: Results) -> str:
    runs = shared.runs
    dimensions = sorted({run.dimension for run in runs})
    listing = ", ".join(map(str, dimensions))
    if len(dimensions) > 6:
        listing = f"{dimensions[0]} to {dimensions[-1]}"
    parts = [
        counted(len({(run.suite, run.function) for run in runs}), "function"),
        f"{plural('dimension', len(dimensions))} {listing}",
        counted(len(set(map(trial_of, runs))), "run") + " per algorithm",
        counted(sum(run.evaluations for run in runs), "evaluation"),
    ]
    return " · ".join(parts)


def _notices(results: Results, shared: Results) -> list[str]:
    sentences = [
        f"{label} has {counted(count, 'run')} of older versions, which --all-versions would show."
        for label, count in results.older.items()
        if count
    ]
    if unknown := {pool_of(run) for run in shared.runs if not optimum_known(run)}:
        total = len(set(map(pool_of, shared.runs)))
        consequence = "There, targets are measured from the best value that any algorithm found."
        if len(shared.algorithms) == 1:
            consequence = "With one algorithm, those have no score or runtimes."
        sentences.append(f"The optimum is unknown for {len(unknown)} of {total} problems. {consequence}")
    return sentences + notices(shared.runs)


def _best_points(runs: list[Run]) -> Table | None:
    """The best point on each of a user's problems, which is often what the user came for."""
    of_user = [run for run in runs if split_spec(run.suite)[0] not in SUITES]
    rows = [
        [run.name, f"{run.best_f:.10g}", spell_point(run.best_x, MAX_COORDINATES), run.algorithm]
        for run in best_runs(of_user)
    ]
    return Table(["Problem", "Best f", "x", "Found by"], rows) if rows else None


def _failures(runs: list[Run], command_of: Callable[[Run], str]) -> list[Failure]:
    kinds = grouped(
        (run for run in runs if run.status is not Status.OK),
        lambda run: (run.algorithm, run.status.value, run.reason.strip().rpartition("\n")[2]),
    )
    failures = []
    for (label, status, reason), alike in kinds.items():
        where = "; ".join(
            f"{suite} f{spell_numbers(run.function for run in there)}, "
            f"n = {spell_numbers(run.dimension for run in there)}"
            for suite, there in grouped(alike, lambda run: run.suite).items()
        )
        first = alike[0]
        details, command = first.reason.strip()[-MAX_REASON:], command_of(first)
        failure = Failure(label, status, len(alike), where, reason[:300], details, first.output, command)
        failures.append(failure)
    return sorted(failures, key=lambda failure: -failure.runs)


def _costs(runs: list[Run]) -> Table:
    rows = []
    for row in summarize(runs):
        times: list[str | None] = [None, None]
        if row.seconds and row.evaluations:
            times = [f"{row.seconds:,.2f}", f"{1e6 * row.seconds / row.evaluations:,.2f}"]
        rows.append([row.algorithm, f"{row.runs:,}", f"{row.evaluations:,}", *times])
    columns = ["Algorithm", "Runs", "Evaluations", "Seconds", "µs per evaluation"]
    return Table(columns, rows, caption="Wall time, including the function's own, summed over all runs.")
