"""Permutations under the swap distance, which the paper leaves as future work.

Follow each place of one permutation to where the other has the same element, and the places fall into
cycles. The distance is n less the number of cycles. A swap within a cycle splits it and comes a step
closer; a swap across two joins them and goes a step away.
"""

from typing import NamedTuple

import numpy as np

from algorithms.numerics.sampling import Rng, below
from algorithms.solver import Start
from suites.compiled import Indices, Matrix, Vector, inlined, kernel
from suites.problem import Space


class Swaps(NamedTuple):
    randomized: bool

    @property
    def space(self) -> Space:
        return Space.PERMUTATION

    def scatter(self, count: int, start: Start) -> Matrix:
        return start.rng.permuted(np.tile(np.arange(len(start.x0), dtype=float), (count, 1)), axis=1)

    def combine(self, a: Vector, b: Vector, share: float, rng: Rng) -> Vector:
        return sort_towards(a, b, share, rng)

    def extend(self, a: Vector, b: Vector, ratio: float, rng: Rng) -> Vector:
        """Join cycles at random. The ray ends at distance n - 1, where one is left."""
        n, c = len(a), b.copy()
        labels, distance = cycles(b, a)
        for _ in range(min(round_at_random(ratio * distance, rng), n - 1 - distance)):
            i = j = 0
            while labels[i] == labels[j]:
                i, j = below(rng, n), below(rng, n)
            c[i], c[j] = c[j], c[i]
            joined = labels[j]
            for place in range(n):
                if labels[place] == joined:
                    labels[place] = labels[i]
        return c

    def centre(self, points: Matrix, rng: Rng) -> Vector:
        """If randomized, combine the points one after another, as in a running mean.

        Otherwise start from the most central point, and make the swaps that a majority of the points wants.
        That ends at a local minimum of the mean distance, within a factor 2 of the least.
        """
        if not self.randomized:
            return descend(medoid(points), points)
        c = points[0].copy()
        for k in range(1, len(points)):
            c = sort_towards(c, points[k], 1 / (k + 1), rng)
        return c


@inlined
def round_at_random(number: float, rng: Rng) -> int:
    """A neighbouring whole number, with `number` as its mean."""
    return int(number + rng.random())


@kernel
def places_of(permutation: Vector) -> Indices:
    places = np.empty(len(permutation), np.int64)
    for i in range(len(permutation)):
        places[int(permutation[i])] = i
    return places


@kernel
def cycles(a: Vector, b: Vector) -> tuple[Indices, int]:
    """A label for the cycle of each place, and the distance."""
    places, labels, distance = places_of(b), np.full(len(a), -1), len(a)
    for first in range(len(a)):
        distance -= labels[first] < 0
        place = first
        while labels[place] < 0:
            labels[place] = first
            place = places[int(a[place])]
    return labels, distance


@kernel
def sort_towards(a: Vector, b: Vector, share: float, rng: Rng) -> Vector:
    """Make a share of the swaps that turn a into b. Each sends a random misplaced element home."""
    c, homes = a.copy(), places_of(b)
    for _ in range(round_at_random(share * cycles(a, b)[1], rng)):
        i = below(rng, len(c))
        while c[i] == b[i]:
            i = below(rng, len(c))
        j = homes[int(c[i])]
        c[i], c[j] = c[j], c[i]
    return c


@kernel
def medoid(points: Matrix) -> Vector:
    totals = np.zeros(len(points), np.int64)
    for k in range(len(points)):
        for other in range(k):
            distance = cycles(points[k], points[other])[1]
            totals[k] += distance
            totals[other] += distance
    return points[np.argmin(totals)].copy()


@kernel
def descend(c: Vector, points: Matrix) -> Vector:
    """Make the swap that brings c closer to the most points, while those are more than half."""
    n = len(c)
    while True:
        votes = np.zeros((n, n), np.int64)
        for k in range(len(points)):
            labels = cycles(c, points[k])[0]
            for i in range(n):
                for j in range(i):
                    votes[i, j] += labels[i] == labels[j]
        i, j = divmod(int(np.argmax(votes)), n)
        if 2 * votes[i, j] <= len(points):
            return c
        c[i], c[j] = c[j], c[i]
