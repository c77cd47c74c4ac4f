"""`scipy:method=`: the methods of `minimize` that need no derivatives, and SciPy's global solvers."""

import inspect
import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from algorithms.peers.from_scipy import (
    NO_LIMIT,
    auto_shape,
    constraints_of,
    ending_of,
    first_radius,
    local_search,
)
from algorithms.peers.library import Library
from algorithms.peers.peer import Seen
from algorithms.simplex.simplex import first_simplex
from algorithms.solver import Ending, Start, Unsupported, first_steps
from suites.options import option
from suites.problem import Feature

_LOCAL = (
    "Nelder-Mead",
    "Powell",
    "CG",
    "BFGS",
    "L-BFGS-B",
    "TNC",
    "COBYLA",
    "COBYQA",
    "SLSQP",
    "trust-constr",
)
_GLOBAL = ("differential_evolution", "dual_annealing", "basinhopping", "direct", "shgo", "brute")
_CONSTRAINED = ("COBYLA", "COBYQA", "SLSQP", "trust-constr", "differential_evolution", "shgo")
_RANKING = ("Nelder-Mead", "differential_evolution", "brute")  # these only compare values
_MOST_IN_MEMORY = 1_000_000  # points, for the methods that set room aside for all of them
_TIGHT = 1e-11  # a tolerance that lets a method reach COCO's last target


@dataclass(frozen=True)
class AnyScipy(Library):
    packages: ClassVar[tuple[str, ...]] = ("scipy",)
    module: ClassVar[str] = "scipy.optimize"
    refused: ClassVar[Mapping[str, str]] = dict.fromkeys(
        ("Newton-CG", "dogleg", "trust-ncg", "trust-exact", "trust-krylov"), "it needs exact derivatives"
    )

    method: str = option("Powell", "a method of minimize, or a global solver")

    @classmethod
    def methods(cls) -> Mapping[str, frozenset[Feature]]:
        found = {
            name: frozenset([Feature.CONSTRAINTS] * (name in _CONSTRAINED)) for name in (*_LOCAL, *_GLOBAL)
        }
        found["differential_evolution"] |= {Feature.INTEGERS}
        return found

    @property
    def needs_values(self) -> bool:  # type: ignore[override]
        return self.method not in _RANKING

    @property
    def is_local(self) -> bool:  # type: ignore[override]
        return self.method in _LOCAL and self.method != "Nelder-Mead"

    def run(self, seen: Seen, start: Start, seed: int) -> Ending:
        if self.method in _LOCAL:
            warnings.filterwarnings("error", "Unknown solver options")
            return local_search(seen, start, self.method, **_local_options(self.method, start) | self.options)
        import scipy.optimize

        function = getattr(scipy.optimize, self.method)
        takes, keywords = inspect.signature(function).parameters, _global_options(self.method, seen, start)
        keywords |= {"rng" if "rng" in takes else "seed": seed} if {"rng", "seed"} & takes.keys() else {}
        result = function(seen.f, **keywords | self.options)
        return Ending.LIMIT if self.method == "brute" else ending_of(result)


def _local_options(method: str, start: Start) -> dict[str, Any]:
    """No limits but the budget, tight tolerances, and first steps on the scale of the box."""
    radius, most = first_radius(start, method), min(start.budget + len(start.x0) + 2, NO_LIMIT)
    if method == "Nelder-Mead":
        vertices = first_simplex(start.x0, start, auto_shape(start))
        return {
            "initial_simplex": vertices,
            "xatol": _TIGHT,
            "fatol": _TIGHT,
            "maxiter": most,
            "maxfev": most,
        }
    options: dict[str, dict[str, Any]] = {
        "Powell": {"xtol": 1e-8, "ftol": 1e-15, "maxfev": most},
        "CG": {"gtol": _TIGHT},
        "BFGS": {"gtol": _TIGHT},
        "L-BFGS-B": {"ftol": 1e-15, "gtol": _TIGHT, "maxfun": most},
        "TNC": {"ftol": 0, "xtol": _TIGHT, "gtol": _TIGHT, "maxfun": most},
        "COBYLA": {"rhobeg": radius, "tol": min(radius, 1e-10)},
        "COBYQA": {"initial_tr_radius": radius, "final_tr_radius": min(radius, 1e-10), "maxfev": most},
        "SLSQP": {"ftol": 1e-15},
        "trust-constr": {"xtol": _TIGHT, "gtol": _TIGHT},
    }
    return options[method] | ({} if method == "TNC" else {"maxiter": most})


def _global_options(method: str, seen: Seen, start: Start) -> dict[str, Any]:
    from scipy.optimize import Bounds, NonlinearConstraint

    box, n, g = list(zip(start.lower, start.upper)), len(start.x0), seen.constraints
    most, x0 = min(start.budget, _MOST_IN_MEMORY), np.clip(start.x0, start.lower, start.upper)
    if method == "differential_evolution":
        # SciPy refuses an x0 that its own scaling rounds past a bound.
        inside = np.clip(
            x0, start.lower + 1e-12 * np.ptp(box, axis=1), start.upper - 1e-12 * np.ptp(box, axis=1)
        )
        constraints = () if g is None else NonlinearConstraint(g, -np.inf, 0)
        stopping = {"tol": 0, "atol": _TIGHT, "maxiter": start.budget}
        return {
            "bounds": box,
            "x0": inside,
            "integrality": start.integrality,
            "constraints": constraints,
            **stopping,
        }
    if method == "dual_annealing":
        return {"bounds": box, "x0": x0, "maxiter": start.budget, "maxfun": start.budget}
    if method == "basinhopping":
        local = {"method": "L-BFGS-B", "bounds": Bounds(*start.limits)} if start.bounded else {}
        return {
            "x0": x0,
            "niter": start.budget,
            "stepsize": first_steps(start).min(),
            "minimizer_kwargs": local,
        }
    if method == "direct":
        return {"bounds": box, "maxfun": most, "maxiter": most, "vol_tol": 0, "len_tol": _TIGHT}
    if method == "shgo":  # its default sampling takes 2^n points
        return {
            "bounds": box,
            "sampling_method": "sobol",
            "constraints": constraints_of(seen, as_dicts=True) or None,
        }
    if 2**n > _MOST_IN_MEMORY:
        raise Unsupported(f"A grid in {n} variables has too many points.")
    return {"ranges": box, "Ns": max(2, int((most / 2) ** (1 / n)))}  # the other half is for its polishing
