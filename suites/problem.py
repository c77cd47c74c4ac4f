"""A problem: its description, which can be pickled, and the evaluator that it opens for a run."""

import enum
import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from suites.compiled import Matrix, Vector
from suites.evaluator import Evaluator, Routine, Source
from suites.measures.equalities import equality_scales
from suites.measures.indicator import Indicator
from suites.region import Region, inferred_region, stated_region
from suites.signature import Output, Signature, equalities_among
from suites.signature import Space as Space
from suites.tools.errors import InputError


class Feature(enum.StrEnum):
    """What a problem may have beyond one objective over all of its space."""

    BOUNDS = "bounds"
    CONSTRAINTS = "constraints"
    INTEGERS = "integers"
    OBJECTIVES = "two objectives"


@dataclass(frozen=True, eq=False)
class Compiled:
    """The source of a kernel `function(x, data)`. Each run gets its own copy of `data`."""

    function: Callable[[Vector, Vector], float]
    data: ArrayLike = ()

    @contextmanager
    def open(self, seed: int) -> Iterator[Evaluator]:
        yield Evaluator(Routine(self.function, np.array(self.data, dtype=float).ravel()))


@dataclass(frozen=True, eq=False)
class Distortion:
    """What stands between a solver and the function. Runs are scored on the undisturbed values."""

    relative_noise: float = 0.0
    absolute_noise: float = 0.0
    failures: float = 0.0
    rotation: Matrix | None = None  # about x0; it is the identity on all but the problem's `free_reals`

    @property
    def is_random(self) -> bool:
        return bool(self.relative_noise or self.absolute_noise or self.failures)


@dataclass(frozen=True, eq=False, kw_only=True)
class Problem:
    """One problem of a suite, in which its function's number, dimension and instance identify it.

    Get problems from `suites.get`. Calling one gives its value at a point, outside any run.

    Attributes
    ----------
    function, name, instance
        Its number and its name in the suite, and which of the function's random forms it is.
    x0, dimension
        The start, and the number of variables.
    limits, bounded
        The lower and upper ends of its box, and whether they are bounds or only say where to search.
    f_opt
        The least value, or None if it is unknown.
    constrained, integrality, objectives
        Whether it has `constraints`, a mask of its integers or None, and 1 or 2.

    Examples
    --------
    >>> import suites
    >>> (rosenbrock,) = suites.get("mgh", functions=1)
    >>> rosenbrock.x0.tolist(), rosenbrock([1, 1]), rosenbrock.f_opt
    ([-1.2, 1.0], 0.0, 0.0)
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

    @cached_property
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
        lower, upper = np.where(self.integrality, np.add(self.whole_limits, [[-0.5], [0.5]]), self.limits)
        return lower, upper

    @property
    def free_reals(self) -> NDArray[np.bool_]:
        """Which variables are real and have no bounds. Only these can be rotated."""
        is_free = ~np.isfinite(self.limits).any(axis=0) if self.bounded else np.ones(self.dimension, bool)
        return np.asarray(is_free if self.integrality is None else is_free & ~self.integrality)

    def signature(self, evaluator: Evaluator) -> tuple[Signature, Vector]:
        """With the constraints' values at x0. Only that call, which no run counts, shows what they are."""
        whole = None
        if self.integrality is not None:
            least, greatest = np.where(self.integrality, self.whole_limits, math.nan)
            whole = least, greatest
        bounds, widened = (self.limits, self.rounding_limits) if self.bounded else (None, None)
        f, g, _ = evaluator
        at_x0, kinds = g.at(self.x0.copy()) if g else (np.empty(0), ())
        units, sizes = np.ones(len(kinds)), np.ones(len(kinds))
        if g and g.has_any_units and Output.EQUALITY in kinds:
            rows = equalities_among(kinds)
            units[rows], sizes[rows] = equality_scales(lambda x: g.at(x)[0][rows], at_x0[rows], self)
        variables = self.space, self.dimension, bounds, widened, whole
        return Signature(*variables, f.outputs, kinds, units, sizes), at_x0

    def rounded(self, x: Vector) -> Vector:
        """The point that is evaluated for x."""
        if self.integrality is None:
            return x
        return np.where(self.integrality, np.clip(np.floor(x + 0.5), *self.whole_limits), x)

    def constraints(self, x: ArrayLike) -> Vector:
        """The values of g at x, outside any run. The point is feasible if none is above 0."""
        with self.source.open(0) as evaluator:
            if evaluator.constraints is None:
                return np.empty(0)
            values, kinds = evaluator.constraints.at(self._point(x))
            return self.signature(evaluator)[0].sides.g(values) if Output.EQUALITY in kinds else values

    @property
    def place(self) -> tuple[int, int, int]:
        """What identifies it within its suite."""
        return self.function, self.dimension, self.instance

    def __call__(self, x: ArrayLike) -> Any:
        """The value at x, or both values, outside any run; for bbob-noisy without its noise."""
        with self.source.open(0) as evaluator:
            values, _ = evaluator.f.at(self._point(x))
            if evaluator.true_trace is not None:
                values[0] = evaluator.true_trace().best_at(1)
        objectives = self.signs * values[: self.objectives]
        return float(objectives[0]) if self.objectives == 1 else objectives

    def _point(self, x: ArrayLike) -> Vector:
        point = np.array(x, dtype=float)
        if point.shape != self.x0.shape:
            raise InputError(f"{self.name} takes {self.dimension} variables, not shape {point.shape}.")
        if not self.space.holds(point):
            raise InputError(f"{self.name} takes a point of a {self.space} space, not {point}.")
        point = self.rounded(point)
        if self.distortion.rotation is None:
            return point
        return np.where(self.free_reals, self.x0 + self.distortion.rotation @ (point - self.x0), point)
