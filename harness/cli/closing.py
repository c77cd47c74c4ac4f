"""What `run` prints at its end: a table, one message for each kind of failure, and the ranking."""

import sys
from collections.abc import Sequence
from contextlib import suppress

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from harness.analysis.best import best_runs, spell_point
from harness.analysis.failures import failure_messages
from harness.analysis.merits import on_feasible_points
from harness.analysis.notices import notices
from harness.analysis.ranking import spell_interval, verdict
from harness.analysis.scales import optimum_known
from harness.analysis.summary import summarize
from harness.engine.dispatch import Finished
from harness.engine.experiment import Experiment
from harness.records.run import Run
from harness.results import Results
from suites.tools.errors import InputError

MAX_BEST = 5
MAX_DIMENSIONS = 6  # with more, the table has one row for each algorithm


def show(experiment: Experiment, finished: Finished) -> None:
    order = {algorithm.label: i for i, algorithm in enumerate(experiment.algorithms)}
    runs = sorted(on_feasible_points(finished.contents.runs), key=lambda run: order[run.algorithm])
    stored = len(runs) - finished.new
    print(
        f"{experiment.suite} at budget {experiment.budget}: {len(runs):,} runs in {experiment.out} "
        f"({finished.new:,} new, {stored:,} already stored)"
    )
    if runs:
        Console(highlight=False).print(_table(runs))
    for label, count in finished.contents.older.items():
        if not any(aside.algorithm == label and aside.version for aside in finished.aside):
            shown = "shown by `report --all-versions`"
            print(f"{label}: {count:,} runs of older versions are kept, and {shown}.")
    for sentence in (*notices(runs), *(aside.sentence for aside in finished.aside)):
        print(sentence)
    sys.stdout.flush()
    for message in failure_messages(runs, experiment.out):
        print(message, file=sys.stderr)
    if any(run.status.failed for run in runs):
        print("Repeat the command to try the failed runs again.", file=sys.stderr, flush=True)
    if runs and experiment.testbed.users_problems:
        _show_best(runs)
    if len(order) > 1:
        _show_ranking(runs, str(experiment.budget))


def _show_best(runs: Sequence[Run]) -> None:
    best = best_runs(runs)
    for run in best[:MAX_BEST]:
        point = spell_point(run.best_x, 12)
        print(f"Best on {run.name}: f = {run.best_f:.10g} at x = {point}, by {run.algorithm}.")
    if len(best) > MAX_BEST:
        print(f"The report has the best points of the other {len(best) - MAX_BEST:,} problems.")


def _show_ranking(runs: Sequence[Run], budget: str) -> None:
    with suppress(InputError):  # nothing could be scored, which a notice has said
        standings = Results(runs).ranking()
        print("Ranking (score, and its 95% interval):")
        for standing in standings:
            place = 1 + sum(other.score > standing.score for other in standings)
            print(f"{place:>3}. {standing.score:.3f} ({spell_interval(standing, '-')})  {standing.algorithm}")
        print(verdict(standings, budget))


def _table(runs: Sequence[Run]) -> Table:
    by_dimension = len({run.dimension for run in runs}) <= MAX_DIMENSIONS
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, collapse_padding=True, caption_justify="left")
    table.add_column("algorithm", overflow="fold")
    for heading in ("dim", "runs", "score", "solved", "failed", "evaluations", "seconds"):
        table.add_column(heading, justify="right", no_wrap=True)
    for row in summarize(runs, by_dimension):
        table.add_row(
            Text(row.algorithm),
            str(row.dimension or "all"),
            f"{row.runs:,}",
            "" if row.score is None else f"{row.score:.3f}",
            "" if row.solved is None else f"{row.solved:,}",
            Text(f"{row.failed:,}", style="red" if row.failed else ""),
            f"{row.evaluations:,}",
            f"{row.seconds:,.2f}",
        )
    targets = dict.fromkeys(run.indicator.description for run in runs)
    table.caption = f"score: share of targets hit, {' or '.join(targets)}"
    if not all(map(optimum_known, runs)):
        table.caption += (
            "; where f_opt is unknown, the best value of any algorithm stands in, and no run counts as solved"
        )
    return table
