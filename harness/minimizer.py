"""The solvers on a single function, in this process, with SciPy's conventions."""

import dataclasses
import inspect
import math
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np

from algorithms.adapters.choice import adapted, adapters
from algorithms.driver import drive, first_start, random_point
from algorithms.simplex.simplex import SimplexSolver
from algorithms.solver import Ending, Solver, Start, Unsupported
from harness.engine.resolve import resolve_algorithm
from harness.records.budget import Budget
from suites.compiled import Vector
from suites.definitions.constraints import as_function
from suites.definitions.custom import define
from suites.definitions.functions import real_number
from suites.objective.counted import Objective
from suites.objective.opening import open_objective
from suites.objective.sharing import Stop
from suites.problem import Feature, Space
from suites.tools.errors import InputError

DEFAULT_BUDGET = "5000D"
# A restart that gains less than this, relative to max(1, |f|), confirms the minimum.
_CONFIRMED, _CONFIRMED_CONSTRAINED = 1e-12, 1e-8
# In widths of the search box: how far a search has run away, and the step that tests a doubtful minimum.
_FAR = 1e15
_POLL = 1e-4

_NO_VALUE = (2, "No point with a finite value was found.")
_INFEASIBLE = 6
_OUTCOMES = {
    Ending.CONVERGED: (0, "The search converged."),
    Ending.STOPPED: (1, "The budget was spent."),
    Ending.LIMIT: (3, "The solver reached a limit of its own before it converged."),
    Ending.DIVERGED: (4, "The search ran off to infinity. f may have no minimum: give bounds."),
    Ending.STALLED: (5, "The solver stopped at a point that is no minimum. Start again from x."),
}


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
    it counts against the budget as one of f does. `integrality` is a mask. With constraints, the result
    has `feasible` and `maxcv`, the largest violation.

    The result is never worse than x0. `success` means that the solver converged, and `message` says what
    happened otherwise. NaN and inf rank worst. An exception from `f` comes out unchanged. A simplex method
    starts with a wide simplex, and is restarted at its best point until that gains nothing.
    """
    from scipy.optimize import OptimizeResult

    if callable(method):  # a user's solver may have options of these names, and then they are its own
        with suppress(ValueError):
            own = {key for key, p in inspect.signature(method).parameters.items() if p.default is not p.empty}
            if constraints is not None and "constraints" in own:
                options["constraints"], constraints = constraints, None
            if integrality is not None and "integrality" in own:
                options["integrality"], integrality = integrality, None
    problem = define(f, x0, bounds, constraints=constraints, integrality=integrality)
    algorithm = resolve_algorithm(method, options=options)
    solver = algorithm.solver
    if Space.CONTINUOUS not in solver.spaces:
        raise InputError(
            f"{algorithm.label} does not search continuous spaces. Try nm-optimized or de-model."
        )
    evaluations = Budget.parse(DEFAULT_BUDGET if budget is None else budget).evaluations(problem.dimension)
    solver.prepare()
    with open_objective(problem, evaluations) as objective:
        start = first_start(problem, evaluations, seed, {})
        try:
            ending = _search(solver, objective, start)
        except Unsupported as error:
            raise InputError(f"{algorithm.label} cannot solve this problem. {error}") from None
    found = objective.outcome()
    x, fun = (problem.x0 if found.best_x is None else found.best_x), found.best_f
    status, message = _NO_VALUE if found.best_x is None else _OUTCOMES[ending]
    more: dict[str, Any] = {"feasible": True, "maxcv": 0.0}
    if found.feasible_x is not None and found.feasible_f is not None:
        x, fun = found.feasible_x, found.feasible_f
    elif problem.constrained:
        worst = float(np.nan_to_num(problem.constraints(x), nan=math.inf, posinf=math.inf).max(initial=0))
        status, message = _INFEASIBLE, f"No feasible point was found. x violates a constraint by {worst:.2g}."
        fun, more = problem(x), {"feasible": False, "maxcv": worst}
    nfev = found.evaluations - found.constraint_evaluations
    return OptimizeResult(
        x=x, fun=fun, nfev=nfev, success=status == 0, status=status, message=message, **more
    )


def _search(solver: Solver, f: Objective, start: Start) -> Ending:
    """Run the solver, and judge how it ended."""
    simplex = isinstance(solver, SimplexSolver)
    with suppress(Stop):
        # Folding into the bounds may round a simplex's first vertex away from x0.
        if not solver.starts_at_x0 or (simplex and start.bounded):
            f.evaluate_ahead(start.x0)
        if simplex or Feature.CONSTRAINTS in adapters(solver, start.features):
            ending = _search_until_confirmed(solver, f, start)
        else:
            ending = drive(solver, f, start, restarts=False)
        best = f.progress()
        if best.best_x is None:
            return Ending.STOPPED
        if (np.abs(best.best_x - start.x0) > _FAR * (start.upper - start.lower)).any():
            return Ending.DIVERGED
        if not f.running:
            return Ending.STOPPED
        if ending in (None, Ending.STALLED) or (ending is Ending.CONVERGED and solver.overclaims):
            return Ending.STALLED if _slopes(solver, f, start) else Ending.CONVERGED
        return ending or Ending.STALLED
    return Ending.STOPPED


def _search_until_confirmed(solver: Solver, f: Objective, start: Start) -> Ending | None:
    """A simplex can flatten, and an adapter's box shrink, far from any minimum: only a fresh start tells."""
    if isinstance(solver, SimplexSolver) and solver.simplex == "auto":
        solver = dataclasses.replace(solver, simplex="wide")
    least_gain = _CONFIRMED_CONSTRAINED if Feature.CONSTRAINTS in start.features else _CONFIRMED
    best, (search, start) = math.inf, adapted(solver, f, start)
    while f.running:
        ending = search(start)
        found = f.progress()
        confirmed = found.best_x is not None and best - found.best_f <= least_gain * max(1, abs(found.best_f))
        if confirmed or ending is Ending.LIMIT:
            return ending
        best = found.best_f
        start = start._replace(x0=random_point(start) if found.best_x is None else found.best_x)
    return Ending.STOPPED


