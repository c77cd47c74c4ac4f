"""What the store holds: runs, and the commands that made them."""

import enum
import math
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from suites.compiled import Indices, Matrix, Vector
from suites.measures.indicator import Indicator
from suites.measures.trace import EMPTY, Trace

# A note on an imported run whose files disagree on when it hit a target.
CONTRADICTED = "contradicted"
# And on one from a table that has nothing but each run's end.
FINAL_ONLY = "final only"
# On a run whose problem has the name or number of another source's, and is not the same: a sentence.
APART = "apart"
# On a run of ours that had bounds to keep: the number of its points that lay outside them.
OUTSIDE = "outside the bounds"
# On a run that is scored on feasible points: the evaluations at which infeasible ones improved the merit,
# and those merits. Only a comparison with the baseline of an earlier release needs them.
INFEASIBLE_MERITS = "infeasible merits"


class Status(enum.StrEnum):
    OK = "ok"
    ERROR = "error"  # the solver or the function raised, or broke a rule
    CRASHED = "crashed"  # its process died
    TIMEOUT = "timeout"
    UNSUPPORTED = "unsupported"  # the solver is not defined for the problem

    @property
    def failed(self) -> bool:
        """Whether a rerun tries again, and the command exits with 1."""
        return self not in (Status.OK, Status.UNSUPPORTED)


@dataclass(frozen=True, slots=True, kw_only=True, eq=False)
class Run:
    """One solver on one problem. A failed run keeps the progress that could be saved.

    Values have the user's sign. Only the trace always falls: it holds what the indicator is made from.
    """

    algorithm: str  # the label
    suite: str  # with its options, as in "mgh:noise=0.001"
    function: int
    dimension: int
    instance: int = 1
    repeat: int = 1
    name: str = ""  # of the function
    group: str = ""
    # What the problem is, as text that records/definition.py reads; empty if only its name is known.
    definition: str = field(default="", repr=False)
    status: Status = Status.OK
    reason: str = ""  # its last line says what went wrong; a traceback may come before
    budget: int
    evaluations: int
    best_f: float = math.inf
    best_x: Vector | None = field(default=None, repr=False)
    f_opt: float | None = None
    # A value this near the optimum hits every target. On a built-in suite the run was to stop there.
    precision: float | None = None
    f_start: float | None = None  # f(x0); None if that is unknown, or no value of the trace
    indicator: Indicator = Indicator.ERROR
    trace: Trace = field(default_factory=lambda: EMPTY, repr=False)
    seconds: float = 0.0  # wall time, without compilation
    seed: int = 0
    version: str = ""  # a digest of the solver, its options and source, the budget and the base seed
    notes: dict[str, Any] = field(default_factory=dict, repr=False)
    used_seed: bool | None = None  # whether it drew a random number; None if unknown
    ending: str = ""  # why its last search ended, if known: see algorithms.solver.Ending
    maximize: bool = False  # whether the trace holds -f
    adapters: str = ""  # what stood between the solver and features that it does not handle, in words
    constraint_evaluations: int = 0  # they are part of `evaluations`
    # With constraints: their calls up to each entry of the trace, and lastly up to the last call of f.
    constraint_calls: Indices | None = field(default=None, repr=False)
    feasible_f: float | None = None  # with constraints: the best f at a feasible point; infinite if none
    feasible_x: Vector | None = field(default=None, repr=False)
    # With several objectives, a row for each point that no other dominates: its values, then x.
    front: Matrix | None = field(default=None, repr=False)
    # The solver's own numbers by name, each against evaluations.
    records: dict[str, Trace] = field(default_factory=dict, repr=False)
    output: str = field(default="", repr=False)  # the last few kB that a user's code printed

    @property
    def sign(self) -> int:
        """The factor between f and the values of the trace."""
        return -1 if self.maximize else 1

    @property
    def imported(self) -> bool:
        """Whether it comes from another program's data. Only our own runs have a version."""
        return not self.version and "source" in self.notes

    @property
    def start_is_exact(self) -> bool:
        """Whether the solver saw the very value that the harness did at x0, so that f has no noise."""
        return len(self.trace) > 0 and self.sign * self.trace.values[0] == self.f_start


@dataclass(frozen=True, kw_only=True)
class Provenance:
    """One command that wrote to a store."""

    started: str  # ISO 8601, UTC
    command: str  # repeats the experiment
    settings: dict[str, Any]
    packages: dict[str, str]
    revision: str  # of the git checkout that the command ran in, or empty
    platform: str
    # For each version that it asked for: the algorithm as a command takes it, or None for a Python object.
    specs: dict[str, str | None] = field(default_factory=dict)
    folder: str = ""  # where the user's files that it names were looked for


class Aside(NamedTuple):
    """A small trial that would shrink or replace a larger comparison in its folder."""

    algorithm: str
    version: str  # if the trial is the newest version of a label, whose older one is shown; else empty
    sentence: str  # says so, and how to see it


class Contents(NamedTuple):
    runs: list[Run]
    provenance: list[Provenance]
    older: dict[str, int]  # for each label, the runs of older versions that were left out
    aside: list[Aside]
