"""A user's constraints, in any of SciPy's forms, as one function. Its values must be at most 0, or be 0."""

import warnings
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from suites.compiled import Vector
from suites.signature import Output, Outputs
from suites.tools.errors import BadReturn, InputError

_FORMS = "a function of x whose values must be at most 0, or SciPy's constraint objects or dicts"


class Declared(NamedTuple):
    """The constraints at one point. Each array has an entry for each of them."""

    values: Vector
    is_equality: NDArray[np.bool_]
    is_kept: NDArray[np.bool_]  # SciPy's keep_feasible

    @property
    def kinds(self) -> Outputs:
        return tuple(Output.EQUALITY if equal else Output.INEQUALITY for equal in self.is_equality)


@dataclass(frozen=True, eq=False)
class _Between:
    """lower <= function(x, *arguments) <= upper. Each finite limit is a constraint; equal ones are one."""

    function: Callable[..., Any]
    lower: Any
    upper: Any
    arguments: tuple[Any, ...] = ()
    keep_feasible: Any = False

    def __call__(self, x: Vector) -> Vector:
        return self.declared(x).values

    def declared(self, x: Vector) -> Declared:
        values = numbers(self.function(x, *self.arguments))
        lower, upper = (np.full(values.shape, side, float) for side in (self.lower, self.upper))
        is_equality = (lower == upper) & np.isfinite(upper)
        present = np.column_stack([upper < np.inf, (lower > -np.inf) & ~is_equality])
        rows, is_kept = present.nonzero()[0], np.full(values.shape, self.keep_feasible, bool)
        excesses = np.column_stack([values - upper, lower - values])
        return Declared(excesses[present], is_equality[rows], is_kept[rows])


@dataclass(frozen=True, eq=False)
class _All:
    parts: tuple[Callable[[Vector], Any], ...]

    def __call__(self, x: Vector) -> Vector:
        return np.concatenate([numbers(part(x.copy())) for part in self.parts])


def declared(constraints: Callable[[Vector], Any], x: Vector) -> Declared:
    """Call what `as_function` gave, and tell the kind of each value."""
    if isinstance(constraints, _All):
        parts = [declared(part, x) for part in constraints.parts]
        return Declared(*(np.concatenate(column) for column in zip(*parts)))
    if isinstance(constraints, _Between):
        return constraints.declared(x.copy())
    values = numbers(constraints(x.copy())).copy()
    return Declared(values, np.zeros(len(values), bool), np.zeros(len(values), bool))


def numbers(values: Any) -> Vector:
    """What a constraint returned, as a vector. A masked value becomes NaN."""
    if type(values) is np.ndarray and values.dtype == float:
        return values.ravel()
    fix = ""
    with suppress(TypeError, ValueError):
        array = np.ma.asarray(values)
        if array.dtype.kind in "iuf":
            return np.ravel(np.ma.filled(array.astype(float), np.nan))
        if array.dtype.kind == "b":  # True would count as 1, and so as violated
            fix = ' For x[0] <= 1, return x[0] - 1, or 1 - x[0] in a dict of type "ineq".'
    raise BadReturn(
        f"Constraints must return numbers that are at most 0 where feasible, not {values!r:.200}.{fix}"
    )


def listed(given: Any) -> list[Any]:
    """One constraint, or any collection of them, as a list."""
    is_collection = isinstance(given, Iterable) and not (isinstance(given, Mapping | str) or callable(given))
    return [constraint for constraint in (given if is_collection else [given]) if constraint is not None]


def as_function(given: Any, dimension: int, keeps_feasible: bool = False) -> Callable[[Vector], Any] | None:
    """None where there are no constraints. Only `minimize` can keep to SciPy's keep_feasible."""
    parts = []
    for constraint in listed(given):
        part, kept = _part(constraint, dimension), getattr(constraint, "keep_feasible", False)
        if np.any(kept) and not keeps_feasible:
            warnings.warn(
                "keep_feasible has no effect in a benchmark, where solvers may call f at infeasible points. "
                "The option adapter=barrier keeps a solver to feasible ones.",
                stacklevel=2,
            )
        elif np.any(kept) and isinstance(part, _Between):
            part = replace(part, keep_feasible=kept)
        parts.append(part)
    if len(parts) > 1:
        return _All(tuple(parts))
    return parts[0] if parts else None


def _part(given: Any, dimension: int) -> Callable[[Vector], Any]:
    if isinstance(given, Mapping):
        kind = str(given.get("type")).lower()
        if kind not in ("eq", "ineq") or not callable(given.get("fun")):
            raise InputError('A constraint as a dict needs "type" ("eq" or "ineq") and a function "fun".')
        if unknown := [key for key in given if key not in ("type", "fun", "jac", "args")]:
            warnings.warn(
                f"A constraint as a dict has no key {unknown[0]!r}, so that is ignored. "
                "For limits or keep_feasible, use a NonlinearConstraint.",
                stacklevel=2,
            )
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
