"""Progress: a bar in a terminal, one line that updates in a notebook, and a line now and then in a log."""

import sys
import time
from collections import Counter
from collections.abc import Iterable
from datetime import timedelta
from typing import Any, Self

from harness.engine.experiment import Experiment, Planned
from harness.records.run import Run
from suites.problem import Problem

LOG_SECONDS = 30
ANNOUNCED_SECONDS = 20
NOTEBOOK_SECONDS = 0.5
# Before each algorithm has had a run, compilation makes any estimate wild.
WARM_UP_RUNS = 20


class Bar:
    def __init__(self, total: float, visible: bool = True) -> None:
        self._total, self._visible = total, visible
        self._began = self._shown = time.monotonic()
        self._rich: Any = None
        self._cell: Any = None

    def __enter__(self) -> Self:
        if not self._visible:
            return self
        from rich.console import Console
        from rich.progress import BarColumn, Progress, SpinnerColumn, TextColumn

        console = Console(stderr=True, highlight=False)
        if console.is_jupyter:  # Rich's own bar would need ipywidgets
            from IPython.display import display

            self._cell = display({"text/plain": "starting"}, raw=True, display_id=True)
        elif console.is_terminal:
            columns = (SpinnerColumn(), BarColumn(24), TextColumn("{task.description}", markup=False))
            self._rich = Progress(*columns, console=console, transient=True, refresh_per_second=4)
            self._task = self._rich.add_task("starting", total=self._total)
            self._rich.start()
        return self

    def __exit__(self, *exception: object) -> None:
        if self._rich is not None:
            self._rich.stop()
        if self._cell is not None:
            self._cell.update({"text/plain": ""}, raw=True)

    @property
    def seconds(self) -> float:
        return time.monotonic() - self._began

    def show(self, done: float, count: str, *remarks: str) -> None:
        text = ", ".join([count, f"{_clock(self.seconds)} so far", *remarks])
        now = time.monotonic()
        if self._rich is not None:
            self._rich.update(self._task, completed=done, description=text)
        elif self._visible and now - self._shown > (LOG_SECONDS if self._cell is None else NOTEBOOK_SECONDS):
            self._shown = now
            if self._cell is None:
                print(text, file=sys.stderr, flush=True)
            else:
                self._cell.update({"text/plain": text}, raw=True)


class RunsBar(Bar):
    """Estimates the time left from the budgets of the runs, since dimensions differ in cost."""

    def __init__(self, budgets: list[int], visible: bool) -> None:
        super().__init__(sum(budgets), visible)
        self._runs = len(budgets)
        self._runs_done = self._work_done = self._failed = 0
        self._first: tuple[float, int] | None = None  # the seconds and the work done when the warm-up ended
        self._last_failure = ""

    def advance(self, finished: Iterable[Run]) -> None:
        for run in finished:
            self._runs_done += 1
            self._work_done += run.budget
            if run.status.failed:
                self._failed += 1
                self._last_failure = run.reason.rpartition("\n")[2][:50]
        remarks = []
        if self._first is None and self._runs_done >= max(1, min(WARM_UP_RUNS, self._runs / 20)):
            self._first = (self.seconds, self._work_done)
        if self._first is not None and self._work_done > self._first[1]:
            pace = (self.seconds - self._first[0]) / (self._work_done - self._first[1])
            remarks.append(f"about {_clock(pace * (self._total - self._work_done))} left")
        if self._failed:
            remarks.append(f"{self._failed:,} failed ({self._last_failure})")
        self.show(self._work_done, f"{self._runs_done:,} of {self._runs:,} runs", *remarks)


def announce_slow(experiment: Experiment, runs: Iterable[Planned]) -> None:
    """Say beforehand what the evaluations alone may cost, where the suite can tell."""
    budgets: Counter[Problem] = Counter()
    for run in runs:
        budgets[run.problem] += run.budget
    suite = experiment.choice.suite
    costs = {problem: suite.seconds_per_evaluation(problem) * budget for problem, budget in budgets.items()}
    if (total := sum(costs.values())) > ANNOUNCED_SECONDS:
        dearest = sorted(costs, key=costs.__getitem__, reverse=True)[:3]
        slowest = ", ".join(f"{problem.name} ({_clock(costs[problem])})" for problem in dearest)
        print(
            f"If every run spends its budget, the evaluations take about {_clock(total)} of one core, "
            f"shared among the jobs. The slowest problems: {slowest}.",
            file=sys.stderr,
        )


def _clock(seconds: float) -> str:
    return str(timedelta(seconds=round(min(seconds, 1e9))))
