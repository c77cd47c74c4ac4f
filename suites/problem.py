"""A problem: its description, which can be pickled, and the function that it opens for a run."""

import enum
import math
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from dataclasses import dataclass, field
from functools import cache, cached_property
from typing import Any, Protocol

import numpy as np
from numpy.typing import ArrayLike

from suites.compiled import Matrix, Vector, native
from suites.measures.indicator import Indicator
from suites.measures.trace import Trace
from suites.tools.errors import InputError

# A problem with no box is searched within this many times max(1, |x0|) of its start.
DEFAULT_REACH = 5.0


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
class Plain:
    """The source of a user's function of x, which may alter or keep its argument."""

    function: Callable[[Vector], Any]
    dimension: int

    @contextmanager
    def open(self, seed: int) -> Iterator[Function]:
        if hasattr(self.function, "overloads") and (adapted := _adapted(self.function)):
            yield Function(adapted, np.empty(self.dimension))
        else:
            yield Function(self._value)

    def _value(self, x: Vector) -> float:
        value = self.function(x.copy())
        return value if isinstance(value, float) else real_number(value)


def real_number(value: Any) -> float:
    """What a user's function returned, as a float. A masked or missing value becomes NaN."""
    if isinstance(value, tuple) and len(value) > 1:
        fix = " If it returns (value, gradient) or the like, give lambda x: f(x)[0]."
    else:
        fix = ""
        with suppress(TypeError, ValueError, OverflowError):
            array = np.asanyarray(value)
            if array.size == 1 and array.dtype.kind in "biufO":
                number = array.item()
                missing = np.ma.is_masked(array) or type(number).__name__ == "NAType"  # pandas.NA
                return math.nan if missing else float(number)
    raise TypeError(f"The objective must return one real number, not {value!r:.200}.{fix}")


@cache
def _adapted(function: Any) -> Any:
    """A numba function on the compiled path, or None where it does not compile to a scalar."""
    adapted = native.adapt(function)
    try:
        native.entry_point(adapted, native.VECTOR, native.VECTOR)
    except native.numba.TypingError:
        return None
    return adapted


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
    """One problem of a suite, where (function, dimension, instance) identifies it."""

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
    def search_box(self) -> tuple[Vector, Vector]:
        """A finite box to search: the problem's own, completed around x0."""
        reach = DEFAULT_REACH * np.maximum(1.0, np.abs(self.x0))
        if self.box is None:
            return self.x0 - reach, self.x0 + reach
        lower, upper = self.limits
        return (
            np.where(np.isfinite(lower), lower, self.x0 - reach),
            np.where(np.isfinite(upper), upper, self.x0 + reach),
        )

    @property
    def features(self) -> frozenset[Feature]:
        return frozenset([Feature.BOUNDS] * self.bounded)

    @property
    def place(self) -> tuple[int, int, int]:
        """What identifies it within its suite."""
        return self.function, self.dimension, self.instance

    def __call__(self, x: ArrayLike) -> float:
        """The value at x, outside any run; for bbob-noisy without its noise."""
        point = np.array(x, dtype=float)
        if point.shape != self.x0.shape:
            raise InputError(f"{self.name} takes {self.dimension} variables, not shape {point.shape}.")
        if not self.space.holds(point):
            raise InputError(f"{self.name} takes a point of a {self.space} space, not {point}.")
        if self.distortion.rotation is not None:
            point = self.x0 + self.distortion.rotation @ (point - self.x0)
        with self.source.open(0) as opened:
            value = opened.call(point) if opened.data is None else opened.call(point, opened.data)
            return float(value if opened.true_trace is None else opened.true_trace().best_at(1))
