"""A user's function as a solver: `solve(f, x0, *, lower, upper, budget, rng)`."""

import ast
import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from algorithms.peers.peer import Peer, Seen
from algorithms.solver import Ending, Solver, Start
from harness.plugins.references import Reference
from suites.compiled import Vector
from suites.objective.counted import Objective
from suites.objective.counting import BadPoint
from suites.options import convert, known_key
from suites.problem import Feature, Space
from suites.tools.errors import InputError

KEYWORDS = ("lower", "upper", "budget", "rng")
# Each says that the solver handles a feature. Older solvers may have options of these names, so these, and
# `record`, are passed only to a parameter that has no default and is given no value.
FEATURE_KEYWORDS = {
    "constraints": Feature.CONSTRAINTS,
    "integrality": Feature.INTEGERS,
    "objectives": Feature.OBJECTIVES,
}
ASSIST = "assist"  # the option by which a solver asks for the help that peers get
_SIGNATURE = "solve(f, x0, *, lower, upper, budget, rng), with the keywords that it needs"


@dataclass(frozen=True)
class UserSolver(Solver):
    """Make one with `wrap`. The Objective refuses points outside the problem's space."""

    infers_scale: ClassVar[bool] = True

    target: Reference | Callable[..., Any]
    keywords: tuple[str, ...]
    options: dict[str, Any]
    assisted: bool = False  # then `options` hold ASSIST too, since they identify the solver

    @property
    def spaces(self) -> tuple[Space, ...]:  # type: ignore[override]
        return (Space.CONTINUOUS,) if self.assisted else tuple(Space)

    @property
    def function(self) -> Callable[..., Any]:
        return self.target.load() if isinstance(self.target, Reference) else self.target

    @property
    def handles(self) -> frozenset[Feature]:  # type: ignore[override]
        return Solver.handles | {FEATURE_KEYWORDS[key] for key in self.keywords if key in FEATURE_KEYWORDS}

    def prepare(self) -> None:
        _ = self.function

    def solve(self, f: Objective, start: Start) -> Ending:
        if self.assisted:
            return _Assisted(self, f.record).solve(f, start)
        objective = f.both if Feature.OBJECTIVES in start.features else f.__call__
        return self.call(objective, f.constraints, f.record, start)

    def call(self, objective: Any, constraints: Any, record: Any, start: Start) -> Ending:
        integrality = np.zeros(len(start.x0), bool) if start.integrality is None else start.integrality
        offered = {
            "lower": start.lower.copy(),
            "upper": start.upper.copy(),
            "budget": start.budget,
            "rng": start.rng,
            "record": record,
            "constraints": constraints if Feature.CONSTRAINTS in start.features else None,
            "integrality": integrality.copy(),
            "objectives": 2 if Feature.OBJECTIVES in start.features else 1,
        }
        options = {key: value for key, value in self.options.items() if not (self.assisted and key == ASSIST)}
        self.function(objective, start.x0, **{key: offered[key] for key in self.keywords}, **options)
        return Ending.CONVERGED  # a function that returns has met whatever test it has


@dataclass(frozen=True)
class _Assisted(Peer):
    """A user's solver with the help that a model-fitting peer gets, such as rescaled variables."""

    needs_values: ClassVar[bool] = True

    solver: UserSolver
    record: Callable[..., None]

    def search(self, seen: Seen, start: Start) -> Ending:
        objective = _taking_batches(seen.both or seen.f, len(start.x0))
        constraints = seen.constraints and _taking_batches(seen.constraints, len(start.x0))
        return self.solver.call(objective, constraints, self.record, start._replace(x0=start.x0.copy()))


def _taking_batches(function: Callable[[Vector], Any], n: int) -> Callable[[ArrayLike], Any]:
    def call(x: ArrayLike) -> Any:
        points = np.atleast_1d(np.asarray(x, float))
        if points.ndim > 2 or points.shape[-1] != n:
            raise BadPoint(f"x has shape {points.shape}: pass {n} numbers, or a batch of rows of {n}.")
        return function(points) if points.ndim == 1 else np.array([function(row) for row in points])

    return call


def wrap(target: Reference | Callable[..., Any], name: str, options: Mapping[str, Any]) -> UserSolver:
    """Check a function's signature and options, so that a mistake costs one message and no run."""
    function = target.load() if isinstance(target, Reference) else target
    if not callable(function):
        raise InputError(f"{name} is a {type(function).__name__}, not a function. Write it as {_SIGNATURE}.")
    try:
        signature = inspect.signature(function)
        taken = set(signature.bind_partial(None, None).arguments)
    except ValueError:  # a compiled function may have no signature
        return UserSolver(target, (), dict(options))
    except TypeError:
        raise InputError(f"{name} must take f and x0 first. Write it as {_SIGNATURE}.") from None
    named = {
        key: parameter
        for key, parameter in signature.parameters.items()
        if key not in taken and parameter.kind in (parameter.POSITIONAL_OR_KEYWORD, parameter.KEYWORD_ONLY)
    }
    takes_any = any(parameter.kind is parameter.VAR_KEYWORD for parameter in signature.parameters.values())
    keywords = tuple(key for key in KEYWORDS if key in named or (takes_any and key not in taken))
    required = (key for key, parameter in named.items() if parameter.default is parameter.empty)
    keywords += tuple(key for key in required if key in (*FEATURE_KEYWORDS, "record") and key not in options)
    declared = [key for key in named if key not in keywords]  # the function's options
    options = dict(options)
    # These two are for the harness, unless the function can take an option of that name.
    ours = set() if takes_any else {"adapter", ASSIST}.difference(declared)
    for_harness = {key: options.pop(key) for key in ours if key in options}
    assisted = convert(f"{name}: {ASSIST}", bool, for_harness.get(ASSIST, False))
    values = {}
    for key, value in options.items():
        if not takes_any or key in KEYWORDS:
            key = known_key(key, declared, f"option of {name}")
        values[key] = _typed(f"{name}: {key}", value, named.get(key))
    try:
        signature.bind(None, None, **dict.fromkeys(keywords), **values)
    except TypeError as error:
        raise InputError(
            f"{name} is {error}. The harness passes only "
            f"{', '.join([*KEYWORDS, *FEATURE_KEYWORDS, 'record'])}; "
            f"give others as {name}:key=value."
        ) from None
    if assisted:
        values[ASSIST] = True
    return UserSolver(target, keywords, values, assisted, adapter=for_harness.get("adapter", "auto"))


def _typed(name: str, value: Any, parameter: inspect.Parameter | None) -> Any:
    """Text from the command line as the type of the parameter's default, or else as a Python literal."""
    kind = None if parameter is None else type(parameter.default)
    if not isinstance(value, str) or kind is str:
        return value
    if kind in (bool, float):
        return convert(name, kind, value)
    if kind is int:  # a default of 2 rarely means that 0.5 is wrong
        number = convert(name, float, value)
        return convert(name, int, value) if number.is_integer() else number
    try:
        return ast.literal_eval({"true": "True", "false": "False", "none": "None"}.get(value.lower(), value))
    except (ValueError, SyntaxError):
        return value
