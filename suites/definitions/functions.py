"""The source of a user's own functions, which may alter or keep their argument."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np

from suites.compiled import Vector, native
from suites.definitions.constraints import declared, numbers
from suites.evaluator import Evaluator, Routine
from suites.signature import Output, Outputs
from suites.tools.errors import BadReturn


@dataclass(frozen=True, eq=False)
class Plain:
    function: Callable[[Vector], Any]
    dimension: int
    constraints: Callable[[Vector], Any] | None = None
    signs: tuple[float, ...] = (1.0,)  # one for each objective: -1 turns a maximum into a minimum
    skips_errors: bool = False  # whether an exception only means that the point has no value
    has_any_units: bool = True  # see Routine

    @contextmanager
    def open(self, seed: int) -> Iterator[Evaluator]:
        constraints = Routine(self._g, declare=self._declare, has_any_units=self.has_any_units)
        yield Evaluator(self._f(), None if self.constraints is None else constraints)

    def _f(self) -> Routine:
        if len(self.signs) == 2:
            return Routine(self._both, outputs=(Output.OBJECTIVE, Output.OBJECTIVE))
        if self.skips_errors:
            return Routine(self._signed_value)
        if hasattr(self.function, "overloads") and (adapted := _adapted(self.function, self.signs[0])):
            return Routine(adapted, np.empty(self.dimension))
        return Routine(self._value if self.signs[0] == 1 else self._signed_value)

    def _value(self, x: Vector) -> float:
        value = self.function(x.copy())
        return value if isinstance(value, float) else real_number(value)

    def _signed_value(self, x: Vector) -> float:
        return self.signs[0] * real_number(self._called(x, math.nan))

    def _both(self, x: Vector) -> list[float]:
        values = self._called(x, (math.nan, math.nan))
        if not hasattr(values, "__len__") or np.ndim(values) != 1 or len(values) != 2:
            raise BadReturn(f"With two objectives, f must return two numbers, not {values!r:.200}.")
        return [sign * real_number(value) for sign, value in zip(self.signs, values)]

    def _g(self, x: Vector) -> Vector | None:
        try:
            returned = self.constraints(x.copy())  # type: ignore[misc]
        except Exception:
            if self.skips_errors:
                return None
            raise
        return numbers(returned)

    def _declare(self, x: Vector) -> tuple[Vector, Outputs]:
        """An error is never skipped here, since the number of constraints would stay unknown."""
        assert self.constraints is not None
        found = declared(self.constraints, x)
        return found.values, found.kinds

    def _called(self, x: Vector, if_failed: Any) -> Any:
        try:
            return self.function(x.copy())
        except Exception:
            if self.skips_errors:
                return if_failed
            raise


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
