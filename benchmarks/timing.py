"""How benchmarks measure: both sides in turn in one run, warm, as a median with its spread."""

import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from suites.tools.sources import ROOT


class Row(NamedTuple):
    """A line of the table. `samples` are ratios, or values in `unit`."""

    work: str
    peer: str
    samples: Sequence[float]
    at_least: float | None = None
    at_most: float | None = None
    unit: str = "x"
    detail: str = ""

    @property
    def median(self) -> float:
        return statistics.median(self.samples)

    @property
    def met(self) -> bool:
        return (self.at_least is None or self.median >= self.at_least) and (
            self.at_most is None or self.median <= self.at_most
        )


def cost(work: Callable[[], float | None], clock: Callable[[], float] = time.process_time) -> float:
    """Seconds for `work`, divided by the number of units (say evaluations) that it returns, if any."""
    began = clock()
    units = work()
    return (clock() - began) / (units or 1)


def in_turn(
    *works: Callable[[], float | None],
    repeats: int = 5,
    warm: bool = True,
    clock: Callable[[], float] = time.process_time,
) -> list[list[float]]:
    """The costs of each work, taken in turn so that a busy spell of the machine meets them all."""
    if warm:
        for work in works:
            work()
    rounds = [[cost(work, clock) for work in works] for _ in range(repeats)]
    return [list(costs) for costs in zip(*rounds)]


def ratios(numerators: Sequence[float], denominators: Sequence[float]) -> list[float]:
    return [a / b for a, b in zip(numerators, denominators)]


@contextmanager
def release(commit: str) -> Iterator[Path | None]:
    """A folder with that commit's files, to serve as a peer, or None if this copy lacks git's history."""
    archive = subprocess.run(["git", "archive", commit], cwd=ROOT, capture_output=True, check=False)
    if archive.returncode:
        print(f"A benchmark is skipped: this copy has no commit {commit}.", file=sys.stderr)
        yield None
        return
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run(["tar", "-x", "-C", folder], input=archive.stdout, check=True)
        yield Path(folder)


def microseconds(**costs: Sequence[float]) -> str:
    """A row's detail, such as "ours 0.1 µs, SciPy 40 µs"."""
    return ", ".join(f"{name} {statistics.median(values) * 1e6:.3g} µs" for name, values in costs.items())
