"""The progress of an experiment: a bar in a terminal or notebook, and a line now and then in a log."""

import time
from datetime import timedelta
from typing import Any, Self

from harness.store.database import Outcome
from harness.store.records import Status

LOG_SECONDS = 30
# Before each algorithm has had a run, compilation makes any estimate wild.
WARM_UP_RUNS = 20


class Meter:
    """Estimates the time left from the budgets of the runs, since dimensions differ in cost."""

    def __init__(self, runs: int, work: int, *, visible: bool) -> None:
        self._runs, self._work, self._visible = runs, work, visible
        self._runs_done = self._work_done = self._failed = 0
        self._began = self._logged = time.monotonic()
        self._first: tuple[float, int] | None = None  # start-up and compilation say nothing of the pace
        self._bar: Any = None
        self._last_failure = ""

    def __enter__(self) -> Self:
        if self._visible:
            from rich.console import Console
            from rich.progress import BarColumn, Progress, SpinnerColumn, TextColumn

            self._console = Console(stderr=True, highlight=False)
            if self._console.is_terminal or self._console.is_jupyter:
                columns = (SpinnerColumn(), BarColumn(24), TextColumn("{task.description}", markup=False))
                self._bar = Progress(*columns, console=self._console, transient=True, refresh_per_second=4)
                self._task = self._bar.add_task(self._text(), total=self._work)
                self._bar.start()
        return self

    def __exit__(self, *exception: object) -> None:
        if self._bar is not None:
            self._bar.stop()

    def advance(self, finished: list[tuple[int, Outcome]]) -> None:
        """Count runs, each with its budget."""
        now = time.monotonic()
        self._runs_done += len(finished)
        self._work_done += sum(budget for budget, _ in finished)
        for _, outcome in finished:
            if Status(outcome.status).failed:
                self._failed += 1
                self._last_failure = outcome.reason.rpartition("\n")[2][:50]
        if finished and self._first is None and self._runs_done >= min(WARM_UP_RUNS, self._runs / 20):
            self._first = (now, self._work_done)
        if self._bar is not None:
            text = f"{self._text()} ({self._last_failure})" if self._failed else self._text()
            self._bar.update(self._task, completed=self._work_done, description=text)
        elif self._visible and now - self._logged > LOG_SECONDS:
            self._logged = now
            self._console.print(self._text())

    def _text(self) -> str:
        now = time.monotonic()
        parts = [f"{self._runs_done:,} of {self._runs:,} runs", f"{_clock(now - self._began)} so far"]
        if self._first is not None and self._work_done > self._first[1]:
            pace = (now - self._first[0]) / (self._work_done - self._first[1])
            parts.append(f"about {_clock(pace * (self._work - self._work_done))} left")
        if self._failed:
            parts.append(f"{self._failed:,} failed")
        return ", ".join(parts)


def _clock(seconds: float) -> str:
    return str(timedelta(seconds=round(min(seconds, 1e9))))
