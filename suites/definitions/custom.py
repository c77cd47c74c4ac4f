"""Problems from plain functions."""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from suites.compiled import Vector
from suites.options import convert, known_key
from suites.problem import Plain, Problem
from suites.tools.errors import InputError

KEYS = ("f", "x0", "bounds", "f_opt", "name")
_SYNONYMS = {"function": "f", "fun": "f", "optimum": "f_opt"}
_FORM = 'a list of dicts such as {"f": function, "x0": [0, 0], "bounds": [(-1, 1), (-1, 1)], "f_opt": 0}'


def define(
    f: Callable[[Vector], Any],
    x0: Any,
    bounds: Any = None,
    f_opt: Any = None,
    name: Any = None,
    number: int = 1,
) -> Problem:
    """A problem from a function of a vector. A start outside the bounds is moved to them, as in SciPy."""
    if not callable(f):
        raise InputError(f"f must be a function of a vector, not {f!r:.80}.")
    try:
        start = np.atleast_1d(np.array(x0, dtype=float))
    except (TypeError, ValueError):
        start = np.empty(0)
    if start.ndim != 1 or not len(start) or not np.isfinite(start).all():
        raise InputError(f"x0 must be a vector of finite numbers, not {x0!r:.80}.")
    box = None if bounds is None else _box(bounds, len(start))
    return Problem(
        function=number,
        name=str(getattr(f, "__name__", f"f{number}") if name is None else name),
        x0=start if box is None else np.clip(start, *box),
        source=Plain(f, len(start)),
        box=box,
        bounded=box is not None,
        f_opt=None if f_opt is None else convert("f_opt", float, f_opt),
    )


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
    if missing := [key for key in ("f", "x0") if key not in fields]:
        raise InputError(f"{' and '.join(missing)} must be given. Problems must be {_FORM}.")
    return define(**fields, number=number)


def _box(bounds: Any, n: int) -> tuple[Vector, Vector]:
    """SciPy's forms: a Bounds object, or a (low, high) pair for each variable with None for no bound."""
    try:
        if hasattr(bounds, "lb"):
            lows, highs = bounds.lb, bounds.ub
        else:
            pairs = [bounds] if np.ndim(bounds[0]) == 0 else bounds  # one pair serves every variable
            lows = [-math.inf if low is None else low for low, _ in pairs]
            highs = [math.inf if high is None else high for _, high in pairs]
        lower, upper = (np.broadcast_to(np.asarray(side, dtype=float), n).copy() for side in (lows, highs))
    except (TypeError, ValueError, IndexError, KeyError):
        raise InputError(
            f"bounds must be {n} pairs (low, high), one for each variable, not {bounds!r:.80}."
        ) from None
    wrong = ~((lower <= upper) & (lower < math.inf) & (upper > -math.inf))
    if wrong.any():
        i = int(wrong.argmax())
        raise InputError(f"The bounds of x[{i}], ({lower[i]}, {upper[i]}), hold no number. Give (low, high).")
    return lower, upper
