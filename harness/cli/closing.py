"""What `run` prints at its end: a table, and one message for each kind of failure."""

import re
import sys
import textwrap
from collections.abc import Sequence

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from harness.analysis.summary import summarize
from harness.engine.dispatch import Finished
from harness.engine.experiment import Experiment
from harness.store.records import Run, Status

MAX_DIMENSIONS = 6  # with more, the table has one row for each algorithm
MAX_MESSAGES = 3  # for each algorithm
MAX_REASON_LINES = 14


def show(experiment: Experiment, finished: Finished) -> None:
    order = {algorithm.label: i for i, algorithm in enumerate(experiment.algorithms)}
    runs = sorted(finished.contents.runs, key=lambda run: order[run.algorithm])
    stored = len(runs) - finished.new
    print(
        f"{experiment.suite} at budget {experiment.budget}: {len(runs):,} runs in {experiment.out} "
        f"({finished.new:,} new, {stored:,} already stored)"
    )
    if runs:
        Console(highlight=False).print(_table(runs))
    for label, count in finished.contents.older.items():
        print(f"{label}: {count:,} runs of older versions are kept, and shown by `report --all-versions`.")
    sys.stdout.flush()
    for message in failure_messages(runs):
        print(message, file=sys.stderr)
    if any(run.status.failed for run in runs):
        print("Repeat the command to try the failed runs again.", file=sys.stderr)


def _table(runs: Sequence[Run]) -> Table:
    by_dimension = len({run.dimension for run in runs}) <= MAX_DIMENSIONS
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, collapse_padding=True)
    table.add_column("algorithm", overflow="fold")
    for heading in ("dim", "runs", "score", "solved", "failed", "evaluations", "seconds"):
        table.add_column(heading, justify="right", no_wrap=True)
    for row in summarize(runs, by_dimension):
        table.add_row(
            Text(row.algorithm),
            str(row.dimension or "all"),
            f"{row.runs:,}",
            "" if row.score is None else f"{row.score:.3f}",
            "" if row.score is None else f"{row.solved:,}",
            Text(f"{row.failed:,}", style="red" if row.failed else ""),
            f"{row.evaluations:,}",
            f"{row.seconds:,.2f}",
        )
    table.caption = "score: share of targets hit, f - f_opt from 1e2 to 1e-8"
    if any(run.f_opt is None for run in runs):
        table.caption += "; where f_opt is unknown, the best value of any algorithm stands in"
    table.caption_justify = "left"
    return table


def failure_messages(runs: Sequence[Run]) -> list[str]:
    """One message for all the runs of an algorithm whose reasons differ only in numbers."""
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
        messages += [_message(group) for group in ranked[:MAX_MESSAGES]]
        if rest := sum(map(len, ranked[MAX_MESSAGES:])):
            messages.append(f"{label}: {rest:,} more runs ended for other reasons, which the report lists.")
    return messages


def _message(runs: list[Run]) -> str:
    first = runs[0]
    lines = first.reason.splitlines()
    if len(lines) > MAX_REASON_LINES:
        lines = [*lines[: MAX_REASON_LINES // 2], "...", *lines[-MAX_REASON_LINES // 2 :]]
    count = "1 run," if len(runs) == 1 else f"{len(runs):,} runs, such as"
    place = f"f{first.function} ({first.name}) in {first.dimension}-D, instance {first.instance}"
    return f"{first.algorithm}: {first.status} in {count} {place}:\n" + textwrap.indent(
        "\n".join(lines), "    "
    )
