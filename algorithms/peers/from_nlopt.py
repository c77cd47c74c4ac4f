"""NLopt's local derivative-free solvers."""

import math
from contextlib import suppress
from dataclasses import dataclass
from typing import ClassVar

from algorithms.peers.peer import Function, Peer, first_steps
from algorithms.solver import Start, Unsupported
from suites.compiled import Vector
from suites.options import option


@dataclass(frozen=True)
class _Nlopt(Peer):
    packages: ClassVar[tuple[str, ...]] = ("nlopt",)
    module: ClassVar[str] = "nlopt"
    algorithm: ClassVar[str]

    tol_x: float = option(1e-11, "NLopt's absolute tolerance on x", low=0)

    def search(self, f: Function, start: Start) -> None:
        import nlopt

        optimizer = nlopt.opt(getattr(nlopt, self.algorithm), len(start.x0))
        raised: list[BaseException] = []

        def carried(x: Vector, gradient: Vector) -> float:
            # An exception must not cross NLopt's C frames, and some solvers call again after a stop.
            if not raised:
                try:
                    return f(x)
                except BaseException as error:
                    raised.append(error)
            optimizer.force_stop()
            return math.inf

        optimizer.set_min_objective(carried)
        if start.bounded and self.algorithm != "LN_NEWUOA":
            optimizer.set_lower_bounds(start.limits[0])
            optimizer.set_upper_bounds(start.limits[1])
        optimizer.set_initial_step(first_steps(start))
        optimizer.set_xtol_abs(self.tol_x)
        with suppress(nlopt.ForcedStop, nlopt.RoundoffLimited):
            optimizer.optimize(start.x0)
        if raised:
            raise raised[0]


@dataclass(frozen=True)
class Newuoa(_Nlopt):
    """It knows no bounds, and sees the function at the nearest point inside them."""

    algorithm: ClassVar[str] = "LN_NEWUOA"

    def search(self, f: Function, start: Start) -> None:
        if len(start.x0) < 2:
            raise Unsupported("NEWUOA needs at least two variables.")
        super().search(f, start)


@dataclass(frozen=True)
class Bobyqa(_Nlopt):
    algorithm: ClassVar[str] = "LN_BOBYQA"


@dataclass(frozen=True)
class Subplex(_Nlopt):
    algorithm: ClassVar[str] = "LN_SBPLX"
