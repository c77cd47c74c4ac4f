"""Parallel simulated annealing with differential evolution (Olenšek, Tuma, Puhan and Bűrmen 2011).

The method works in the unit cube. Each member owns a *level*: a temperature T, a radius R, a weight w
and a crossover probability px. Each member p in turn is the parent, and goes through these steps:

1. Swap levels with another member q, with probability min(1, exp((f_p - f_q) (1/T_p - 1/T_q))).
2. Take T, R, w and px from a member that is drawn with probability proportional to exp(-rank).
3. Make the mutant x_a + w U (x_b - x_c) + w U (x_d - x_e) of five members; each U is uniform on (0, 1).
4. Cross it with p, and add a Cauchy step R tan(pi (U - 1/2)) to each coordinate.
5. Accept this trial with probability min(1, exp(-(f_trial - f_p) / T)). The best member is never worsened.
6. If it was accepted, if p is the best, or now and then anyway, fit a parabola along a random line.

These are the steps of the authors' implementation in PyOPUS. They are written as `ask` and `tell` over
*lanes*, each of which has one point out for evaluation. The solver uses one lane; `tune` keeps several busy.
"""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from algorithms.numerics.population import replace
from algorithms.numerics.sampling import Rng, below
from algorithms.solver import Ending, Solver, Start
from suites.compiled import Indices, Matrix, Vector, kernel, without_refcounts
from suites.handle import Handle, evaluate, running
from suites.objective.counted import Objective
from suites.options import option

DONORS = 5
MAX_HALVINGS = 11  # of a local step that leaves the cube
# At the hottest level, a move from the best first member to the worst is accepted with this probability.
HOTTEST_ACCEPTANCE = 0.9
MAX_TEMPERATURE = 1e300  # keeps the geometric series finite
# From the hottest level to the coldest.
FIRST_RADIUS = 1.0
WEIGHTS = (1.5, 0.5)
CROSSOVERS = (0.9, 0.1)

# T, R, w and px. Each falls geometrically from the hottest level to the coldest.
LEVEL = np.dtype([(name, float) for name in ("temperature", "radius", "weight", "crossover")])

# A lane is at a trial, or at one of the three points of step 6. That step's line has the parent at 0 with
# the value f0, and its first two points at s1 and s2 with the values f1 and f2.
TRIAL, FIRST, SECOND, VERTEX = range(4)
LANE = np.dtype(
    [("stage", np.int64), ("parent", np.int64)]
    + [(name, float) for name in ("temperature", "s1", "s2", "f0", "f1", "f2")]
)
Row: TypeAlias = Any


class Search(NamedTuple):
    members: Matrix
    values: Vector
    levels: NDArray[np.void]
    level_of: Indices  # by member: levels never change, but their owners do
    local_share: float
    lanes: NDArray[np.void]
    points: Matrix  # by lane: the point to evaluate
    origins: Matrix  # with `directions`, the line of a lane's local step
    directions: Matrix
    donors: Indices


@dataclass(frozen=True)
class Psade(Solver):
    population: int = option(20, "members", low=DONORS, high=1000)
    local_share: float = option(0.01, "the chance of a local step after a rejected trial", low=0, high=1)
    min_temperature: float = option(1e-10, "the temperature of the coldest level", low=1e-300)
    min_radius: float = option(1e-10, "its Cauchy step, as a share of the box", low=1e-300, high=1)

    def solve(self, f: Objective, start: Start) -> Ending:
        members = self.first_members(len(start.x0), start.rng)
        values = f(np.minimum(start.lower + members * (start.upper - start.lower), start.upper))
        psade(f.handle, self.begin(members, values, 1, start.rng), start.lower, start.upper, start.rng)
        return Ending.STOPPED

    def first_members(self, n: int, rng: Rng) -> Matrix:
        """A Latin hypercube."""
        strata = rng.random((self.population, n)).argsort(axis=0)
        return (strata + rng.random(strata.shape)) / self.population

    def begin(self, members: Matrix, values: Vector, lanes: int, rng: Rng) -> Search:
        """The search from the first members and their values."""
        size, n = members.shape
        finite = values[np.isfinite(values)].tolist() or [0.0]
        hottest = (max(finite) - min(finite)) / -math.log(HOTTEST_ACCEPTANCE)
        levels = np.empty(size, LEVEL)
        coldest = min(self.min_temperature, MAX_TEMPERATURE)
        levels["temperature"] = np.geomspace(min(max(hottest, coldest), MAX_TEMPERATURE), coldest, size)
        levels["radius"] = np.geomspace(FIRST_RADIUS, self.min_radius, size)
        levels["weight"] = np.geomspace(*WEIGHTS, size)
        levels["crossover"] = np.geomspace(*CROSSOVERS, size)
        states = np.zeros(lanes, LANE)
        states["parent"] = np.arange(-lanes, 0)
        points, origins, directions = np.empty((3, lanes, n))
        population = (members, values, levels, rng.permutation(size), self.local_share)
        return Search(*population, states, points, origins, directions, np.arange(size))


@kernel
def psade(f: Handle, search: Search, lower: Vector, upper: Vector, rng: Rng) -> None:
    x = np.empty(len(lower))
    while running(f):
        ask(search, 0, rng)
        for j in range(len(x)):
            x[j] = min(lower[j] + search.points[0, j] * (upper[j] - lower[j]), upper[j])
        tell(search, 0, evaluate(f, x), rng)


