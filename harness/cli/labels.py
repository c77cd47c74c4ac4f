"""The commands `show`, `rename` and `remove`."""

import sys
from pathlib import Path

from typer import Exit, Option, confirm, echo

from harness.cli.flags import argument, warn
from suites.tools.errors import InputError

_FOLDER = argument("DIR", "A results folder.")
_LABEL = "A label, or LABEL@VERSION for one version."


def show(folder: Path = _FOLDER) -> None:
    """List a folder's labels and versions, and what changed from each version to the next."""
    from harness.exchange.results_folder import read
    from harness.records.grouping import counted, grouped
    from harness.store.labels import changes, versions

    folder = folder.expanduser()
    known, shown = versions(folder), {(run.algorithm, run.suite, run.version) for run in read(folder).runs}
    for (label, suite), history in grouped(known, lambda version: (version.label, version.suite)).items():
        echo(f"{label} on {suite}")
        for before, version in zip([None, *history], history):
            facts = [counted(version.runs)]
            if version.failed:
                facts.append(f"{version.failed:,} failed")
            if version.command is not None:
                facts.append(f"budget {version.command.settings['budget']}")
                facts.append(version.command.started[:16].replace("T", " ") + " UTC")
            mark = "*" if (label, suite, version.version) in shown else " "
            echo(f"  {mark} @{version.version}  {', '.join(facts)}")
            if before is not None:
                echo(f"      changed: {'; '.join(changes(before, version))}")
    echo("* is the version that reports show." if known else f"{folder} holds no runs.")


def rename(
    folder: Path = _FOLDER,
    old: str = argument("OLD", _LABEL),
    new: str = argument("NEW", "A label that the folder does not have."),
) -> None:
    """Give stored runs another label."""
    from harness.engine.resolve import checked_label
    from harness.records.grouping import counted
    from harness.store import labels

    count = labels.rename(folder := folder.expanduser(), old, checked_label(new))
    echo(f"Renamed {counted(count)}. Add label={new} to the algorithm to go on with them.")
    _renew_report(folder)


def remove(
    folder: Path = _FOLDER,
    label: str = argument("LABEL", _LABEL),
    yes: bool = Option(False, "--yes", "-y", help="Do not ask."),
) -> None:
    """Delete a label's runs for good."""
    from harness.records.grouping import counted
    from harness.store import labels
    from harness.store.sharing import changing

    with changing(folder := folder.expanduser()):  # so that a refusal comes before the question
        chosen = labels.named(folder, label)
    runs = sum(version.runs for version in chosen)
    what = f"{counted(runs)} of {label}, in {counted(len(chosen), 'version')}"
    if not yes and not sys.stdin.isatty():
        raise InputError(f"This would delete {what}. Add --yes to do so.")
    if not yes and not confirm(f"Delete {what}?"):
        raise Exit(1)
    labels.remove(folder, chosen)
    echo(f"Deleted {what}.")
    _renew_report(folder)


def _renew_report(folder: Path) -> None:
    """Only the plain report on the folder is made again: another page's sources and options are unknown."""
    from harness.exchange.kinds import REPORT, STUDY_PAGE, SURROGATE_PAGE
    from harness.exchange.outputs import discard, is_output
    from harness.report.index import report_on_folder
    from harness.report.report_files import PAGE, PAPER, shows_its_folder
    from harness.report.surrogate_page import SURROGATES
    from harness.store.labels import versions

    page = folder / PAGE
    out_of_date = [path for path in (folder / PAPER, folder / "cocopp") if path.is_dir()]
    if not shows_its_folder(page):
        if is_output(page, REPORT) or is_output(page, STUDY_PAGE):
            out_of_date.insert(0, page)
    elif versions(folder):
        try:
            echo(f"Report: {report_on_folder(folder)}")
        except InputError as error:  # the runs have been changed all the same
            warn(str(error))
            out_of_date.insert(0, page)
    else:
        discard(page, REPORT)
        discard(folder / SURROGATES, SURROGATE_PAGE)
    for path in out_of_date:
        echo(f"{path} is now out of date. To renew it, repeat the command that wrote it.")
