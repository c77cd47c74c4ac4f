"""`scipy_method`: what `scipy.optimize.minimize` hands to a custom method, in the terms of `minimize`."""

import math
import warnings
from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any, NoReturn

from scipy.optimize import OptimizeResult

from harness.engine.resolve import SolverLike, resolve_algorithm
from harness.minimizer.calls import Point
from harness.minimizer.solving import Controls, parameters_of, solve
from suites.compiled import Vector
from suites.definitions.constraints import listed
from suites.options import convert
from suites.tools.errors import InputError

# SciPy's names for a tolerance, with the options that they set in an algorithm that has those.
_TOLERANCES = {
    "tol": ("tol_f", "tol_x"),
    "ftol": ("tol_f",),
    "fatol": ("tol_f",),
    "xtol": ("tol_x",),
    "xatol": ("tol_x",),
}


def scipy_method(method: SolverLike = "nm-optimized") -> Callable[..., OptimizeResult]:
    """Make a solver the `method=` of `scipy.optimize.minimize`, and so of the tools that call it.

    SciPy's `options` are the solver's, with `maxfev`, `maxiter`, `budget`, `seed`, `integrality`, `disp`
    and `return_all`. An iteration is a new best point: `callback` gets each, and `nit` counts them. `tol`
    sets `tol_f` and `tol_x` where the solver has them, and ends any other once it has settled at a
    minimum. Derivatives are not used, and giving one raises a RuntimeWarning.

    Parameters
    ----------
    method
        As for `minimize`.

    Returns
    -------
    callable
        A custom method in SciPy's sense. Its result is that of `minimize`, with `nit` added.

    Examples
    --------
    >>> import harness
    >>> from scipy.optimize import minimize, rosen
    >>> minimize(rosen, [-1.2, 1], method=harness.scipy_method("nm")).x.round(4).tolist()
    [1.0, 1.0]
    """
    return _Method(method)


class _Method:
    def __init__(self, method: SolverLike) -> None:
        algorithm = resolve_algorithm(method)
        self._method, self._label, self._solver = method, algorithm.label, algorithm.solver

    def __repr__(self) -> str:
        return f"scipy_method({self._label!r})"

    def lower(self) -> str:
        """`shgo` calls `method.lower()` as if it had a name, and takes "_custom" to mean a function."""
        return _CustomName("_custom")

    def __call__(
        self,
        fun: Callable[..., float],
        x0: Any,
        args: tuple[Any, ...] = (),
        *,
        bounds: Any = None,
        constraints: Any = (),
        callback: Callable[..., Any] | None = None,
        **options: Any,
    ) -> OptimizeResult:
        constraints = listed(constraints)
        derivatives = {name: options.pop(name, None) for name in ("jac", "hess", "hessp")}
        self._warn_of_derivatives(derivatives, constraints)
        budget, seed, disp = (options.pop(name, None) for name in ("budget", "seed", "disp"))
        f_limits = map(_limit, (options.pop("maxfev", None), self._taken("maxfun", options)))
        maxiter = _limit(self._taken("maxiter", options))
        visited: list[Vector] | None = [] if self._taken("return_all", options) else None
        controls = Controls(
            f_limits=tuple(limit for limit in f_limits if limit is not None),
            maxiter=math.inf if maxiter is None else _at_least_zero("maxiter", int, maxiter),
            tol=self._set_tolerances(options),
            callback=_reporter(callback, visited),
        )
        if constraints:
            options["constraints"] = constraints
        f: Callable[[Vector], float] = (lambda x: fun(x, *args)) if args else fun
        result = solve(f, x0, self._method, bounds, budget, seed, options, controls)
        if visited is not None:
            result.allvecs = visited
        if disp:
            print(result.message)
            print(f"    f: {result.fun:.9g}, iterations: {result.nit}, calls: {result.nfev}")
        return result

    def _taken(self, name: str, options: dict[str, Any]) -> Any:
        """Remove one of SciPy's options and return it, unless the solver has an option of that name."""
        if options.get(name) is not None:
            with suppress(InputError):
                resolve_algorithm(self._method, options={name: options[name]})
                return None
        return options.pop(name, None)

    def _set_tolerances(self, options: dict[str, Any]) -> float | None:
        """Set those that the algorithm has. Returns the tolerance that is left for the search to keep."""
        left = []
        for name, targets in reversed(_TOLERANCES.items()):  # `tol` yields to the others
            # `tol` goes to a user's solver only if that names it, and not into its **options.
            if name == "tol" and name not in parameters_of(getattr(self._solver, "function", None)):
                value = options.pop(name, None)
            else:
                value = self._taken(name, options)
            if value is None:
                continue
            value = _at_least_zero(name, float, value)
            present = [target for target in targets if hasattr(self._solver, target)]
            if not present:
                left.append(value)
            for target in present:
                if options.get(target) is None:
                    options[target] = value
                elif name != "tol":  # the stricter of two meets both
                    options[target] = min(value, convert(target, float, options[target]))
        return min(left, default=None)

    def _warn_of_derivatives(self, derivatives: Mapping[str, Any], constraints: list[Any]) -> None:
        unused = [name for name, given in derivatives.items() if given is not None and given is not False]
        jacs = [c.get("jac") if isinstance(c, Mapping) else getattr(c, "jac", None) for c in constraints]
        if any(map(callable, jacs)):
            unused.append("a constraint's jac")
        if unused:
            message = f"Method {self._label} does not use derivatives ({', '.join(unused)})."
            warnings.warn(message, RuntimeWarning, stacklevel=4)


class _CustomName(str):
    def startswith(self, *_: Any) -> NoReturn:
        """`lmfit.minimize` picks a method by its name's start, and would run Nelder-Mead in silence."""
        raise InputError(
            "This caller takes a method only by name. "
            "With lmfit, write Minimizer(...).scalar_minimize(method=harness.scipy_method(...))."
        )


def _limit(given: Any) -> Any:
    """SciPy's users write None or inf for no limit."""
    return None if given == math.inf else given


def _at_least_zero(name: str, kind: type, given: Any) -> Any:
    if (number := convert(name, kind, given)) < 0:
        raise InputError(f"{name} must be at least 0, not {given!r}.")
    return number


def _reporter(callback: Callable[..., Any] | None, visited: list[Vector] | None) -> Callable[[Point], None]:
    """Gives each new best point to either of SciPy's two kinds of callback."""
    wants_result = parameters_of(callback).keys() == {"intermediate_result"}

    def report(point: Point) -> None:
        if visited is not None:
            visited.append(point.x.copy())
        if callback is not None and wants_result:
            callback(intermediate_result=OptimizeResult(x=point.x.copy(), fun=point.value))
        elif callback is not None:
            callback(point.x.copy())

    return report