@without_refcounts
def ask(search: Search, index: int, rng: Rng) -> None:
    """Write the lane's next point into `search.points`: of a local step under way, or by steps 1 to 4."""
    lane, point = search.lanes[index], search.points[index]
    if lane.stage != TRIAL and local_point(lane, search.origins[index], search.directions[index], point, rng):
        return
    lane.stage = TRIAL
    lane.parent = (lane.parent + len(search.lanes)) % len(search.values)
    compete(search, lane.parent, rng)
    level = search.levels[search.level_of[ranked_member(search.values, rng)]]
    lane.temperature = level.temperature
    make_trial(search.members, lane.parent, level, search.donors, point, rng)


@without_refcounts
def tell(search: Search, index: int, value: float, rng: Rng) -> None:
    """Take the value of the lane's point: step 5, and the choice to begin step 6."""
    lane, members, values = search.lanes[index], search.members, search.values
    parent = lane.parent
    is_best = rank_of(values, parent) == 0
    accepted = value < values[parent]
    if lane.stage == TRIAL and not accepted and not is_best:
        rise = 0.0 if value == values[parent] else value - values[parent]  # both may be inf
        accepted = rng.random() < math.exp(-rise / lane.temperature)
    if accepted:
        replace(members, values, parent, search.points[index], value)

    if lane.stage == FIRST:  # a local step goes on to its next point
        lane.stage, lane.f1 = SECOND, value
    elif lane.stage == SECOND:
        lane.stage, lane.f2 = VERTEX, value
    elif lane.stage == VERTEX:
        lane.stage = TRIAL
    elif accepted or is_best or rng.random() < search.local_share:
        lane.stage, lane.f0 = FIRST, values[parent]
        draw_donors(search.donors, 2, rng)
        for j in range(members.shape[1]):
            search.origins[index, j] = members[parent, j]
            search.directions[index, j] = members[search.donors[0], j] - members[search.donors[1], j]


@without_refcounts
def compete(search: Search, parent: int, rng: Rng) -> None:
    """Step 1: swap levels with another member, so that better points tend to get colder ones."""
    values, level_of = search.values, search.level_of
    rival = (parent + 1 + below(rng, len(values) - 1)) % len(values)
    level, rival_level = search.levels[level_of[parent]], search.levels[level_of[rival]]
    colder_by = 1 / level.temperature - 1 / rival_level.temperature
    if rng.random() < math.exp((values[parent] - values[rival]) * colder_by):
        level_of[parent], level_of[rival] = level_of[rival], level_of[parent]


@without_refcounts
def rank_of(values: Vector, member: int) -> int:
    """0 for the best; among equals the earlier member is better."""
    rank = 0
    for other in range(len(values)):
        rank += (values[other] < values[member]) | ((values[other] == values[member]) & (other < member))
    return rank


@without_refcounts
def ranked_member(values: Vector, rng: Rng) -> int:
    """Step 2: a member, drawn with probability proportional to exp(-rank)."""
    rank = int(-math.log(1 - rng.random())) % len(values)  # the remainder keeps the proportions
    member = 0
    while rank_of(values, member) != rank:
        member += 1
    return member


@without_refcounts
def draw_donors(donors: Indices, count: int, rng: Rng) -> None:
    """Shuffle `count` distinct random members to the front."""
    for i in range(count):
        k = i + below(rng, len(donors) - i)
        donors[i], donors[k] = donors[k], donors[i]


@without_refcounts
def make_trial(members: Matrix, parent: int, level: Row, donors: Indices, trial: Vector, rng: Rng) -> None:
    """Steps 3 and 4: a crossover with a mutant of five members, then a Cauchy step in each coordinate."""
    draw_donors(donors, DONORS, rng)
    a, b, c, d, e = donors[0], donors[1], donors[2], donors[3], donors[4]
    first, second = level.weight * rng.random(), level.weight * rng.random()
    for j in range(len(trial)):
        old = members[parent, j]
        mutant = members[a, j] + first * (members[b, j] - members[c, j])
        mutant += second * (members[d, j] - members[e, j])
        x = mutant if rng.random() < level.crossover else old
        x += level.radius * math.tan(math.pi * (rng.random() - 0.5))
        if not 0 <= x <= 1:
            crossed_bound = 1.0 if x > 1 else 0.0
            x = old + rng.random() * (crossed_bound - old)
        trial[j] = x


@without_refcounts
def local_point(lane: Row, origin: Vector, direction: Vector, point: Vector, rng: Rng) -> bool:
    """Step 6: the next of three points that fit a parabola along a line; False if none is in the cube."""
    base = 0.0
    if lane.stage == FIRST:
        stride = rng.random()
    elif lane.stage == SECOND:
        stride = 2 * rng.random() * lane.s1  # onwards from s1 if that was better, else back from 0
        base, stride = (lane.s1, stride) if lane.f1 < lane.f0 else (0.0, -stride)
    else:  # the vertex of the parabola through the three values, if it has a minimum
        slope = (lane.f1 - lane.f0) / lane.s1
        curvature = ((lane.f2 - lane.f0) / lane.s2 - slope) / (lane.s2 - lane.s1)
        if not 0 < curvature < math.inf:
            return False
        stride = (lane.s1 - slope / curvature) / 2

    for _ in range(MAX_HALVINGS + 1):
        inside = True
        for j in range(len(point)):
            point[j] = origin[j] + (base + stride) * direction[j]
            inside &= 0 <= point[j] <= 1
        if inside:
            if lane.stage == FIRST:
                lane.s1 = stride
            else:
                lane.s2 = base + stride
            return True
        stride /= 2
    return False
