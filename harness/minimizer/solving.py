"""`minimize`: from a user's arguments to SciPy's OptimizeResult."""

from __future__ import annotations  # so that `help` shows ArrayLike and not all that it stands for

import inspect
import math
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from typing import Any, NamedTuple, SupportsFloat, TypeAlias

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import Bounds, LinearConstraint, NonlinearConstraint, OptimizeResult

from algorithms.solver import Unsupported
from harness.engine.resolve import SolverLike, resolve_algorithm
from harness.minimizer.calls import Allowance, Calls, Point
from harness.minimizer.searching import Search, runs_compiled
from harness.records.budget import Budget
from suites.compiled import Vector
from suites.definitions.custom import define
from suites.problem import Space
from suites.tools.errors import InputError

Constraint: TypeAlias = (
    "Callable[[Vector], ArrayLike] | LinearConstraint | NonlinearConstraint | Mapping[str, object]"
)

DEFAULT_BUDGET = "5000D"
# With a limit on f alone, the constraints may be called this many times as often, so that a search ends.
_CONSTRAINT_CALLS = 9


class Controls(NamedTuple):
    """What `scipy_method` asks of a search, beyond the arguments of `minimize`."""

    f_limits: tuple[int | float | str, ...] = ()  # on the calls of f; all of them hold
    maxiter: float = math.inf
    tol: float | None = None
    callback: Callable[[Point], Any] | None = None


def minimize(
    f: Callable[[Vector], SupportsFloat],
    x0: ArrayLike | None = None,
    method: SolverLike = "nm-optimized",
    bounds: Bounds | ArrayLike | Iterable[Iterable[float | None] | float | None] | None = None,
    budget: float | str | None = None,
    seed: int | None = None,
    *,
    constraints: Constraint | Iterable[Constraint] | None = None,
    integrality: ArrayLike | None = None,
    **options: object,
) -> OptimizeResult:
    """Minimize one function, in this process.

    Parameters
    ----------
    f
        A function of a vector. NaN and inf rank worst, and an exception comes out unchanged.
    x0
        The start. It may be left out if all bounds are finite.
    method
        Any solver that `benchmark` takes: a name such as "cma-es", or a function `solve(f, x0)`.
    bounds
        As in SciPy: a `Bounds`, or a pair (low, high) for each variable, with None for no bound.
    budget
        Calls of f and of the constraints together: a number, or text such as "1000D". Default: "5000D".
    seed
        Makes a stochastic solver repeatable.
    constraints
        A function whose values must be at most 0, SciPy's constraint objects or dicts, or a list of those.
    integrality
        True for each variable that takes only whole numbers.
    **options
        The solver's options, which `python -m harness list NAME` shows.

    Returns
    -------
    scipy.optimize.OptimizeResult
        `x` and `fun` are the best point and its value, never worse than x0. `success` means that the solver
        stopped by itself, and that a test of its point, paid for from the budget, found nothing clearly lower
        nearby. `status` and `message` say what happened otherwise. `nfev` and `ncev` count the calls of f and
        of the constraints. `feasible` says whether x meets them, and `maxcv` is the largest violation.

    Examples
    --------
    >>> import harness
    >>> result = harness.minimize(lambda x: (x[0] - 1) ** 2 + (x[1] + 2) ** 2, [0, 0])
    >>> result.success, result.x.round(6).tolist()
    (True, [1.0, -2.0])
    """
    given = {"constraints": constraints, "integrality": integrality}
    options |= {name: value for name, value in given.items() if value is not None}
    return solve(f, x0, method, bounds, budget, seed, options, None)


def solve(
    f: Callable[[Vector], Any],
    x0: ArrayLike | None,
    method: SolverLike,
    bounds: object,
    budget: float | str | None,
    seed: int | None,
    options: dict[str, Any],
    controls: Controls | None,
) -> OptimizeResult:
    """`options` hold the solver's options, and the problem's `constraints` and `integrality`."""
    try:
        np.random.default_rng(seed)
    except (TypeError, ValueError):
        raise InputError(f"seed must be a whole number of at least 0, or None, not {seed!r}.") from None
    options = dict(options)
    # An option of a user's solver that is named like a part of the problem goes to the solver.
    taken = {name for name, p in parameters_of(method).items() if p.default is not p.empty}
    constraints = None if "constraints" in taken else options.pop("constraints", None)
    integrality = None if "integrality" in taken else options.pop("integrality", None)
    problem = define(f, x0, bounds, constraints=constraints, integrality=integrality, keeps_feasible=True)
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
        evaluations = int(f_calls) * (1 + _CONSTRAINT_CALLS if problem.constrained else 1)
    else:
        budget = DEFAULT_BUDGET if budget is None else budget
        evaluations = Budget.parse(budget).evaluations(problem.dimension)
    solver.prepare()
    calls = Calls(problem, Allowance(evaluations, f_calls, maxiter), callback)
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


def parameters_of(function: Any) -> Mapping[str, inspect.Parameter]:
    with suppress(ValueError, TypeError):  # it is a name, or a built-in that does not tell
        return inspect.signature(function).parameters
    return {}
