"""A search's progress and its time limit: a bar in a terminal, and a line now and then in a log."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import timedelta

from rich.console import Console
from rich.progress import BarColumn, Progress, SpinnerColumn, TextColumn

from harness.engine.progress import LOG_SECONDS

# Shows the work done and a remark; returns whether there is time left.
Tick = Callable[[int, str], bool]


@contextmanager
def ticker(total: int, unit: str, time_limit: float | None) -> Iterator[Tick]:
    console = Console(stderr=True, highlight=False, markup=False, soft_wrap=True)
    columns = (SpinnerColumn(), BarColumn(), TextColumn("{task.description}", markup=False))
    bar = Progress(*columns, console=console, transient=True, disable=not console.is_terminal)
    task = bar.add_task("starting", total=total)
    began = logged = time.monotonic()

    def tick(done: int, remark: str) -> bool:
        nonlocal logged
        now = time.monotonic()
        text = f"{done:,} of {total:,} {unit}, {timedelta(seconds=round(now - began))} so far, {remark}"
        bar.update(task, completed=done, description=text)
        if bar.disable and now - logged > LOG_SECONDS:
            logged = now
            console.print(text)
        return time_limit is None or now - began < time_limit

    if bar.disable:  # a disabled bar still prints an empty line when it stops
        yield tick
        return
    with bar:
        yield tick
