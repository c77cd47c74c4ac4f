"""Problems from plain functions."""

import math
import warnings
from collections.abc import Callable, Iterable, Mapping, Set
from dataclasses import replace
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from suites.compiled import Vector
from suites.definitions.constraints import as_function
from suites.definitions.functions import Plain
from suites.measures.indicator import Indicator
from suites.options import convert, known_key
from suites.problem import Problem
from suites.region import FAR
from suites.tools.errors import InputError

KEYS = (
    *("f", "x0", "bounds", "f_opt", "name"),
    *("constraints", "integrality", "objectives", "nadir", "maximize", "on_error"),
)
_SYNONYMS = {
    "function": "f",
    "fun": "f",
    "optimum": "f_opt",
    "constraint": "constraints",
    "maximise": "maximize",
}
_MAYBE_NO_BOUND = 1e8
_FORM = 'a list of dicts such as {"f": function, "x0": [0, 0], "bounds": [(-1, 1), (-1, 1)], "f_opt": 0}'


def define(
    f: Callable[[Vector], Any],
    x0: Any = None,
    bounds: Any = None,
    f_opt: Any = None,
    name: Any = None,
    number: int = 1,
    *,
    constraints: Any = None,
    integrality: Any = None,
    objectives: Any = 1,
    nadir: Any = None,
    maximize: Any = False,
    on_error: Any = "raise",
    keeps_feasible: bool = False,
) -> Problem:
    """A problem from a function of a vector. A start outside the bounds is moved to them, as in SciPy."""
    if not callable(f):
        raise InputError(f"f must be a function of a vector, not {f!r:.80}.")
    start, box = _start_and_box(x0, bounds)
    n, g = len(start), as_function(constraints, len(start), keeps_feasible)
    maximized = _directions(objectives, maximize)
    signs, two = tuple(-1.0 if is_maximum else 1.0 for is_maximum in maximized), len(maximized) == 2
    if (f_opt if two else nadir) is not None:
        raise InputError(
            "f_opt is for one objective, and nadir for two. Leave out the one that does not fit."
        )
    skips_errors = convert("on_error", Literal["raise", "skip"], on_error) == "skip"
    indicator = Indicator.SHARE if g is None else Indicator.FEASIBLE
    problem = Problem(
        function=number,
        name=str(getattr(f, "__name__", f"f{number}") if name is None else name),
        x0=start if box is None else np.clip(start, *box),
        source=Plain(f, n, g, signs, skips_errors),
        box=box,
        bounded=box is not None,
        f_opt=None if f_opt is None else signs[0] * convert("f_opt", float, f_opt),
        indicator=Indicator.HYPERVOLUME_SHARE if two else indicator,
        constrained=g is not None,
        integrality=_mask(integrality, n),
        objectives=len(signs),
        nadir=None if nadir is None else _nadir(nadir, signs),
        maximize=maximized if any(maximized) else (),
    )
    if problem.integrality is None:
        return problem
    if len(empty := np.flatnonzero(problem.integrality & np.greater(*problem.whole_limits))):
        ends = ", ".join(f"{side[empty[0]]:g}" for side in problem.limits)
        raise InputError(f"x[{empty[0]}] is an integer, but its bounds ({ends}) hold no whole number.")
    return replace(problem, x0=problem.rounded(problem.x0))


def _start_and_box(x0: Any, bounds: Any) -> tuple[Vector, tuple[Vector, Vector] | None]:
    bounds = _read_once(bounds)
    if x0 is None:
        count = _count_of_bounds(bounds)
        box = _box(bounds, count) if count else None
        if box is None or not np.isfinite(box).all():
            raise InputError(
                "x0 must be given, unless the bounds have a finite pair (low, high) for each variable."
            )
        return _centre(box), box
    try:
        start = np.atleast_1d(np.array(x0, dtype=float))
    except (TypeError, ValueError):
        start = np.empty(0)
    if start.ndim != 1 or not len(start) or not np.isfinite(start).all():
        raise InputError(f"x0 must be a vector of finite numbers, not {x0!r:.80}.")
    return start, None if bounds is None else _box(bounds, len(start))


def _centre(box: tuple[Vector, Vector]) -> Vector:
    centre = box[0] / 2 + box[1] / 2
    nearer, farther = np.sort(np.abs(box), axis=0)
    if len(odd := np.flatnonzero((farther >= _MAYBE_NO_BOUND) & (nearer < farther / FAR))):
        warnings.warn(
            f"x0 is not given, so x[{odd[0]}] starts at {centre[odd[0]]:g}, the centre of its bounds. "
            f'If {farther[odd[0]]:g} stands for "no bound", give an x0 of the right size.',
            stacklevel=2,
        )
    return centre


def _directions(objectives: Any, maximize: Any) -> tuple[bool, ...]:
    """Whether each objective is maximised."""
    count = convert("objectives", int, objectives)
    if count not in (1, 2):
        raise InputError(
            f"objectives must be 1 or 2, not {count}: hypervolume is measured here for two at most."
        )
    given = list(maximize) if np.ndim(maximize) else [maximize] * count
    if len(given) != count:
        raise InputError(
            f"maximize must be true or false, or one of those for each of the {count} objectives."
        )
    return tuple(convert("maximize", bool, entry) for entry in given)


