"""NLopt's derivative-free solvers: any as `nlopt:method=`, and three presets such as `nlopt-bobyqa`."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any, ClassVar

import numpy as np

from algorithms.peers.library import MOST_IN_MEMORY, Library
from algorithms.peers.peer import Peer, Seen
from algorithms.solver import Ending, Start, Unsupported, first_steps
from suites.compiled import Vector
from suites.objective.counted import Objective
from suites.options import option
from suites.problem import Feature
from suites.region import TINY

_DIRECT = ("", "_L", "_L_RAND", "_NOSCAL", "_L_NOSCAL", "_L_RAND_NOSCAL")
_UNCONSTRAINED = (
    *("LN_BOBYQA", "LN_NEWUOA", "LN_NEWUOA_BOUND", "LN_PRAXIS", "LN_NELDERMEAD", "LN_SBPLX"),
    *(f"GN_DIRECT{kind}" for kind in _DIRECT),
    *("GN_CRS2_LM", "GN_ESCH", "GN_MLSL", "GN_MLSL_LDS"),
)
_WITH_EQUALITIES = ("LN_COBYLA", "LN_AUGLAG", "LN_AUGLAG_EQ", "GN_ISRES")
_CONSTRAINED = (*_WITH_EQUALITIES, "GN_AGS", "GN_ORIG_DIRECT", "GN_ORIG_DIRECT_L")
_WITH_GRADIENTS = (
    *("LD_LBFGS", "LD_MMA", "LD_CCSAQ", "LD_SLSQP", "LD_TNEWTON", "LD_VAR1", "LD_VAR2", "LD_AUGLAG"),
    *("GD_MLSL", "GD_MLSL_LDS", "GD_STOGO", "GD_STOGO_RAND"),
)
_TWO_VARIABLES = ("LN_NEWUOA", "LN_NEWUOA_BOUND", "LN_PRAXIS")  # they need at least that many
_AGS_VARIABLES = 10
_TOL_X = 1e-11
_AFTER_STOP = 1e30  # an infinite value would hang some methods


@dataclass(frozen=True)
class _Nlopt(Peer):
    """Any method of NLopt's. A preset fixes `method`, and `AnyNlopt` makes it an option."""

    packages: ClassVar[tuple[str, ...]] = ("nlopt",)
    module: ClassVar[str] = "nlopt"
    needs_values: ClassVar[bool] = True
    method = ""

    def solve(self, f: Objective, start: Start) -> Ending:
        free = np.count_nonzero(start.lower < start.upper)
        if free == 1 and self.method in _TWO_VARIABLES:
            raise Unsupported(f"{self.method.removeprefix('LN_')} needs at least two variables.")
        if free > _AGS_VARIABLES and self.method == "GN_AGS":
            raise Unsupported(f"{self.method} is not defined for n = {free}.")
        return super().solve(f, start)


@dataclass(frozen=True)
class AnyNlopt(Library, _Nlopt):
    """An option `key` calls the optimizer's `set_key`, as in `population=50` or `ftol_rel=1e-6`."""

    refused: ClassVar[Mapping[str, str]] = dict.fromkeys(_WITH_GRADIENTS, "it needs gradients")

    method: str = option("LN_BOBYQA", "one of NLopt's constants")

    @classmethod
    def methods(cls) -> Mapping[str, frozenset[Feature]]:
        handled = dict.fromkeys(sorted((*_UNCONSTRAINED, *_CONSTRAINED)), frozenset[Feature]())
        return handled | dict.fromkeys(_CONSTRAINED, frozenset([Feature.CONSTRAINTS]))

    def run(self, seen: Seen, start: Start, seed: int) -> Ending:
        import nlopt

        nlopt.srand(seed)
        settings = {"xtol_abs": _TOL_X, "maxeval": min(start.budget + 1, MOST_IN_MEMORY)}
        return _search(self.method, settings | self.options, seen, start)


@dataclass(frozen=True)
class _Preset(_Nlopt):
    tol_x: float = option(
        _TOL_X, "NLopt's absolute tolerance on x, in tenths of the box if there is one", low=0
    )

    def search(self, seen: Seen, start: Start) -> Ending:
        return _search(self.method, {"xtol_abs": self.tol_x}, seen, start)


@dataclass(frozen=True)
class Newuoa(_Preset):
    """It knows no bounds, and sees the function at the nearest point inside them."""

    method = "LN_NEWUOA"


@dataclass(frozen=True)
class Bobyqa(_Preset):
    method = "LN_BOBYQA"


@dataclass(frozen=True)
class Subplex(_Preset):
    method = "LN_SBPLX"
    needs_values: ClassVar[bool] = False


def _search(method: str, settings: Mapping[str, Any], seen: Seen, start: Start) -> Ending:
    import nlopt

    optimizer = nlopt.opt(getattr(nlopt, method), len(start.x0))
    raised: list[BaseException] = []
    # Stopped within its first 2 n + 1 points, the original DIRECT reads memory that it never set.
    unstoppable = 2 * len(start.x0) + 1 if "ORIG_DIRECT" in method else 0
    points = 0

    def carried(function: Callable[[Vector], float]) -> Callable[[Vector, Vector], float]:
        def call(x: Vector, gradient: Vector) -> float:
            nonlocal points
            if function is seen.f:
                points += 1
            # An exception must not cross NLopt's C frames, and some solvers call again after a stop.
            if not raised:
                try:
                    return function(x)
                except BaseException as error:
                    raised.append(error)
            if points > unstoppable:
                optimizer.force_stop()
            return _AFTER_STOP

        return call

    optimizer.set_min_objective(carried(seen.f))
    if seen.constraints is not None:
        inequalities, equalities = seen.constraints.by_kind(method in _WITH_EQUALITIES)
        adders = (optimizer.add_inequality_constraint, optimizer.add_equality_constraint)
        for g, add in zip((inequalities, equalities), adders):
            for i in range(0 if g is None else len(g(start.x0))):  # one by one, as some methods need
                add(carried(partial(_entry, g, i)), 0.0)
    is_global = method.startswith("G")
    if is_global or (start.bounded and method != "LN_NEWUOA"):
        lower, upper = (start.lower, start.upper) if is_global else start.limits
        optimizer.set_lower_bounds(lower)
        optimizer.set_upper_bounds(upper)
    optimizer.set_initial_step(first_steps(start) if start.has_box else _default_steps(start))
    for key, value in settings.items():
        getattr(optimizer, f"set_{key}")(value)
    ending = Ending.CONVERGED
    try:
        optimizer.optimize(np.clip(start.x0, start.lower, start.upper) if is_global else start.x0)
    except (nlopt.ForcedStop, nlopt.RoundoffLimited):
        ending = Ending.STALLED
    except Exception:  # some methods report a forced stop as a failure
        if not raised:
            raise
    if raised:
        raise raised[0]
    return ending


def _default_steps(start: Start) -> Vector:
    """NLopt's default first steps, except that far bounds and a tiny x0 do not set their size."""
    import nlopt

    optimizer = nlopt.opt(nlopt.LN_BOBYQA, len(start.x0))
    optimizer.set_lower_bounds(start.near_limits[0])
    optimizer.set_upper_bounds(start.near_limits[1])
    steps = optimizer.get_initial_step(start.x0)
    return np.where(np.abs(steps) < TINY, 1.0, steps)


def _entry(g: Any, i: int, x: Vector) -> float:
    return float(g(x)[i])
