"""What a solver is, and all that it is told about a problem."""

import enum
from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass
from typing import Any, ClassVar, Literal, NamedTuple

import numpy as np

from suites.compiled import Vector
from suites.objective.counted import Objective
from suites.options import Configurable, option
from suites.problem import Feature, Space
from suites.region import Region, stated_region

HELP = "help"  # the key of a run's notes under which `note_help` writes


class Unsupported(Exception):
    """The solver is not defined for this problem. The message says why."""


class Ending(enum.StrEnum):
    """Why a solver returned."""

    STOPPED = "stopped"  # the harness ended the run, at its budget or its final target
    CONVERGED = "converged"  # it met its own tolerances
    STALLED = "stalled"  # it can make no progress, which may or may not be at a minimum
    LIMIT = "limit"  # one of its own options, such as a number of iterations, ended it
    DIVERGED = "diverged"  # its points overflowed


class Start(NamedTuple):
    x0: Vector
    lower: Vector  # with `upper`, a finite box that says where to search
    upper: Vector
    has_box: bool  # whether the box is the problem's own, and so gives its scale
    bounded: bool  # whether there are bounds; keeping to the box always meets them
    budget: int  # the evaluations left
    rng: np.random.Generator
    space: Space
    notes: dict[str, Any]  # for readers of the run, with which it is stored as JSON; kept over restarts
    limits: tuple[Vector, Vector]  # the bounds alone: infinite wherever x is free
    # For the solver's own later restarts, and never stored. `first_start` gives each run a new one.
    state: dict[str, Any] = {}  # noqa: RUF012
    features: frozenset[Feature] = frozenset()  # those that the solver is to deal with by itself
    integrality: Any = None  # a mask of the integer variables, which the Objective rounds; None without any
    run_region: Region | None = None  # read it as `region`
    stated_region: Region | None = None  # a built-in suite's own

    @property
    def region(self) -> Region:
        """That of the whole run, where an adapter may narrow the box for one search."""
        return self.run_region or stated_region(self.x0, (self.lower, self.upper), self.has_box)

    @property
    def has_any_units(self) -> bool:
        """False where a built-in suite's own box and units hold, as part of its definition."""
        return self.region is not self.stated_region

    @property
    def near_limits(self) -> tuple[Vector, Vector]:
        """The bounds without the far ones."""
        region, (lower, upper) = self.region, self.limits
        return (
            np.where(region.loose & (lower < region.lower - region.scale), -np.inf, lower),
            np.where(region.loose & (upper > region.upper + region.scale), np.inf, upper),
        )

    @property
    def scale(self) -> Vector:
        """For each variable, a length over which f may be expected to change; 1 on bbob, and 0 if fixed.

        It is a guess until `adapters.scale.scaled` has been applied, as it is before any solver starts.
        """
        return self.region.scale


def count_search(start: Start) -> int:
    """The number of the search that now begins, from 1. The run's notes keep it as `starts`."""
    number: int = start.state.get("starts", 0) + 1
    start.notes["starts"] = start.state["starts"] = number
    return number


def note_help(start: Start, words: str) -> None:
    """Name something that the harness has done for the solver. A notice repeats these words."""
    if words not in start.notes.get(HELP, ()):
        start.notes[HELP] = [*start.notes.get(HELP, ()), words]


def first_steps(start: Start) -> Vector:
    """A step for each variable: a fifth of the problem's box, which is 2 on bbob, or else by x0."""
    if start.has_box:
        return (start.upper - start.lower) / 5
    return 0.2 * np.maximum(start.region.unit, np.abs(start.x0))


Search = Callable[[Objective, Start], Ending | None]  # a solver's `solve`, or an adapter around one


@dataclass(frozen=True)
class Solver(Configurable):
    """An algorithm, as a frozen dataclass of its options."""

    spaces: ClassVar[tuple[Space, ...]] = (Space.CONTINUOUS,)
    # What it deals with by itself. Every solver keeps to bounds, if only through `Objective.unbounded`.
    handles: ClassVar[frozenset[Feature]] = frozenset([Feature.BOUNDS])
    # Third-party distributions that do the solving. They must be installed, and identify a run.
    packages: ClassVar[tuple[str, ...]] = ()
    # Whether its first evaluation is at x0. A population that is drawn from the box ignores x0.
    starts_at_x0: ClassVar[bool] = False
    # Whether `cutest`'s loose bounds and tiny variables are seen through for it, as those of users are.
    infers_scale: ClassVar[bool] = False
    # The evaluations for each variable below which far bounds alone are not worth probes of the scale.
    far_probes_from: ClassVar[int] = 0

    _: KW_ONLY
    adapter: Literal["auto", "lagrangian", "penalty", "barrier"] = option(
        "auto", "for constraints; auto is the solver's own way, or else lagrangian"
    )

    def prepare(self) -> None:
        """Import what is slow to import, before the clock of a run starts."""

    def solve(self, f: Objective, start: Start) -> Ending | None:
        """Search until converged or stopped, and say why if it can. The Objective keeps the best point.

        Raises Unsupported before any evaluation where the algorithm is not defined.
        """
        raise NotImplementedError
