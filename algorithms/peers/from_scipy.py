"""SciPy's solvers, with tolerances tight enough for COCO's last target."""

from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from algorithms.peers.peer import Peer, Seen
from algorithms.simplex.simplex import Shape, SimplexSolver, first_simplex
from algorithms.solver import Ending, Start, first_steps
from suites.options import option
from suites.problem import Feature

NO_LIMIT = 2**31 - 1  # the Objective ends the run
_CONSTRAINED = frozenset([Feature.BOUNDS, Feature.CONSTRAINTS])


@dataclass(frozen=True)
class _Scipy(Peer):
    packages: ClassVar[tuple[str, ...]] = ("scipy",)
    module: ClassVar[str] = "scipy.optimize"


def first_radius(start: Start, method: str) -> float:
    """Of a trust region: SciPy's own, unless a suite states the box or the box is too small for it."""
    if not start.has_box:
        return 1.0
    fifth = float(first_steps(start).min())
    if not start.has_any_units:
        return fifth
    return 1.0 if method == "COBYQA" else min(fifth, 1.0)  # COBYQA fits its radius into the bounds


def auto_shape(start: Start) -> Shape:
    """SciPy's own first simplex, unless a suite states the box: another may be far wider than x0's basin."""
    return "pfeffer" if start.has_any_units else "auto"


def local_search(seen: Seen, start: Start, method: str, **options: Any) -> Ending:
    from scipy.optimize import Bounds, minimize

    bounds = Bounds(*start.limits) if start.bounded else None
    x0 = start.x0
    if method == "COBYLA" and start.bounded:  # its first steps go upwards, past any bound, where f looks flat
        x0 = np.maximum(np.minimum(x0, start.limits[1] - options["rhobeg"]), start.limits[0])
    # SLSQP has its own form, in which SciPy takes no extra differences.
    given = {"bounds": bounds, "constraints": constraints_of(seen, as_dicts=method == "SLSQP")}
    return ending_of(minimize(seen.f, x0, method=method, options=options, **given))


def constraints_of(seen: Seen, as_dicts: bool) -> list[Any]:
    from scipy.optimize import NonlinearConstraint

    if seen.constraints is None:
        return []
    g, h = seen.constraints.by_kind()
    found: list[Any] = []
    if g is not None:
        found.append(
            {"type": "ineq", "fun": lambda x: -g(x)} if as_dicts else NonlinearConstraint(g, -np.inf, 0)
        )
    if h is not None:
        found.append({"type": "eq", "fun": h} if as_dicts else NonlinearConstraint(h, 0, 0))
    return found


def ending_of(result: Any) -> Ending:
    return Ending.CONVERGED if result.success else Ending.STALLED


@dataclass(frozen=True)
class ScipyNelderMead(_Scipy, SimplexSolver):
    rescaled: ClassVar[bool] = False  # its first simplex has the box's scale

    adaptive: bool = option(False, "use Gao and Han's coefficients")

    def search(self, seen: Seen, start: Start) -> Ending:
        shape = auto_shape(start) if self.simplex == "auto" else self.simplex
        vertices = first_simplex(start.x0, start, shape)
        tol_x = self.x_tolerance(start)
        options = {"adaptive": self.adaptive, "fatol": self.tol_f, "xatol": tol_x, "maxfev": np.inf}
        return local_search(seen, start, "Nelder-Mead", initial_simplex=vertices, maxiter=np.inf, **options)


@dataclass(frozen=True)
class ScipyCobyqa(_Scipy):
    handles: ClassVar[frozenset[Feature]] = _CONSTRAINED
    needs_values: ClassVar[bool] = True
    is_local: ClassVar[bool] = True

    tol_x: float = option(1e-10, "the final trust-region radius, in tenths of the box if there is one", low=0)

    def search(self, seen: Seen, start: Start) -> Ending:
        radius = first_radius(start, "COBYQA")
        radii = {"initial_tr_radius": radius, "final_tr_radius": min(radius, self.tol_x)}
        return local_search(seen, start, "COBYQA", maxfev=NO_LIMIT, maxiter=NO_LIMIT, **radii)


@dataclass(frozen=True)
class ScipyCobyla(ScipyCobyqa):
    def search(self, seen: Seen, start: Start) -> Ending:
        radius = first_radius(start, "COBYLA")
        limit = min(start.budget, NO_LIMIT) + len(start.x0) + 2  # it sets memory aside for that many
        return local_search(seen, start, "COBYLA", rhobeg=radius, tol=min(radius, self.tol_x), maxiter=limit)


@dataclass(frozen=True)
class ScipySlsqp(_Scipy):
    handles: ClassVar[frozenset[Feature]] = _CONSTRAINED
    needs_values: ClassVar[bool] = True
    is_local: ClassVar[bool] = True

    tol_f: float = option(1e-15, "SciPy's ftol", low=0)

    def search(self, seen: Seen, start: Start) -> Ending:
        return local_search(seen, start, "SLSQP", ftol=self.tol_f, maxiter=min(start.budget, NO_LIMIT))


@dataclass(frozen=True)
class ScipyDe(_Scipy):
    popsize: int = option(15, "members for each variable", low=1, high=10_000)
    tol_f: float = option(1e-11, "SciPy's atol; its relative tolerance is off", low=0)

    def search(self, seen: Seen, start: Start) -> Ending:
        from scipy.optimize import Bounds, differential_evolution

        def unwrapped(x: Any) -> float:
            try:
                return seen.f(x)
            except (TypeError, ValueError) as error:  # SciPy would turn these into a RuntimeError
                raise _Carried from error

        box, seed = Bounds(start.lower, start.upper), int(start.rng.integers(2**32))
        options = {"popsize": self.popsize, "tol": 0, "atol": self.tol_f, "polish": False, "seed": seed}
        try:
            return ending_of(differential_evolution(unwrapped, box, maxiter=start.budget, **options))
        except _Carried:
            return Ending.STALLED  # the Objective raises the function's error at the end of the run


class _Carried(Exception):
    """Takes control out of SciPy."""