def _nadir(given: Any, signs: tuple[float, ...]) -> tuple[float, ...]:
    if np.shape(given) != (2,):
        raise InputError(f"nadir must be two numbers, the worst values of interest, not {given!r:.80}.")
    return tuple(sign * convert("nadir", float, value) for sign, value in zip(signs, given))


def _mask(integrality: Any, n: int) -> NDArray[np.bool_] | None:
    if integrality is None:
        return None
    mask = np.array(integrality, dtype=object)
    if mask.shape not in ((), (n,)) or not all(entry in (0, 1) for entry in mask.flat):
        raise InputError(
            f"integrality must be a mask of length {n}, with True for each integer variable, "
            f"not {integrality!r:.80}."
        )
    return np.broadcast_to(mask, n).astype(bool) if mask.any() else None


def define_all(descriptions: Any) -> list[Problem]:
    """Problems from a list of dicts or Problems, or from a function that returns such a list."""
    descriptions = descriptions() if callable(descriptions) else descriptions
    if not isinstance(descriptions, Iterable) or isinstance(descriptions, str | Mapping):
        raise InputError(f"Problems must be {_FORM}, not a {type(descriptions).__name__}.")
    problems = []
    for number, description in enumerate(descriptions, start=1):
        try:
            problems.append(
                description if isinstance(description, Problem) else _from_dict(description, number)
            )
        except InputError as error:
            raise InputError(f"problem {number}: {error}") from None
    if not problems:
        raise InputError(f"There are no problems. Give {_FORM}.")
    names = {problem.function: problem.name for problem in problems}
    distinct = {(problem.function, problem.dimension, problem.instance) for problem in problems}
    if len(distinct) < len(problems) or any(names[p.function] != p.name for p in problems):
        # They come from several suites, whose numbers clash.
        return [replace(problem, function=number) for number, problem in enumerate(problems, start=1)]
    return problems


def _from_dict(description: Any, number: int) -> Problem:
    if not isinstance(description, Mapping):
        raise InputError(f"this is a {type(description).__name__}. Problems must be {_FORM}.")
    fields = {
        known_key(_SYNONYMS.get(key, str(key)), KEYS, "key"): value for key, value in description.items()
    }
    if "f" not in fields:
        raise InputError(f"f must be given. Problems must be {_FORM}.")
    return define(**fields, number=number)


def _read_once(bounds: Any) -> Any:
    """Bounds as a list, if they are any collection: a zip or a generator can be read only once."""
    if hasattr(bounds, "__array__"):  # iterating over a table would give its columns' names
        return np.asarray(bounds).tolist()
    if isinstance(bounds, Iterable) and not isinstance(bounds, str | Mapping | Set):
        return list(bounds)
    return bounds


def _is_one_pair(bounds: Any) -> bool:
    return bool(np.ndim(np.array(bounds[0], dtype=object)) == 0)


def _count_of_bounds(bounds: Any) -> int:
    """The number of variables, or 0 if the bounds do not tell it."""
    if hasattr(bounds, "lb"):
        return max(len(side) if np.ndim(side) else 0 for side in (bounds.lb, bounds.ub))
    return len(bounds) if isinstance(bounds, list) and bounds and not _is_one_pair(bounds) else 0


def _side(limits: Any, missing: float, n: int) -> Vector:
    """The lower or the upper bounds. SciPy lets each be None, or an array with one entry."""
    entries = limits if isinstance(limits, list) else np.atleast_1d(limits)
    numbers = [np.asarray(entry).item() for entry in entries]
    side = np.array([missing if number is None else number for number in numbers], dtype=float)
    return np.broadcast_to(side, n).copy()


def _box(bounds: Any, n: int) -> tuple[Vector, Vector]:
    """SciPy's forms: a Bounds object, or a (low, high) pair for each variable with None for no bound."""
    try:
        if hasattr(bounds, "lb"):
            lows, highs = bounds.lb, bounds.ub
        else:
            pairs = [bounds] if _is_one_pair(bounds) else bounds  # one pair serves every variable
            lows, highs = [low for low, _ in pairs], [high for _, high in pairs]
        lower, upper = _side(lows, -math.inf, n), _side(highs, math.inf, n)
    except (TypeError, ValueError, IndexError, KeyError, OverflowError):
        is_empty = isinstance(bounds, list) and not bounds
        hint = " A zip or a generator is empty after its first use: make it a list." if is_empty else ""
        raise InputError(
            f"bounds must be {n} pairs (low, high), one for each variable, not {bounds!r:.80}.{hint}"
        ) from None
    wrong = ~((lower <= upper) & (lower < math.inf) & (upper > -math.inf))
    if wrong.any():
        i = int(wrong.argmax())
        raise InputError(f"The bounds of x[{i}], ({lower[i]}, {upper[i]}), hold no number. Give (low, high).")
    return lower, upper
