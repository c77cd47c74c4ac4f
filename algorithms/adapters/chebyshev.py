"""Two objectives for a solver that knows one: it is restarted on a series of weighted Chebyshev distances.

The first two searches look for the ends of the front. Each later one minimises
max(w1 (f1 - z1), w2 (f2 - z2)), with z and w set so that its minimum lies in the widest gap of the front so
far, and starts at one side of that gap. Unlike a weighted sum, that reaches concave parts too. It uses
only points that the run has evaluated.
"""

import math

import numpy as np

from algorithms.adapters.nearby import distance, nearby
from algorithms.solver import Ending, Search, Start
from suites.compiled import Matrix, Vector, native, without_refcounts
from suites.objective.counted import VALUE_VIEW, Objective
from suites.objective.counter import COUNTER
from suites.objective.records import Address, pass_on, record_type

END_SHARE = 0.15  # of the budget, for each end of the front
SEARCHES = 1.0  # the later searches are this many times the root of the budget per variable
LEAST_REACH = 0.2  # of a search's box, as a share of the whole
AUGMENTATION = (
    1e-6  # times the sum of both terms is added to the distance, so that dominated points never tie
)

_CHEBYSHEV = record_type(VALUE_VIEW, ["weights", "ideal"])


def chebyshev(search: Search, f: Objective, start: Start) -> Ending:
    n, widths = len(start.x0), start.upper - start.lower
    for weights in np.eye(2):
        view = f.view(_distance, _CHEBYSHEV, weights=weights, ideal=np.zeros(2))
        with f.counter.pausing_after(budget := max(1, int(END_SHARE * start.budget))):
            search(view, start._replace(budget=budget, state={}))

    budget = max(2 * n + 2, int(start.budget / (SEARCHES * math.sqrt(start.budget / n))))
    tried: dict[bytes, int] = {}  # how often each gap was searched, by the values at its corner
    while f.running:
        spent, front = f.evaluations, f.counter.seen_scorer.front()
        x, reach = start.lower + start.rng.random(n) * widths, 1.0
        if len(front) > 1:
            first, second = _widest_gap(front, tried)
            sides = np.array([second[0] - first[0], first[1] - second[1]])
            view = f.view(_distance, _CHEBYSHEV, weights=1 / sides, ideal=np.array([first[0], second[1]]))
            x = (first, second)[start.rng.integers(2)][2:]
            reach = min(1.0, max(LEAST_REACH, 2 * distance(start, first[2:], second[2:])))
        with f.counter.pausing_after(budget):
            search(view, nearby(start, x, reach, budget))
        if f.evaluations == spent:
            break
    return Ending.STALLED


@without_refcounts
def _distance(address: Address, point: Address) -> float:
    view = native.record_at(address, _CHEBYSHEV)
    if pass_on(view.inner, point) == math.inf:
        return math.inf
    values = native.vector_at(native.record_at(view.counter, COUNTER).seen, 2)
    weights, ideal = native.vector_at(view.weights, 2), native.vector_at(view.ideal, 2)
    first, second = weights[0] * (values[0] - ideal[0]), weights[1] * (values[1] - ideal[1])
    value = max(first, second) + AUGMENTATION * (first + second)
    return math.inf if math.isnan(value) else value


def _widest_gap(front: Matrix, tried: dict[bytes, int]) -> tuple[Vector, Vector]:
    """The neighbours between which the most area is undominated. A gap counts less after each try."""
    sides = np.abs(np.diff(front[:, :2], axis=0)) / np.ptp(front[:, :2], axis=0)
    areas = sides.prod(axis=1)
    candidates = np.argsort(-areas, kind="stable")[: len(tried) + 1].tolist()
    corners = {gap: front[gap : gap + 2, :2].tobytes() for gap in candidates}
    gap = max(candidates, key=lambda gap: areas[gap] / 4.0 ** min(tried.get(corners[gap], 0), 400))
    tried[corners[gap]] = tried.get(corners[gap], 0) + 1
    return front[gap], front[gap + 1]
