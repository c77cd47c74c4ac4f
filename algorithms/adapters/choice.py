"""Which adapters a solver needs on a problem, and one search through them."""

from functools import partial

import numpy as np

from algorithms.adapters.chebyshev import chebyshev
from algorithms.adapters.constraints import WAYS
from algorithms.adapters.scale import scaled
from algorithms.solver import Search, Solver, Start
from suites.objective.counted import Objective
from suites.problem import Feature

ROUNDING, CHEBYSHEV = "rounding", "weighted Chebyshev scalarisations"


def adapters(solver: Solver, features: frozenset[Feature]) -> dict[Feature, str]:
    """What stands between the solver and each feature that it does not handle, in words."""
    needed: dict[Feature, str] = {}
    if features <= Solver.handles:
        return needed
    if Feature.INTEGERS in features - solver.handles:
        needed[Feature.INTEGERS] = ROUNDING
    if Feature.CONSTRAINTS in features and (way := _way(solver, features)):
        needed[Feature.CONSTRAINTS] = WAYS[way][0]
    if Feature.OBJECTIVES in features - solver.handles:
        needed[Feature.OBJECTIVES] = CHEBYSHEV
    return needed


def _way(solver: Solver, features: frozenset[Feature]) -> str | None:
    if solver.adapter == "auto" and Feature.CONSTRAINTS in solver.handles:
        return None
    if Feature.OBJECTIVES in features & solver.handles:
        return "barrier"  # a penalty needs one number to add to
    return "lagrangian" if solver.adapter == "auto" else solver.adapter


def adapted(solver: Solver, f: Objective, start: Start) -> tuple[Search, Start]:
    """One search of the solver within its adapters, and the start to give that. It may raise Stop."""
    start = scaled(solver, f, start)
    search: Search = solver.solve
    if not (needed := adapters(solver, start.features)):
        return search, start
    if Feature.INTEGERS in needed:
        start = _widened(start)
    if Feature.CONSTRAINTS in needed:
        search = partial(WAYS[str(_way(solver, start.features))][1], search)
    if Feature.OBJECTIVES in needed:
        search = partial(chebyshev, search)
    return search, start._replace(features=start.features - needed.keys())


def _widened(start: Start) -> Start:
    """The Objective rounds. Half a unit more on each side gives the ends of a range their full share."""

    def widen(lower: np.ndarray, upper: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        whole = start.integrality
        assert whole is not None
        return np.where(whole, np.ceil(lower) - 0.5, lower), np.where(whole, np.floor(upper) + 0.5, upper)

    lower, upper = widen(start.lower, start.upper)
    return start._replace(lower=lower, upper=upper, limits=widen(*start.limits))
