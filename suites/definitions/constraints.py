"""A user's constraints, in any of SciPy's forms, as one function whose values must be at most 0."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from suites.compiled import Vector
from suites.measures.resolution import EQUALITY_TOLERANCE as EQUALITY_TOLERANCE
from suites.tools.errors import InputError

_FORMS = "a function of x whose values must be at most 0, or SciPy's constraint objects or dicts"


@dataclass(frozen=True, eq=False)
class _Between:
    """lower <= function(x, *arguments) <= upper."""

    function: Callable[..., Any]
    lower: Any
    upper: Any
    arguments: tuple[Any, ...] = ()

    def __call__(self, x: Vector) -> Vector:
        values = numbers(self.function(x, *self.arguments))
        lower, upper = (
            np.broadcast_to(np.asarray(side, float), values.shape) for side in (self.lower, self.upper)
        )
        slack = EQUALITY_TOLERANCE * (lower == upper)
        # The two sides of a value stay adjacent, by which peers know an equality.
        sides = np.column_stack([values - upper - slack, lower - values - slack])
        return np.asarray(sides[np.column_stack([upper < np.inf, lower > -np.inf])])


@dataclass(frozen=True, eq=False)
class _All:
    parts: tuple[Callable[[Vector], Any], ...]

    def __call__(self, x: Vector) -> Vector:
        return np.concatenate([numbers(part(x.copy())) for part in self.parts])


def numbers(values: Any) -> Vector:
    """What a constraint returned, as a vector. A masked value becomes NaN."""
    if type(values) is np.ndarray and values.dtype == float:
        return values.ravel()
    try:
        array = np.ma.asarray(values)
        if array.dtype.kind in "iuf":
            return np.ravel(np.ma.filled(array.astype(float), np.nan))
    except (TypeError, ValueError):
        pass
    # True would count as 1, and so as violated.
    raise TypeError(
        f"Constraints must return numbers that are at most 0 where feasible, not {values!r:.200}."
    )


def as_function(given: Any, dimension: int) -> Callable[[Vector], Any] | None:
    """None where there are no constraints."""
    parts = [
        _part(own, dimension)
        for own in (given if isinstance(given, list | tuple) else [given])
        if own is not None
    ]
    return None if not parts else parts[0] if len(parts) == 1 else _All(tuple(parts))


def _part(given: Any, dimension: int) -> Callable[[Vector], Any]:
    if isinstance(given, Mapping):
        kind = str(given.get("type")).lower()
        if kind not in ("eq", "ineq") or not callable(given.get("fun")):
            raise InputError('A constraint as a dict needs "type" ("eq" or "ineq") and a function "fun".')
        return _Between(given["fun"], 0.0, 0.0 if kind == "eq" else np.inf, tuple(given.get("args", ())))
    if hasattr(given, "A"):
        if given.A.shape[1] != dimension:
            raise InputError(f"A LinearConstraint has {given.A.shape[1]} columns, for {dimension} variables.")
        return _Between(given.A.dot, given.lb, given.ub)
    if hasattr(given, "lb"):
        return _Between(getattr(given, "fun", np.asarray), given.lb, given.ub)
    if not callable(given):
        raise InputError(f"constraints must be {_FORMS}, not {given!r:.80}.")
    return given  # type: ignore[no-any-return]
