"""The source of a user's own functions, which may alter or keep their argument."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np

from suites.compiled import Vector, native
from suites.definitions.constraints import check_length, numbers
from suites.problem import Function
from suites.tools.errors import BadReturn


@dataclass(frozen=True, eq=False)
class Plain:
    function: Callable[[Vector], Any]
    dimension: int
    constraints: Callable[[Vector], Any] | None = None
    signs: tuple[float, ...] = (1.0,)  # one for each objective: -1 turns a maximum into a minimum
    skips_errors: bool = False  # whether an exception only means that the point has no value

    @contextmanager
    def open(self, seed: int) -> Iterator[Function]:
        g = None if self.constraints is None else _Constraints(self.constraints, self.skips_errors)
        constraints = None if g is None else Function(g, first_outputs=g.first)
        second = np.empty(1)

        def both(x: Vector) -> float:
            values = self._called(x, (math.nan, math.nan))
            if not hasattr(values, "__len__") or np.ndim(values) != 1 or len(values) != 2:
                raise BadReturn(f"With two objectives, f must return two numbers, not {values!r:.200}.")
            first, second[0] = (sign * real_number(value) for sign, value in zip(self.signs, values))
            return first

        if len(self.signs) == 2:
            yield Function(both, outputs=second, constraints=constraints)
        elif (
            hasattr(self.function, "overloads")
            and not self.skips_errors
            and (adapted := _adapted(self.function, self.signs[0]))
        ):
            yield Function(adapted, np.empty(self.dimension), constraints=constraints)
        else:
            plain = self.signs[0] == 1 and not self.skips_errors
            yield Function(self._value if plain else self._signed_value, constraints=constraints)

    def _value(self, x: Vector) -> float:
        value = self.function(x.copy())
        return value if isinstance(value, float) else real_number(value)

    def _signed_value(self, x: Vector) -> float:
        return self.signs[0] * real_number(self._called(x, math.nan))

    def _called(self, x: Vector, failed: Any) -> Any:
        with suppress(*[Exception] * self.skips_errors):
            return self.function(x.copy())
        return failed


class _Constraints:
    """Writes the values into one array, whose length the first call decides."""

    def __init__(self, function: Callable[[Vector], Any], skips_errors: bool) -> None:
        self._function, self._skipped = function, (Exception,) * skips_errors
        self._values = np.empty(0)

    def first(self, x: Vector) -> Vector:
        # An error is never skipped here, since the number of constraints would stay unknown.
        self._values = numbers(self._function(x.copy())).copy()
        return self._values

    def __call__(self, x: Vector) -> float:
        try:
            returned = self._function(x.copy())
        except self._skipped:
            returned = np.full(len(self._values), math.inf)
        values = numbers(returned)
        check_length(len(self._values), len(values), x)
        self._values[:] = values
        return 0.0


def real_number(value: Any) -> float:
    """What a user's function returned, as a float. A masked or missing value becomes NaN."""
    with suppress(TypeError, ValueError, OverflowError):
        array = np.asanyarray(value)
        if array.size == 1 and array.dtype.kind in "biufO":
            number = array.item()
            missing = np.ma.is_masked(array) or type(number).__name__ == "NAType"  # pandas.NA
            return math.nan if missing else float(number)
    fix = ""
    if isinstance(value, tuple | list | np.ndarray) and np.iterable(value) and len(value) > 1:
        fix = ' For (value, gradient), give lambda x: f(x)[0]; for two objectives, give "objectives": 2.'
    raise BadReturn(f"The objective must return one real number, not {value!r:.200}.{fix}")


@cache
def _adapted(function: Any, sign: float) -> Any:
    """A numba function on the compiled path, or None where it does not compile to a scalar."""
    adapted = native.adapt(function, sign)
    try:
        native.entry_point(adapted, native.VECTOR, native.VECTOR)
    except native.numba.TypingError:
        return None
    return adapted
