"""A user's constraints, in any of SciPy's forms, as one function whose values must be at most 0."""

import warnings
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from suites.compiled import Vector
from suites.measures.resolution import EQUALITY_TOLERANCE as EQUALITY_TOLERANCE
from suites.tools.errors import BadReturn, InputError

_FORMS = "a function of x whose values must be at most 0, or SciPy's constraint objects or dicts"


@dataclass(frozen=True, eq=False)
class _Between:
    """lower <= function(x, *arguments) <= upper."""

    function: Callable[..., Any]
    lower: Any
    upper: Any
    arguments: tuple[Any, ...] = ()

    def __call__(self, x: Vector, tolerance: float = EQUALITY_TOLERANCE) -> Vector:
        values = numbers(self.function(x, *self.arguments))
        lower, upper = (
            np.broadcast_to(np.asarray(side, float), values.shape) for side in (self.lower, self.upper)
        )
        slack = tolerance * (lower == upper)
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


def check_length(at_x0: int, now: int, x: Vector) -> None:
    if now != at_x0:
        raise BadReturn(
            f"The constraints changed in length: {at_x0} values at x0, and {now} at "
            f"{np.array2string(x, threshold=12)}. Return the same number at every point."
        )


def listed(given: Any) -> list[Any]:
    """One constraint, or any collection of them, as a list."""
    is_collection = isinstance(given, Iterable) and not (isinstance(given, Mapping | str) or callable(given))
    return [constraint for constraint in (given if is_collection else [given]) if constraint is not None]


def as_function(given: Any, dimension: int) -> Callable[[Vector], Any] | None:
    """None where there are no constraints."""
    constraints = listed(given)
    parts = [_part(constraint, dimension) for constraint in constraints]
    if any(np.any(getattr(constraint, "keep_feasible", False)) for constraint in constraints):
        warnings.warn(
            "keep_feasible has no effect in a benchmark, where solvers may call f at infeasible points. "
            "The option adapter=barrier keeps a solver to feasible ones.",
            stacklevel=2,
        )
    return None if not parts else parts[0] if len(parts) == 1 else _All(tuple(parts))


class Constraints:
    """For `minimize`: the same values with no tolerance on the equalities, and the kind of each."""

    def __init__(self, constraints: list[Any]) -> None:
        self._given = constraints
        self._parts: list[Callable[[Vector], Any]] = []
        self._counts: list[int] = []  # of each part's values

    @classmethod
    def of(cls, given: Any) -> "Constraints | None":
        constraints = listed(given)
        return cls(constraints) if constraints else None

    def __call__(self, x: Vector) -> Vector:
        self._parts = self._parts or [_part(constraint, len(x)) for constraint in self._given]
        values = [
            part(x.copy(), 0.0) if isinstance(part, _Between) else numbers(part(x.copy()))
            for part in self._parts
        ]
        self._counts = self._counts or [len(part) for part in values]
        check_length(sum(self._counts), sum(len(part) for part in values), x)
        return np.concatenate(values)

    def kinds(self) -> tuple[NDArray[np.bool_], NDArray[np.bool_]]:
        """After a call: which values have keep_feasible, and which are a side of an equality."""
        kinds = [_kinds(*each) for each in zip(self._given, self._parts, self._counts)]
        kept, equal = np.concatenate(kinds).T
        if (kept & equal).any():
            warnings.warn("keep_feasible has no effect on an equality, as in SciPy.", stacklevel=2)
        return kept & ~equal, equal


def _kinds(given: Any, part: Callable[[Vector], Any], count: int) -> NDArray[np.bool_]:
    """A row for each of a part's values, which says whether it is kept and whether it is an equality."""
    if not isinstance(part, _Between):
        return np.zeros((count, 2), bool)
    lower, upper, kept = np.broadcast_arrays(
        *np.atleast_1d(part.lower, part.upper, getattr(given, "keep_feasible", False))
    )
    sides = (upper < np.inf).astype(int) + (lower > -np.inf)
    rows = np.repeat(np.column_stack([kept.astype(bool), lower == upper]), sides, axis=0)
    return np.resize(rows, (count, 2))  # limits that are single numbers serve every value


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
