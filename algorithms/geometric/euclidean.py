"""Real vectors under the Euclidean distance, where the formal algorithm is the paper's Algorithm 1."""

from typing import NamedTuple

import numpy as np

from algorithms.solver import Start
from suites.compiled import Matrix, Vector
from suites.problem import Space


class Euclidean(NamedTuple):
    dimension: int

    @property
    def space(self) -> Space:
        return Space.CONTINUOUS

    def scatter(self, count: int, start: Start) -> Matrix:
        return start.rng.uniform(start.lower, start.upper, (count, self.dimension))

    def combine(self, a: Vector, b: Vector, share: float, rng: np.random.Generator) -> Vector:
        return a + share * (b - a)

    def extend(self, a: Vector, b: Vector, ratio: float, rng: np.random.Generator) -> Vector:
        return b + ratio * (b - a)

    def centre(self, points: Matrix, rng: np.random.Generator) -> Vector:
        """The mean, as in Algorithm 1. It minimises the sum of squared distances, not of distances."""
        c = np.zeros(self.dimension)
        for k in range(len(points)):
            for i in range(self.dimension):
                c[i] += points[k, i]
        for i in range(self.dimension):
            c[i] /= len(points)
        return c
