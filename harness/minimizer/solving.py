"""`minimize`: from a user's arguments to SciPy's OptimizeResult."""

import inspect
import math
from collections.abc import Callable
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from algorithms.solver import Unsupported
from harness.engine.resolve import resolve_algorithm
from harness.minimizer.calls import Allowance, Calls, Point
from harness.minimizer.searching import Search, runs_compiled
from harness.records.budget import Budget
from suites.compiled import Vector
from suites.definitions.constraints import Constraints
from suites.definitions.custom import define
from suites.problem import Space
from suites.tools.errors import InputError

DEFAULT_BUDGET = "5000D"
# With a limit on f alone, the constraints may be called this many times as often, lest a search never end.
_CONSTRAINT_CALLS = 9


class Controls(NamedTuple):
    """What `scipy_method` asks of a search, beyond the arguments of `minimize`."""

    f_limits: tuple[int | float | str, ...] = ()  # on the calls of f; all of them hold
    maxiter: float = math.inf
    tol: float | None = None
    callback: Callable[[Point], Any] | None = None


def minimize(
    f: Callable[[Vector], float],
    x0: Any = None,
    method: Any = "nm-optimized",
    bounds: Any = None,
    budget: int | float | str | None = None,
    seed: int | None = None,
    *,
    constraints: Any = None,
    integrality: Any = None,
    **options: Any,
) -> Any:
    """Minimize `f` from `x0`, and return SciPy's OptimizeResult with x, fun, nfev, success and message.

    `method` is any algorithm that `run` takes, or a function `solve(f, x0)`, and `options` are its
    options. `bounds` are SciPy's: a (low, high) pair for each variable, with None for no bound.
    `budget` is a number of evaluations or text such as "1000D", and by default 5000 for each variable.
    `constraints` is a function whose values must be at most 0, or SciPy's constraint objects; a call of
    it counts against the budget as one of f does. `integrality` is a mask.

    The result is never worse than x0. `success` means that the solver stopped by itself, and that a test
    of its point, paid for from the budget, found nothing clearly lower nearby. `message` says what
    happened otherwise. `nfev` is the number of calls of f, and `ncev` that of the constraints. `feasible`
    says whether x meets them, and `maxcv` is the largest violation. NaN and inf rank worst. An exception
    from `f` comes out unchanged.
    """
    given = {"constraints": constraints, "integrality": integrality}
    options |= {name: value for name, value in given.items() if value is not None}
    return solve(f, x0, method, bounds, budget, seed, options, None)


def solve(
    f: Callable[[Vector], float],
    x0: Any,
    method: Any,
    bounds: Any,
    budget: int | float | str | None,
    seed: int | None,
    options: dict[str, Any],
    controls: Controls | None,
) -> Any:
    """`options` hold the solver's, and the problem's `constraints` and `integrality`."""
    from scipy.optimize import OptimizeResult

    _check_seed(seed)
    options = dict(options)
    given_constraints, integrality = (
        None if name in _optional_parameters(method) else options.pop(name, None)
        for name in ("constraints", "integrality")
    )
    constraints = Constraints.of(given_constraints)
    problem = define(f, x0, bounds, constraints=constraints, integrality=integrality)
    algorithm = resolve_algorithm(method, options=options)
    solver = algorithm.solver
    if Space.CONTINUOUS not in solver.spaces:
        raise InputError(
            f"{algorithm.label} does not search continuous spaces. Try nm-optimized or de-model."
        )
    compiled = controls is None and runs_compiled(solver, problem, f)
    f_limits, maxiter, tol, callback = controls or Controls()
    f_calls = min((Budget.parse(each).evaluations(problem.dimension) for each in f_limits), default=math.inf)
    if budget is None and f_limits:
        evaluations = int(f_calls) * (1 + _CONSTRAINT_CALLS * problem.constrained)
    else:
        evaluations = Budget.parse(DEFAULT_BUDGET if budget is None else budget).evaluations(
            problem.dimension
        )
    solver.prepare()
    calls = Calls(f, constraints, problem, Allowance(evaluations, f_calls, maxiter), callback)
    try:
        status, message = Search(solver, problem, calls, tol).run(evaluations, seed, compiled)
    except Unsupported as error:
        raise InputError(f"{algorithm.label} cannot solve this problem. {error}") from None
    if calls.nfev == 0:  # a barrier that found no feasible point has never called f
        calls.f(problem.x0)
    x, fun, maxcv = calls.best
    return OptimizeResult(
        x=x.copy(),
        fun=fun,
        nfev=calls.nfev,
        ncev=calls.ncev,
        **{} if controls is None else {"nit": calls.nit},
        success=status == 0,
        status=status,
        message=message,
        feasible=maxcv == 0,
        maxcv=maxcv,
    )


def _check_seed(seed: Any) -> None:
    try:
        np.random.default_rng(seed)
    except (TypeError, ValueError):
        raise InputError(f"seed must be a whole number of at least 0, or None, not {seed!r}.") from None


def _optional_parameters(method: Any) -> set[str]:
    """A user's solver may have options that are named like parts of a problem, and then they are its own."""
    with suppress(ValueError, TypeError):  # it is a name, or a built-in that does not tell
        return {name for name, p in inspect.signature(method).parameters.items() if p.default is not p.empty}
    return set()
