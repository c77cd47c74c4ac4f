"""SciPy's solvers that need no derivatives: any as `scipy:method=`, and five presets such as `scipy-nm`."""

import inspect
import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from algorithms.peers.library import MOST_IN_MEMORY, Library
from algorithms.peers.peer import Peer, Seen
from algorithms.simplex.simplex import Shape, SimplexSolver, first_simplex
from algorithms.solver import Ending, Start, Unsupported, first_steps
from suites.compiled import Matrix
from suites.options import option
from suites.problem import Feature

_LOCAL_CONSTRAINED = ("COBYLA", "COBYQA", "SLSQP", "trust-constr")
_LOCAL = ("Nelder-Mead", "Powell", "CG", "BFGS", "L-BFGS-B", "TNC", *_LOCAL_CONSTRAINED)
_GLOBAL = ("differential_evolution", "dual_annealing", "basinhopping", "direct", "shgo", "brute")
_RANKING = ("Nelder-Mead", "differential_evolution", "brute")  # these only compare values
_NO_LIMIT = 2**31 - 1  # on iterations or evaluations, so that it is the harness that ends the run
_TIGHT = 1e-11  # a tolerance that lets a method reach COCO's last target
_RADIUS = 1e-10  # the last radius of a trust region


@dataclass(frozen=True)
class _Scipy(Peer):
    """Any method of SciPy's. A preset fixes `method`, and `AnyScipy` makes it an option."""

    packages: ClassVar[tuple[str, ...]] = ("scipy",)
    module: ClassVar[str] = "scipy.optimize"
    method = ""

    @property
    def needs_values(self) -> bool:  # type: ignore[override]
        return self.method not in _RANKING

    @property
    def is_local(self) -> bool:  # type: ignore[override]
        return self.method in _LOCAL and self.method != "Nelder-Mead"

    def call(self, seen: Seen, start: Start, changes: Mapping[str, Any]) -> Ending:
        """Run the method, with `changes` to the options that we give it by default."""
        import scipy.optimize

        if self.method in _LOCAL:
            result = _minimize(self.method, seen, start, {**_local_options(self.method, start), **changes})
        else:
            options = {**_global_options(self.method, seen, start), **changes}
            result = getattr(scipy.optimize, self.method)(seen.f, **options)
        if self.method == "brute":
            return Ending.LIMIT
        return Ending.CONVERGED if result.success else Ending.STALLED


@dataclass(frozen=True)
class AnyScipy(Library, _Scipy):
    refused: ClassVar[Mapping[str, str]] = dict.fromkeys(
        ("Newton-CG", "dogleg", "trust-ncg", "trust-exact", "trust-krylov"), "it needs exact derivatives"
    )

    method: str = option("Powell", "a method of minimize, or a global solver")

    @classmethod
    def methods(cls) -> Mapping[str, frozenset[Feature]]:
        handled = dict.fromkeys((*_LOCAL, *_GLOBAL), frozenset[Feature]())
        handled |= dict.fromkeys((*_LOCAL_CONSTRAINED, "shgo"), frozenset([Feature.CONSTRAINTS]))
        return handled | {"differential_evolution": frozenset([Feature.CONSTRAINTS, Feature.INTEGERS])}

    def run(self, seen: Seen, start: Start, seed: int) -> Ending:
        import scipy.optimize

        if self.method in _LOCAL:
            warnings.filterwarnings("error", "Unknown solver options")
            return self.call(seen, start, self.options)
        takes = inspect.signature(getattr(scipy.optimize, self.method)).parameters
        keyword = "rng" if "rng" in takes else "seed"  # SciPy has renamed it
        seeding = {keyword: seed} if keyword in takes else {}
        return self.call(seen, start, seeding | self.options)


@dataclass(frozen=True)
class ScipyNelderMead(_Scipy, SimplexSolver):
    method = "Nelder-Mead"
    rescaled: ClassVar[bool] = False  # its first simplex has the box's scale

    adaptive: bool = option(False, "use Gao and Han's coefficients")

    def search(self, seen: Seen, start: Start) -> Ending:
        shape = {"initial_simplex": _first_simplex(start, self.simplex), "adaptive": self.adaptive}
        tolerances = {"fatol": self.tol_f, "xatol": self.x_tolerance(start)}
        return self.call(seen, start, {**shape, **tolerances, "maxfev": np.inf, "maxiter": np.inf})


@dataclass(frozen=True)
class ScipyCobyqa(_Scipy):
    method = "COBYQA"
    handles: ClassVar[frozenset[Feature]] = Peer.handles | {Feature.CONSTRAINTS}

    tol_x: float = option(
        _RADIUS, "the final trust-region radius, in tenths of the box if there is one", low=0
    )

    def search(self, seen: Seen, start: Start) -> Ending:
        radius = min(_first_radius(self.method, start), self.tol_x)
        return self.call(seen, start, {"final_tr_radius": radius, "maxfev": _NO_LIMIT, "maxiter": _NO_LIMIT})


@dataclass(frozen=True)
class ScipyCobyla(ScipyCobyqa):
    method = "COBYLA"

    def search(self, seen: Seen, start: Start) -> Ending:
        return self.call(seen, start, {"tol": min(_first_radius(self.method, start), self.tol_x)})


@dataclass(frozen=True)
class ScipySlsqp(_Scipy):
    method = "SLSQP"
    handles: ClassVar[frozenset[Feature]] = Peer.handles | {Feature.CONSTRAINTS}

    tol_f: float = option(1e-15, "SciPy's ftol", low=0)

    def search(self, seen: Seen, start: Start) -> Ending:
        return self.call(seen, start, {"ftol": self.tol_f, "maxiter": min(start.budget, _NO_LIMIT)})


