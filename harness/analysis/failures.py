"""Failed runs in words: one message for each kind of failure."""

import re
import shlex
import textwrap
from collections.abc import Sequence

from harness.records.run import Run, Status

MAX_MESSAGES = 3  # for each algorithm
MAX_REASON_LINES = 14


def failure_messages(runs: Sequence[Run], folder: object = None) -> list[str]:
    """One message for all the runs of an algorithm whose reasons differ only in numbers.

    With the `folder` that holds them, each says how to replay one.
    """
    kinds: dict[str, dict[tuple[Status, str], list[Run]]] = {}
    for run in runs:
        if run.status is not Status.OK:
            kind = re.sub(
                r"[-+\d.,\s]*(?:\d|\bnan\b|\binf\b)[-+\de.,\s]*", "", run.reason.rpartition("\n")[2]
            )
            kinds.setdefault(run.algorithm, {}).setdefault(
                (run.status, re.sub(r"\[.*", "", kind)), []
            ).append(run)
    messages = []
    for label, groups in kinds.items():
        ranked = sorted(groups.values(), key=len, reverse=True)
        messages += [_message(group, folder) for group in ranked[:MAX_MESSAGES]]
        if rest := sum(map(len, ranked[MAX_MESSAGES:])):
            messages.append(f"{label}: {rest:,} more runs ended for other reasons, which the report lists.")
    return messages


def replay_command(run: Run, folder: object) -> str:
    place = {"--functions": run.function, "--dims": run.dimension, "--instances": run.instance}
    flags = [str(word) for pair in place.items() for word in pair] + ["--repeat", str(run.repeat)] * (
        run.repeat > 1
    )
    return shlex.join(["python", "-m", "harness", "replay", str(folder), run.algorithm, *flags])


def _message(runs: list[Run], folder: object) -> str:
    first = runs[0]
    lines = first.reason.splitlines()
    if len(lines) > MAX_REASON_LINES:
        lines = [*lines[: MAX_REASON_LINES // 2], "...", *lines[-MAX_REASON_LINES // 2 :]]
    if folder is not None and first.status.failed and not first.imported:
        lines.append(f"To see it again: {replay_command(first, folder)}")
    count = "1 run," if len(runs) == 1 else f"{len(runs):,} runs, such as"
    place = f"f{first.function} ({first.name}) in {first.dimension}-D, instance {first.instance}"
    return f"{first.algorithm}: {first.status} in {count} {place}:\n" + textwrap.indent(
        "\n".join(lines), "    "
    )
