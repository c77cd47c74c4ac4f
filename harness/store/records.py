"""What the store holds: runs, and the commands that made them."""

import enum
import math
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from suites.compiled import Vector
from suites.trace import EMPTY, Trace

# A note on an imported run whose .tdat file hits a target sooner than its .dat file, and was ignored.
CONTRADICTED = "contradicted"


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
    """One solver on one problem. A failed run keeps the progress that could be saved."""

    algorithm: str  # the label
    suite: str  # with its options, as in "mgh:noise=0.001"
    function: int
    dimension: int
    instance: int = 1
    repeat: int = 1
    name: str = ""  # of the function
    group: str = ""
    status: Status = Status.OK
    reason: str = ""  # its last line says what went wrong; a traceback may come before
    budget: int
    evaluations: int
    best_f: float = math.inf
    best_x: Vector | None = field(default=None, repr=False)
    f_opt: float | None = None
    precision: float | None = None  # the run was to stop at f_opt + precision
    f_start: float | None = None  # f(x0), for data profiles; None if unknown or not finite
    trace: Trace = field(default_factory=lambda: EMPTY, repr=False)
    seconds: float = 0.0  # wall time, without compilation
    seed: int = 0
    version: str = ""  # a digest of the solver, its options and source, the budget and the base seed
    notes: dict[str, Any] = field(default_factory=dict, repr=False)


@dataclass(frozen=True, kw_only=True)
class Provenance:
    """One command that wrote to a store."""

    started: str  # ISO 8601, UTC
    command: str  # repeats the experiment
    settings: dict[str, Any]
    packages: dict[str, str]
    revision: str  # of the git checkout that the command ran in, or empty
    platform: str


class Contents(NamedTuple):
    runs: list[Run]
    provenance: list[Provenance]
    older: dict[str, int]  # for each label, the runs of older versions that were left out
