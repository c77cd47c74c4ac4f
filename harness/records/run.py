"""Runs, and the commands that made them."""

import enum
import math
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from suites.compiled import Indices, Matrix, Vector
from suites.measures.indicator import Indicator
from suites.measures.trace import EMPTY, Trace

# The budget of imported runs of which none was cut short, so that any budget would have done.
UNLIMITED = 2**53

# Keys of `Run.notes`.
CONTRADICTED = "contradicted"  # an imported run's files disagree on when it hit a target
FINAL_ONLY = "final only"  # it comes from a table that has nothing but each run's end
APART = "apart"  # a sentence: its problem has the name or number of another source's, and is not the same
CAVEATS = "caveats"  # sentences on an imported run, such as why it is not on one of our suites
OUTSIDE = "outside the bounds"  # the number of such points, if there were bounds to keep
# Where only feasible points are scored: the evaluations at which infeasible ones improved the merit, and
# those merits. Only a comparison with the baseline of an earlier release needs them.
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


def _array(dtype: str, ndim: int) -> dict[str, object]:
    """The metadata of a field that holds an array, by which the store packs it."""
    return {"dtype": dtype, "ndim": ndim}


# The four parts only declare fields. Their `__slots__` are empty, since a class cannot have two bases with
# slots. The store's columns and the exports follow from the declarations: see fields.py.


@dataclass(frozen=True, kw_only=True, init=False, repr=False, eq=False)
class RunKey:
    """Which run it is."""

    __slots__ = ()

    algorithm: str  # the label
    suite: str  # with its options, as in "mgh:noise=0.001"
    function: int
    dimension: int
    instance: int = 1
    repeat: int = 1
    budget: int
    version: str = ""  # a digest of the solver's configuration and the budget; empty for others' data
    seed: int = 0


@dataclass(frozen=True, kw_only=True, init=False, repr=False, eq=False)
class RunProblem:
    """What is known of its problem."""

    __slots__ = ()

    name: str = ""  # of the function
    group: str = ""
    # What the problem is, as text that records/definition.py reads; empty if only its name is known.
    definition: str = field(default="", repr=False)
    indicator: Indicator = Indicator.ERROR
    maximize: bool = False  # whether the trace holds -f
    f_opt: float | None = None
    # A value this near the optimum hits every target. On a built-in suite the run was to stop there.
    precision: float | None = None
    f_start: float | None = None  # f(x0); None if that is unknown, or if x0 is infeasible and does not count


@dataclass(frozen=True, kw_only=True, init=False, repr=False, eq=False)
class RunCost:
    """What it spent. costs.py says what it had spent by an earlier evaluation."""

    __slots__ = ()

    evaluations: int
    seconds: float = 0.0  # wall time, without compilation
    constraint_evaluations: int = 0  # they are part of `evaluations`
    # With constraints: their calls up to each entry of the trace, and lastly up to the last call of f.
    constraint_calls: Indices | None = field(default=None, repr=False, metadata=_array("<i8", 1))
    # The batches of two or more points that were asked for at once. A row has the evaluations before, the
    # size, and how many such batches came in a row. None if unknown, as for earlier releases and imports.
    batches: Indices | None = field(default=None, repr=False, metadata=_array("<i8", 2))


@dataclass(frozen=True, kw_only=True, init=False, repr=False, eq=False)
class RunOutcome:
    """What came of it."""

    __slots__ = ()

    status: Status = Status.OK
    reason: str = ""  # its last line says what went wrong; a traceback may come before
    ending: str = ""  # why its last search ended, if known: see algorithms.solver.Ending
    best_f: float = math.inf
    best_x: Vector | None = field(default=None, repr=False, metadata=_array("<f8", 1))
    trace: Trace = field(default_factory=lambda: EMPTY, repr=False)
    feasible_f: float | None = None  # with constraints: the best f at a feasible point; infinite if none
    feasible_x: Vector | None = field(default=None, repr=False, metadata=_array("<f8", 1))
    # With several objectives, a row for each point that no other dominates: its values, then x.
    front: Matrix | None = field(default=None, repr=False, metadata=_array("<f8", 2))
    # The numbers that the solver recorded, by name, each against evaluations.
    records: dict[str, Trace] = field(default_factory=dict, repr=False)
    notes: dict[str, Any] = field(default_factory=dict, repr=False)
    adapters: str = ""  # what stood between the solver and features that it does not handle, in words
    used_seed: bool | None = None  # whether it drew a random number; None if unknown
    output: str = field(default="", repr=False)  # the last few kB that a user's code printed


@dataclass(frozen=True, slots=True, kw_only=True, eq=False)
class Run(RunOutcome, RunCost, RunProblem, RunKey):
    """One solver on one problem, as `Results.runs` lists them. A failed run keeps the progress that it made.

    Attributes
    ----------
    algorithm, suite, function, dimension, instance, repeat, budget, version, seed
        Which run it is. `algorithm` is the label, and `budget` is in evaluations.
    name, group, definition, indicator, maximize, f_opt, precision, f_start
        Its problem. `f_opt` and `f_start`, which is f(x0), are None where they are unknown.
    evaluations, seconds, constraint_evaluations, constraint_calls, batches
        What it spent. `evaluations` includes those of the constraints.
    status, reason, ending, adapters, used_seed, output
        How it went. `status` is "ok", "error", "crashed", "timeout" or "unsupported".
    best_f, best_x, feasible_f, feasible_x, front, trace, records, notes
        What it found. Values have the user's sign, except that `trace` holds -f if f is maximised.

    Examples
    --------
    >>> import harness
    >>> (run,) = harness.benchmark("mgh", "nm", functions=1, budget=50, progress=False).runs
    >>> run.name, run.evaluations, run.best_f < run.f_start
    ('Rosenbrock', 50, True)
    """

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


class RunCount(NamedTuple):
    """How many runs a store has of one version of a label, on one suite in one dimension."""

    algorithm: str
    suite: str
    configuration: str
    version: str
    dimension: int
    budget: int
    runs: int
    last_row: int  # greater if the last of them was stored later
