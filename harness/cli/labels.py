"""The commands `show`, `rename` and `remove`."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Exit, Option, confirm, echo

from suites.tools.errors import InputError

if TYPE_CHECKING:
    from harness.store.labels import Version

Folder = Annotated[Path, Argument(metavar="DIR", help="A results folder.")]


def show(folder: Folder) -> None:
    """List a folder's labels and versions, and what changed from each version to the next."""
    from harness.exchange.results_folder import read
    from harness.records.grouping import counted, grouped
    from harness.store.labels import versions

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
                echo(f"      changed: {'; '.join(_changes(before, version))}")
    echo("* is the version that reports show." if known else f"{folder} holds no runs.")


def _changes(old: "Version", new: "Version") -> list[str]:
    from suites.options import split_spec

    if old.version.partition("-")[0] == new.version.partition("-")[0]:
        return ["nothing; the runs were made again with --fresh"]
    if old.command is None or new.command is None:
        return ["unknown, as its command was not recorded"]
    sides = []
    for spec, command in ((old.spec, old.command), (new.spec, new.command)):
        name, options = split_spec(spec or "")
        settings = {key: command.settings[key] for key in ("budget", "seed", "restarts")}
        sides.append({"algorithm": name or "a Python object", **options, **settings, "label": None})
    keys = dict.fromkeys([*sides[0], *sides[1]])
    pairs = ((key, *(side.get(key, "default") for side in sides)) for key in keys)
    if changes := [f"{key} {was} -> {now}" for key, was, now in pairs if was != now]:
        return changes
    packages = ((name, old.command.packages.get(name), now) for name, now in new.command.packages.items())
    return ["the code", *(f"{name} {was} -> {now}" for name, was, now in packages if was not in (None, now))]


def rename(
    folder: Folder,
    old: Annotated[str, Argument(metavar="OLD", help="A label, or LABEL@VERSION for one version.")],
    new: Annotated[str, Argument(metavar="NEW", help="A label that the folder does not have.")],
) -> None:
    """Give stored runs another label."""
    from harness.engine.resolve import checked_label
    from harness.records.grouping import counted
    from harness.store import labels

    count = labels.rename(folder := folder.expanduser(), old, checked_label(new))
    echo(f"Renamed {counted(count)}. Add label={new} to the algorithm to go on with them.")
    _renew_report(folder)


def remove(
    folder: Folder,
    label: Annotated[str, Argument(metavar="LABEL", help="A label, or LABEL@VERSION for one version.")],
    yes: Annotated[bool, Option("--yes", "-y", help="Do not ask.")] = False,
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
    from harness.cli.report import report_on_folder
    from harness.exchange.kinds import REPORT, STUDY_PAGE, SURROGATE_PAGE
    from harness.exchange.outputs import discard, is_output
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
            report_on_folder(folder)
        except InputError as error:  # the runs have been changed all the same
            echo(str(error), err=True)
            out_of_date.insert(0, page)
    else:
        discard(page, REPORT)
        discard(folder / SURROGATES, SURROGATE_PAGE)
    for path in out_of_date:
        echo(f"{path} is now out of date. To renew it, repeat the command that wrote it.")
