"""What a study is, and the lab in which it runs."""

import csv
import warnings
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import harness
from harness.display.blocks import Code, Link, Plot, Table
from harness.records.run import Run
from harness.studies.claims import Claim


class Section(NamedTuple):
    """A table or figure of the paper. Adjacent claims make one table, and adjacent plots a grid."""

    title: str
    blocks: Sequence[str | Claim | Code | Link | Table | Plot]


@dataclass
class Lab:
    """Runs a study's experiments, and keeps account of what they left out."""

    out: Path  # holds the store and the page
    full: bool = False  # whether to follow the paper's whole protocol
    engine: dict[str, Any] = field(default_factory=dict)  # keywords of every experiment, such as jobs
    cuts: list[str] = field(default_factory=list)
    runs: list[Run] = field(default_factory=list)
    instances: int | None = None  # for each cell of the costly tables, in place of the protocol's number

    def run(self, suite: str, algorithms: Any, **settings: Any) -> list[Run]:
        """The runs of one experiment, given as to `harness.benchmark`. Stored ones are not repeated."""
        with warnings.catch_warnings():
            # This warning concerns a report on the whole folder, which a study does not write.
            warnings.filterwarnings("ignore", ".* is set aside")
            runs = list(harness.benchmark(suite, algorithms, out=self.out, **self.engine | settings).runs)
        self.runs += runs
        return runs

    def cut_sample(self, what: str, runs: Iterable[Run], factor: float) -> None:
        """As `cut`, and say what the whole protocol would cost, which is `factor` times these runs."""
        hours = sum(run.seconds for run in runs) / 3600 * factor
        self.cut(f"{what} At this pace the paper's number would take {hours:,.1f} hours in the solvers.")

    def cut(self, what: str) -> None:
        """Say, in a sentence, how this run falls short of the paper's protocol."""
        if what not in self.cuts:
            self.cuts.append(what)


class Study(NamedTuple):
    title: str
    citation: str
    run: Callable[[Lab], Iterable[Section]]


def published(name: str) -> list[dict[str, str]]:
    """The rows of a paper's table."""
    with (Path(__file__).with_name("tables") / f"{name}.csv").open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))
