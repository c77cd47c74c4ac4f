"""A problem: its description, which can be pickled, and the function that it opens for a run."""

import enum
import math
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Protocol

import numpy as np
from numpy.typing import ArrayLike, NDArray

from suites.compiled import Matrix, Vector
from suites.measures.indicator import Indicator
from suites.measures.trace import Trace
from suites.region import Region, inferred_region, stated_region
from suites.tools.errors import InputError


class Space(enum.StrEnum):
    """What a point is. Bits (0 or 1) and permutations (of 0..n-1) are float64 vectors too."""

    CONTINUOUS = "continuous"
    BINARY = "binary"
    PERMUTATION = "permutation"

    def holds(self, x: Vector) -> bool:
        if self is Space.BINARY:
            return bool(((x == 0) | (x == 1)).all())
        return self is Space.CONTINUOUS or bool((np.sort(x) == np.arange(len(x))).all())


class Feature(enum.StrEnum):
    """What a problem may have beyond one objective over all of its space."""

    BOUNDS = "bounds"
    CONSTRAINTS = "constraints"
    INTEGERS = "integers"
    OBJECTIVES = "two objectives"


@dataclass(frozen=True)
class Function:
    """A function that is open for one run.

    With `data`, `call(x, data)` is compiled. Without, `call(x)` is a Python callable that gets the
    same array every time.
    """

    call: Callable[..., float]
    data: Vector | None = None
    # For a function that returns noisy values: gives the noise-free trace, once the run is over.
    true_trace: Callable[[], Trace] | None = None
    # Where a call writes what it does not return: a second objective, or the values of constraints.
    outputs: Vector = field(default_factory=lambda: np.empty(0))
    constraints: "Function | None" = None
    # In place of `outputs` where their number is unknown: makes the first call, and returns that array.
    first_outputs: Callable[[Vector], Vector] | None = None

    def at(self, x: Vector) -> float:
        return self.call(x) if self.data is None else self.call(x, self.data)

    def outputs_at(self, x: Vector) -> Vector:
        """Call it, and return the array into which it writes."""
        if self.first_outputs is not None:
            return self.first_outputs(x)
        self.at(x)
        return self.outputs


class Source(Protocol):
    """A picklable recipe for a function."""

    def open(self, seed: int) -> AbstractContextManager[Function]:
        """The function for one run. Any noise in it comes from `seed`."""


@dataclass(frozen=True, eq=False)
class Compiled:
    """The source of a kernel `function(x, data)`. Each run gets its own copy of `data`."""

    function: Callable[[Vector, Vector], float]
    data: ArrayLike = ()

    @contextmanager
    def open(self, seed: int) -> Iterator[Function]:
        yield Function(self.function, np.array(self.data, dtype=float).ravel())


@dataclass(frozen=True, eq=False)
class Distortion:
    """What stands between a solver and the function. Runs are scored on the undisturbed values."""

    relative_noise: float = 0.0
    absolute_noise: float = 0.0
    failures: float = 0.0
    rotation: Matrix | None = None  # about x0

    @property
    def is_random(self) -> bool:
        return bool(self.relative_noise or self.absolute_noise or self.failures)


