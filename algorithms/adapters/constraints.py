"""Constraints for a solver that knows none: an augmented Lagrangian, a penalty, or a barrier.

The Lagrangian is that of Powell, Hestenes and Rockafellar, as in Nocedal and Wright, section 17.4. The solver
minimises f + sum of (max(0, m + p g)^2 - m^2) / 2p for a while; then each multiplier m becomes
max(0, m + p g) at the best point, and the penalties p grow if that did not lessen the violation.
The settings were tuned on instances 1-3 of bbob-constrained.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from algorithms.adapters.constraint_views import Searched, augmented, if_feasible, violation_alone
from algorithms.adapters.nearby import distance, nearby
from algorithms.solver import Ending, Search, Start
from suites.compiled import Vector
from suites.objective.counted import VALUE_VIEW, Objective

POINTS_PER_SEARCH = 20  # for each variable and one more; a point costs a call of f and one of g
FIRST_PENALTY = 2.0  # with f and each g in units of how much they vary
PENALTY_GROWTH = 1.5
ENOUGH_PROGRESS = 0.5  # the violation must fall to this share, or the penalties grow
# The next search's box is this many times the last move across, and at least this share of the last box.
REACH_PER_MOVE = 3.0
SHRINKING = 0.3
SMALLEST_REACH = 1e-11  # the search has converged when its box is this share of the whole
# The units come from so many points in so small a box, and are measured again once x has left that.
SAMPLES, SAMPLE_REACH = 5, 0.02


def lagrangian(search: Search, f: Objective, start: Start, learns_multipliers: bool = True) -> Ending:
    """Without multipliers, this is the quadratic penalty method."""
    x, reach, widths = start.x0, 1.0, start.upper - start.lower

    measured_at, (f_unit, g_units) = x, _units(f, start, x)
    multipliers, factors = np.zeros(len(g_units)), np.full(len(g_units), FIRST_PENALTY)
    points, before = POINTS_PER_SEARCH * (len(x) + 1), np.inf
    while f.running and reach > SMALLEST_REACH:
        if distance(start, x, measured_at) > SAMPLE_REACH:
            measured_at, (f_unit, g_units) = x, _units(f, start, x)
        spent, penalties = f.evaluations, factors * f_unit / g_units**2
        found = Searched(f, augmented, multipliers=multipliers, penalties=penalties)
        with f.counter.pausing_after(2 * points):
            search(found.f, nearby(start, x, reach, points))
        if f.evaluations == spent:
            break
        if found.value == np.inf:
            x = start.lower + start.rng.random(len(x)) * widths
            continue
        # How far each constraint is from being met, or from being active if its multiplier says that it is.
        now = (np.abs(np.maximum(found.g, -multipliers / penalties)) / g_units).max(initial=0.0)
        if learns_multipliers:
            multipliers = np.maximum(0.0, multipliers + penalties * found.g)
        if now > ENOUGH_PROGRESS * before or not learns_multipliers:
            factors = np.minimum(np.where(found.g > 0, PENALTY_GROWTH * factors, factors), 1e50)
        # In these units, a violation is also about the distance to the constraint's edge.
        move = max(distance(start, found.x, x), (found.g / g_units).max(initial=0.0))
        reach = min(1.0, max(REACH_PER_MOVE * move, SHRINKING * reach))
        x, before = found.x, now
    return Ending.CONVERGED if reach <= SMALLEST_REACH else Ending.STALLED


def _units(f: Objective, start: Start, x: Vector) -> tuple[float, Vector]:
    """How much f and each constraint vary around x, so that the method does not depend on their scales."""
    box = nearby(start, x, SAMPLE_REACH, 0)
    points = [box.x0, *start.rng.uniform(box.lower, box.upper, (SAMPLES, len(x)))]
    values = np.ma.masked_invalid([[f(point), *f.constraints(point)] for point in points])
    spreads = np.ma.filled(values.std(axis=0), 0.0) / SAMPLE_REACH
    spreads[~((spreads > 1e-60) & (spreads < 1e60))] = 1.0
    return float(spreads[0]), spreads[1:]


def barrier(search: Search, f: Objective, start: Start) -> Ending | None:
    """An infeasible point has no value. From such a start, the solver first minimises the violation."""
    if (f.constraints(start.x0) > 0).any():
        found = Searched(f, violation_alone)
        with f.counter.pausing_after(start.budget):
            search(found.f, start._replace(state={}))
        if found.value > 0 or not f.running:
            return Ending.STALLED
        start = start._replace(x0=found.x)
    return search(f.view(if_feasible, VALUE_VIEW), start)


# For each value of the option `adapter`: its name in reports, and its function.
WAYS: dict[str, tuple[str, Callable[..., Ending | None]]] = {
    "lagrangian": ("an augmented Lagrangian", lagrangian),
    "penalty": ("a quadratic penalty", partial(lagrangian, learns_multipliers=False)),
    "barrier": ("an extreme barrier", barrier),
}
