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
from suites.compiled import Matrix, Vector
from suites.objective.rich import RichObjective

END_SHARE = 0.15  # of the budget, for each end of the front
SEARCHES = 1.0  # the later searches are this many times the root of the budget per variable
LEAST_REACH = 0.2  # of a search's box, as a share of the whole


def chebyshev(search: Search, f: RichObjective, start: Start) -> Ending:
    n, widths = len(start.x0), start.upper - start.lower
    for weights in np.eye(2):
        f.scalarise(weights, np.zeros(2))
        with f.search(budget := max(1, int(END_SHARE * start.budget))):
            search(start._replace(budget=budget, state={}))

    budget = max(2 * n + 2, int(start.budget / (SEARCHES * math.sqrt(start.budget / n))))
    tried: dict[bytes, int] = {}  # how often each gap was searched, by the values at its corner
    while f.running:
        spent, front = f.evaluations, f.front()
        x, reach = start.lower + start.rng.random(n) * widths, 1.0
        if len(front) > 1:
            first, second = _widest_gap(front, tried)
            sides = np.array([second[0] - first[0], first[1] - second[1]])
            f.scalarise(1 / sides, np.array([first[0], second[1]]))
            x = (first, second)[start.rng.integers(2)][2:]
            reach = min(1.0, max(LEAST_REACH, 2 * distance(start, first[2:], second[2:])))
        with f.search(budget):
            search(nearby(start, x, reach, budget))
        if f.evaluations == spent:
            break
    return Ending.STALLED


def _widest_gap(front: Matrix, tried: dict[bytes, int]) -> tuple[Vector, Vector]:
    """The neighbours between which the most area is undominated. A gap counts less after each try."""
    sides = np.abs(np.diff(front[:, :2], axis=0)) / np.ptp(front[:, :2], axis=0)
    areas = sides.prod(axis=1)
    candidates = np.argsort(-areas, kind="stable")[: len(tried) + 1].tolist()
    corners = {gap: front[gap : gap + 2, :2].tobytes() for gap in candidates}
    gap = max(candidates, key=lambda gap: areas[gap] / 4.0 ** min(tried.get(corners[gap], 0), 400))
    tried[corners[gap]] = tried.get(corners[gap], 0) + 1
    return front[gap], front[gap + 1]