@dataclass(frozen=True, eq=False, kw_only=True)
class Problem:
    """One problem of a suite, where (function, dimension, instance) identifies it.

    Examples
    --------
    >>> import suites
    >>> (problem,) = suites.get("mgh", functions=1)
    >>> problem.name, problem.x0.tolist(), problem([1, 1])
    ('Rosenbrock', [-1.2, 1.0], 0.0)
    """

    function: int
    name: str
    x0: Vector
    source: Source = field(repr=False)
    instance: int = 1
    # Where to search; a constraint only if `bounded`, and only then may it be infinite.
    box: tuple[ArrayLike, ArrayLike] | None = field(default=None, repr=False)
    bounded: bool = False
    f_opt: float | None = None
    precision: float | None = None  # a run ends at f_opt + precision
    indicator: Indicator = Indicator.SHARE
    space: Space = Space.CONTINUOUS
    group: str = ""
    distortion: Distortion = field(default=Distortion(), repr=False)
    constrained: bool = False  # whether its source has constraints, beyond the bounds
    integrality: NDArray[np.bool_] | None = field(default=None, repr=False)  # which variables are whole
    objectives: int = 1
    # With two objectives: the corner from which hypervolume is measured, and the one that sets its scale.
    nadir: tuple[float, ...] | None = None
    ideal: tuple[float, ...] | None = None
    # By objective. The source, f_opt and the nadir are always those of the minimised form, -f.
    maximize: tuple[bool, ...] = ()
    # Raised when a built-in problem's values are corrected. Runs of two revisions are never compared.
    revision: int = field(default=1, repr=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "x0", np.array(self.x0, dtype=float))

    @property
    def dimension(self) -> int:
        return len(self.x0)

    @property
    def limits(self) -> tuple[Vector, Vector]:
        """The box as two vectors, infinite where there is none."""
        lower, upper = self.box or (-math.inf, math.inf)
        return np.full(self.dimension, lower, dtype=float), np.full(self.dimension, upper, dtype=float)

    @cached_property
    def stated_region(self) -> Region | None:
        """The box and the unit that a built-in suite gives it; None for a user's problem."""
        maker = self.source.function if isinstance(self.source, Compiled) else self.source
        if not maker.__module__.startswith("suites.builtin."):
            return None
        ordinary_sizes = np.maximum(1.0, np.abs(self.x0))
        is_loose = self.bounded and inferred_region(self.x0, self.limits, ordinary_sizes).loose.any()
        if is_loose and not self._has_any_scale:
            return None  # no other suite has far bounds, so a user has put them there
        return stated_region(self.x0, self.limits, self.box is not None)

    @property
    def _has_any_scale(self) -> bool:
        return getattr(self.source, "has_any_scale", False)

    @cached_property
    def region(self) -> Region:
        """Where to search and on what scale, as far as that is known before any evaluation."""
        if self.stated_region is not None and not self._has_any_scale:
            return self.stated_region
        if self.box is not None and not self.bounded:  # such a box is there only to say where to search
            return stated_region(self.x0, self.limits, has_box=True)
        return inferred_region(self.x0, self.limits)

    @property
    def search_box(self) -> tuple[Vector, Vector]:
        """A finite box to search: the problem's own, completed around x0."""
        return self.region.lower, self.region.upper

    @property
    def scale(self) -> Vector:
        """For each variable, a length over which f may be expected to change; 1 on bbob."""
        return self.region.scale

    @property
    def features(self) -> frozenset[Feature]:
        has = (self.bounded, self.constrained, self.integrality is not None, self.objectives > 1)
        return frozenset(feature for feature, present in zip(Feature, has) if present)

    @property
    def signs(self) -> Vector:
        """By objective, the factor between the minimised values and the user's own."""
        return np.where(self.maximize or [False] * self.objectives, -1.0, 1.0)

    @property
    def whole_limits(self) -> tuple[Vector, Vector]:
        """The least and the greatest whole number in the box, for each variable."""
        return np.ceil(self.limits[0]), np.floor(self.limits[1])

    @property
    def rounding_limits(self) -> tuple[Vector, Vector]:
        """The box, with each integer's range widened so that every whole value gets an equal part of it."""
        if self.integrality is None:
            return self.limits
        lower, upper = self.whole_limits
        return np.where(self.integrality, lower - 0.5, self.limits[0]), np.where(
            self.integrality, upper + 0.5, self.limits[1]
        )

    def rounded(self, x: Vector) -> Vector:
        """The point that is evaluated for x."""
        if self.integrality is None:
            return x
        return np.where(self.integrality, np.clip(np.floor(x + 0.5), *self.whole_limits), x)

    def constraints(self, x: ArrayLike) -> Vector:
        """The values of g at x, outside any run. The point is feasible if none is above 0."""
        with self.source.open(0) as opened:
            return opened.constraints.outputs_at(self._point(x)).copy() if opened.constraints else np.empty(0)

    @property
    def place(self) -> tuple[int, int, int]:
        """What identifies it within its suite."""
        return self.function, self.dimension, self.instance

    def __call__(self, x: ArrayLike) -> Any:
        """The value at x, or both values, outside any run; for bbob-noisy without its noise."""
        with self.source.open(0) as opened:
            value = opened.at(self._point(x))
            if self.objectives == 2:
                return self.signs * [value, opened.outputs[0]]
            return float(
                self.signs[0] * (value if opened.true_trace is None else opened.true_trace().best_at(1))
            )

    def _point(self, x: ArrayLike) -> Vector:
        point = np.array(x, dtype=float)
        if point.shape != self.x0.shape:
            raise InputError(f"{self.name} takes {self.dimension} variables, not shape {point.shape}.")
        if not self.space.holds(point):
            raise InputError(f"{self.name} takes a point of a {self.space} space, not {point}.")
        if self.distortion.rotation is not None:
            point = self.x0 + self.distortion.rotation @ (point - self.x0)
        return self.rounded(point)