def _slopes(solver: Solver, f: Objective, start: Start) -> bool:
    """Whether a step along some axis leads down from the best point, beyond the solver's tolerances."""
    value, x = f.progress().best_f, f.progress().best_x
    assert x is not None
    widths = np.maximum(start.upper - start.lower, np.abs(x - start.x0))
    steps = np.maximum(_POLL * widths, 10 * getattr(solver, "tol_x", 0.0))
    if start.integrality is not None:
        steps = np.where(start.integrality, 1.0, steps)
    lower_value = value - max(_CONFIRMED * abs(value), getattr(solver, "tol_f", 0.0))
    for step in (*np.diag(steps), *np.diag(-steps)):
        neighbour = np.clip(x + step, *start.limits)
        if (
            not np.array_equal(neighbour, x)
            and f(neighbour) < lower_value
            and f.progress().best_f < lower_value
        ):
            return True
    return False


def scipy_method(method: Any = "nm-optimized") -> Callable[..., Any]:
    """An algorithm as the `method=` of `scipy.optimize.minimize`.

    SciPy's `options` are the algorithm's, with `maxfev` (or `budget`), `seed` and `integrality`. Its
    `tol` sets `tol_f` and `tol_x` where the algorithm has them. A `callback` gets each new best point.
    """
    solver = resolve_algorithm(method).solver

    def solve(
        fun: Callable[..., float],
        x0: Any,
        args: tuple[Any, ...] = (),
        *,
        bounds: Any = None,
        constraints: Any = (),
        callback: Callable[..., Any] | None = None,
        tol: float | None = None,
        **options: Any,
    ) -> Any:
        g = as_function(constraints, np.size(x0))
        if g is not None:
            options["constraints"] = g
        for unused in ("jac", "hess", "hessp", "disp"):
            options.pop(unused, None)
        if "maxfev" in options:
            options["budget"] = options.pop("maxfev")
        if tol is not None:
            options = {name: tol for name in ("tol_f", "tol_x") if hasattr(solver, name)} | options
        f: Callable[[Vector], float] = (lambda x: fun(x, *args)) if args else fun
        if callback is None:
            return minimize(f, x0, method, bounds, **options)
        watched = _Watched(f, callback, g)
        try:
            return minimize(watched, x0, method, bounds, **options)
        except _Halted:
            return watched.best

    return solve


class _Halted(Exception):
    """A callback raised StopIteration."""


class _Watched:
    """A function that reports each improvement to one of SciPy's two kinds of callback."""

    def __init__(self, f: Callable[[Vector], float], callback: Callable[..., Any], g: Any) -> None:
        from scipy.optimize import OptimizeResult

        self._f, self._callback, self._g = f, callback, g
        self._wants_result = False
        with suppress(ValueError):  # a built-in, such as list.append
            self._wants_result = set(inspect.signature(callback).parameters) == {"intermediate_result"}
        message = "`callback` raised `StopIteration`."
        self.best = OptimizeResult(fun=math.inf, nfev=0, success=False, status=99, message=message)

    def __call__(self, x: Vector) -> float:
        value = real_number(self._f(x.copy()))
        self.best.nfev += 1
        if (
            np.isfinite(value)
            and value < self.best.fun
            and (self._g is None or np.all(np.less_equal(self._g(x.copy()), 0)))
        ):
            self.best.update(x=x, fun=value)
            try:
                if self._wants_result:
                    self._callback(intermediate_result=type(self.best)(x=x.copy(), fun=value))
                else:
                    self._callback(x.copy())
            except StopIteration:
                raise _Halted from None
        return value
