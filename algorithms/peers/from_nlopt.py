"""NLopt's local derivative-free solvers."""

import math
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from algorithms.peers.peer import Peer, Seen, first_steps
from algorithms.solver import Ending, Start, Unsupported
from suites.compiled import Vector
from suites.objective.counted import Objective
from suites.options import option


@dataclass(frozen=True)
class _Nlopt(Peer):
    packages: ClassVar[tuple[str, ...]] = ("nlopt",)
    module: ClassVar[str] = "nlopt"
    algorithm: ClassVar[str]
    needs_values: ClassVar[bool] = True

    tol_x: float = option(
        1e-11, "NLopt's absolute tolerance on x, in tenths of the box if there is one", low=0
    )

    def search(self, seen: Seen, start: Start) -> Ending:
        import nlopt

        optimizer = nlopt.opt(getattr(nlopt, self.algorithm), len(start.x0))
        raised: list[BaseException] = []

        def carried(x: Vector, gradient: Vector) -> float:
            # An exception must not cross NLopt's C frames, and some solvers call again after a stop.
            if not raised:
                try:
                    return seen.f(x)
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
        ending = Ending.CONVERGED
        try:
            optimizer.optimize(start.x0)
        except (nlopt.ForcedStop, nlopt.RoundoffLimited):
            ending = Ending.STALLED
        if raised:
            raise raised[0]
        return ending


@dataclass(frozen=True)
class Newuoa(_Nlopt):
    """It knows no bounds, and sees the function at the nearest point inside them."""

    algorithm: ClassVar[str] = "LN_NEWUOA"

    def solve(self, f: Objective, start: Start) -> Ending:
        if np.count_nonzero(start.lower < start.upper) == 1:
            raise Unsupported("NEWUOA needs at least two variables.")
        return super().solve(f, start)


@dataclass(frozen=True)
class Bobyqa(_Nlopt):
    algorithm: ClassVar[str] = "LN_BOBYQA"


@dataclass(frozen=True)
class Subplex(_Nlopt):
    algorithm: ClassVar[str] = "LN_SBPLX"
    needs_values: ClassVar[bool] = False