@dataclass(frozen=True)
class ScipyDe(_Scipy):
    """Its whole population is random, it does not polish, and it leaves integers to an adapter."""

    method = "differential_evolution"

    popsize: int = option(15, "members for each variable", low=1, high=10_000)
    tol_f: float = option(_TIGHT, "SciPy's atol; its relative tolerance is off", low=0)

    def search(self, seen: Seen, start: Start) -> Ending:
        options = {"popsize": self.popsize, "atol": self.tol_f, "seed": int(start.rng.integers(2**32))}
        return self.call(seen, start, {**options, "x0": None, "polish": False, "integrality": None})


def _minimize(method: str, seen: Seen, start: Start, options: dict[str, Any]) -> Any:
    from scipy.optimize import Bounds, minimize

    x0 = start.x0
    if method == "COBYLA" and start.bounded:  # its first steps go upwards, past any bound, where f looks flat
        x0 = np.maximum(np.minimum(x0, start.limits[1] - options["rhobeg"]), start.limits[0])
    bounds = Bounds(*start.limits) if start.bounded else None
    # Given as dicts, SLSQP's constraints cost SciPy no extra finite differences.
    constraints = _constraints(seen, as_dicts=method == "SLSQP")
    return minimize(seen.f, x0, method=method, bounds=bounds, constraints=constraints, options=options)


def _local_options(method: str, start: Start) -> dict[str, Any]:
    """No limits but the budget, tight tolerances, and first steps on the scale of the box."""
    most = min(start.budget + len(start.x0) + 2, _NO_LIMIT)  # no more, as COBYLA sets memory aside for it
    if method == "Nelder-Mead":
        stopping = {"xatol": _TIGHT, "fatol": _TIGHT, "maxiter": most, "maxfev": most}
        return {"initial_simplex": _first_simplex(start, "auto"), **stopping}
    if method == "TNC":  # it alone has no `maxiter`
        return {"ftol": 0, "xtol": _TIGHT, "gtol": _TIGHT, "maxfun": most}
    radius = _first_radius(method, start)
    options: dict[str, dict[str, Any]] = {
        "Powell": {"xtol": 1e-8, "ftol": 1e-15, "maxfev": most},
        "CG": {"gtol": _TIGHT},
        "BFGS": {"gtol": _TIGHT},
        "L-BFGS-B": {"ftol": 1e-15, "gtol": _TIGHT, "maxfun": most},
        "COBYLA": {"rhobeg": radius, "tol": min(radius, _RADIUS)},
        "COBYQA": {"initial_tr_radius": radius, "final_tr_radius": min(radius, _RADIUS), "maxfev": most},
        "SLSQP": {"ftol": 1e-15},
        "trust-constr": {"xtol": _TIGHT, "gtol": _TIGHT},
    }
    return options[method] | {"maxiter": most}


def _first_radius(method: str, start: Start) -> float:
    """The first trust radius is SciPy's default, 1, unless a suite states the box or the box is small."""
    if not start.has_box:
        return 1.0
    fifth = float(first_steps(start).min())
    if not start.has_any_units:
        return fifth
    return 1.0 if method == "COBYQA" else min(fifth, 1.0)  # COBYQA fits its radius into the bounds


def _first_simplex(start: Start, shape: Shape) -> Matrix:
    """`auto` is SciPy's simplex unless a suite states the box: a user's may be far wider than x0's basin."""
    return first_simplex(start.x0, start, "pfeffer" if shape == "auto" and start.has_any_units else shape)


def _global_options(method: str, seen: Seen, start: Start) -> dict[str, Any]:
    from scipy.optimize import Bounds, NonlinearConstraint

    box, n, g = list(zip(start.lower, start.upper)), len(start.x0), seen.constraints
    most, x0 = min(start.budget, MOST_IN_MEMORY), np.clip(start.x0, start.lower, start.upper)
    if method == "differential_evolution":
        # SciPy refuses an x0 that its scaling rounds past a bound.
        margin = 1e-12 * (start.upper - start.lower)
        return {
            "bounds": box,
            "x0": np.clip(x0, start.lower + margin, start.upper - margin),
            "integrality": start.integrality,
            "constraints": () if g is None else NonlinearConstraint(g, -np.inf, 0),
            "tol": 0,
            "atol": _TIGHT,
            "maxiter": start.budget,
        }
    if method == "dual_annealing":
        return {"bounds": box, "x0": x0, "maxiter": start.budget, "maxfun": start.budget}
    if method == "basinhopping":
        local = {"method": "L-BFGS-B", "bounds": Bounds(*start.limits)} if start.bounded else {}
        step = first_steps(start).min()
        return {"x0": x0, "niter": start.budget, "stepsize": step, "minimizer_kwargs": local}
    if method == "direct":
        return {"bounds": box, "maxfun": most, "maxiter": most, "vol_tol": 0, "len_tol": _TIGHT}
    if method == "shgo":  # its default sampling takes 2^n points
        constraints = _constraints(seen, as_dicts=True) or None
        return {"bounds": box, "sampling_method": "sobol", "constraints": constraints}
    if 2**n > MOST_IN_MEMORY:
        raise Unsupported(f"A grid in {n} variables has too many points.")
    # The grid of `brute` takes half of the budget, and leaves the rest for its polishing.
    return {"ranges": box, "Ns": max(2, int((most / 2) ** (1 / n)))}


def _constraints(seen: Seen, as_dicts: bool) -> list[Any]:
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
