"""Failed runs in words: one message for each kind of failure."""

import re
import textwrap
from collections.abc import Sequence

from harness.records.commands import command_line, option
from harness.records.grouping import grouped, label_of
from harness.records.run import Provenance, Run, Status
from suites.catalogue import SUITES
from suites.options import split_spec

MAX_MESSAGES = 3  # for each algorithm
MAX_REASON_LINES = 14
_NUMBERS = re.compile(r"[-+\d.,\s]*(?:\d|\bnan\b|\binf\b)[-+\de.,\s]*")


def failure_messages(
    runs: Sequence[Run], folder: object = None, provenance: Sequence[Provenance] = ()
) -> list[str]:
    """One message for all the runs of an algorithm whose reasons differ only in numbers.

    With the `folder` that holds them, and the commands that made them, each says how to replay one.
    """
    messages = []
    for label, failed in grouped((run for run in runs if run.status is not Status.OK), label_of).items():
        ranked = sorted(grouped(failed, _kind).values(), key=len, reverse=True)
        messages += [_message(group, folder, provenance) for group in ranked[:MAX_MESSAGES]]
        if rest := sum(map(len, ranked[MAX_MESSAGES:])):
            messages.append(f"{label}: {rest:,} more runs ended for other reasons, which the report lists.")
    return messages


def _kind(run: Run) -> tuple[Status, str]:
    """The last line of the reason, less its numbers and any list."""
    last_line = run.reason.rpartition("\n")[2]
    return run.status, _NUMBERS.sub("", last_line).partition("[")[0]


def replay_command(run: Run, folder: object, provenance: Sequence[Provenance]) -> str:
    """A command line or, for a run of Python objects, a call."""
    # A version is of one suite, so this names the run whatever else the folder holds.
    name = f"{run.algorithm.removesuffix(f'@{run.version}')}@{run.version}"
    place = {"functions": run.function, "dims": run.dimension, "instances": run.instance}
    if run.repeat > 1:
        place["repeat"] = run.repeat
    if _of_python_objects(run, provenance):
        keywords = ", ".join(f"{key}={number}" for key, number in place.items())
        return f"harness.replay({str(folder)!r}, {name!r}, {keywords})  # in Python, after harness.benchmark"
    options = [word for key, number in place.items() for word in option(f"--{key}", number)]
    return command_line("replay", [folder, name], options)


def _of_python_objects(run: Run, provenance: Sequence[Provenance]) -> bool:
    suite = split_spec(run.suite)[0]
    suite_has_name = suite in SUITES or ":" in suite  # as file.py:problems has
    return not suite_has_name or any(entry.specs.get(run.version, "") is None for entry in provenance)


def _message(runs: list[Run], folder: object, provenance: Sequence[Provenance]) -> str:
    first = runs[0]
    lines = first.reason.splitlines()
    if len(lines) > MAX_REASON_LINES:
        lines = [*lines[: MAX_REASON_LINES // 2], "...", *lines[-MAX_REASON_LINES // 2 :]]
    problem_changed = f"@{first.version}." in first.algorithm  # as --all-versions labels such a run
    if folder is not None and first.status.failed and not first.imported and not problem_changed:
        lines.append(f"To see it again: {replay_command(first, folder, provenance)}")
    count = "1 run," if len(runs) == 1 else f"{len(runs):,} runs, such as"
    place = f"f{first.function} ({first.name}) in {first.dimension}-D, instance {first.instance}"
    details = textwrap.indent("\n".join(lines), "    ")
    return f"{first.algorithm}: {first.status} in {count} {place}:\n{details}"
