"""Each named peer as its manual shows it: the package's defaults, with only its limits lifted."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from suites.compiled import Vector


class Task(NamedTuple):
    """A problem in the terms of the manuals. Its functions raise once the budget is spent."""

    f: Callable[[Vector], float]
    x0: Vector
    bounds: tuple[Vector, Vector] | None
    inequalities: Callable[[Vector], Vector] | None  # at most 0
    equalities: Callable[[Vector], Vector] | None
    budget: int
    seed: int

    @property
    def limits(self) -> tuple[Vector, Vector]:
        return self.bounds or (np.full(len(self.x0), -np.inf), np.full(len(self.x0), np.inf))

    @property
    def box(self) -> tuple[Vector, Vector]:
        """For methods that need finite bounds: an open side is closed at 5 max(1, |x0|) from x0."""
        reach, (lower, upper) = 5 * np.maximum(1, np.abs(self.x0)), self.limits
        return np.where(lower > -np.inf, lower, self.x0 - reach), np.where(
            upper < np.inf, upper, self.x0 + reach
        )


def _scipy_constraints(task: Task) -> list[Any]:
    from scipy.optimize import NonlinearConstraint

    kinds = ((task.inequalities, -np.inf), (task.equalities, 0))
    return [NonlinearConstraint(function, lower, 0) for function, lower in kinds if function]


def _scipy_local(method: str, limits: tuple[str, ...], task: Task) -> None:
    from scipy.optimize import Bounds, minimize

    minimize(
        task.f,
        task.x0,
        method=method,
        bounds=task.bounds and Bounds(*task.bounds),
        constraints=_scipy_constraints(task),
        options=dict.fromkeys(limits, task.budget),
    )


def _scipy_de(task: Task) -> None:
    from scipy.optimize import Bounds, differential_evolution

    differential_evolution(task.f, Bounds(*task.box), constraints=_scipy_constraints(task), rng=task.seed)


def _cma(with_model: bool, task: Task) -> None:
    """The manual asks for a first step of about a quarter of the range in which the optimum is expected."""
    import cma

    lower, upper = task.limits
    steps = np.where(upper - lower < 1000, (upper - lower) / 4, 1.0)
    options: dict[str, Any] = {"seed": task.seed, "verbose": -9, "verb_log": 0, "CMA_stds": steps}
    if task.bounds:
        options["bounds"] = [lower.tolist(), upper.tolist()]
    if with_model:
        cma.fmin_lq_surr2(task.f, task.x0, 1.0, options)
    elif task.inequalities or task.equalities:
        cma.fmin_con2(
            task.f,
            task.x0,
            1.0,
            partial(_as_inequalities, task),
            options=options,
            kwargs_confit={"logging": 0},
        )
    else:
        cma.fmin2(task.f, task.x0, 1.0, options)


def _as_inequalities(task: Task, x: Vector) -> list[float]:
    equalities = task.equalities(x) if task.equalities else np.empty(0)
    return [*(task.inequalities(x) if task.inequalities else ()), *equalities, *-equalities]


def _nlopt(algorithm: str, task: Task) -> None:
    import nlopt

    if algorithm == "LN_NEWUOA" and task.bounds:
        algorithm = "LN_NEWUOA_BOUND"
    optimizer = nlopt.opt(getattr(nlopt, algorithm), len(task.x0))
    optimizer.set_min_objective(lambda x, gradient: task.f(x))
    optimizer.set_lower_bounds(task.limits[0])
    optimizer.set_upper_bounds(task.limits[1])
    optimizer.set_xtol_rel(1e-8)  # it has no default
    optimizer.set_maxeval(task.budget)
    with suppress(nlopt.RoundoffLimited):
        optimizer.optimize(task.x0)


def _pymoo(name: str, task: Task) -> None:
    """Both are made for two objectives, and get the one twice."""
    from pymoo.algorithms.moo.nsga2 import NSGA2
    from pymoo.algorithms.moo.sms import SMSEMOA
    from pymoo.core.problem import ElementwiseProblem
    from pymoo.optimize import minimize

    kinds = {"G": task.inequalities, "H": task.equalities}

    class Problem(ElementwiseProblem):
        def _evaluate(self, x: Vector, out: dict[str, Any], *_: Any, **__: Any) -> None:
            out["F"] = [task.f(x)] * 2
            out.update({key: function(x) for key, function in kinds.items() if function})

    inequalities, equalities = (len(function(task.x0)) if function else 0 for function in kinds.values())
    lower, upper = task.box
    problem = Problem(
        n_var=len(lower), n_obj=2, n_ieq_constr=inequalities, n_eq_constr=equalities, xl=lower, xu=upper
    )
    minimize(problem, {"NSGA2": NSGA2, "SMSEMOA": SMSEMOA}[name](), ("n_eval", task.budget), seed=task.seed)


ALONE: dict[str, Callable[[Task], None]] = {
    "scipy-nm": partial(_scipy_local, "Nelder-Mead", ("maxiter", "maxfev")),
    "scipy-cobyqa": partial(_scipy_local, "COBYQA", ("maxiter", "maxfev")),
    "scipy-cobyla": partial(_scipy_local, "COBYLA", ("maxiter",)),
    "scipy-slsqp": partial(_scipy_local, "SLSQP", ("maxiter",)),
    "scipy-de": _scipy_de,
    "cma": partial(_cma, False),
    "lq-cma": partial(_cma, True),
    "nlopt-newuoa": partial(_nlopt, "LN_NEWUOA"),
    "nlopt-bobyqa": partial(_nlopt, "LN_BOBYQA"),
    "nlopt-subplex": partial(_nlopt, "LN_SBPLX"),
    "pymoo-nsga2": partial(_pymoo, "NSGA2"),
    "pymoo-sms-emoa": partial(_pymoo, "SMSEMOA"),
}
