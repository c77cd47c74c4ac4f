"""Bit strings under the Hamming distance (section 4)."""

from typing import NamedTuple

import numpy as np

from algorithms.solver import Start
from suites.compiled import Matrix, Vector
from suites.problem import Space


class Hamming(NamedTuple):
    randomized: bool

    @property
    def space(self) -> Space:
        return Space.BINARY

    def scatter(self, count: int, start: Start) -> Matrix:
        return start.rng.integers(0, 2, (count, len(start.x0))).astype(float)

    def combine(self, a: Vector, b: Vector, share: float, rng: np.random.Generator) -> Vector:
        """Algorithm 3: weighted uniform crossover."""
        c = np.empty(len(a))
        for i in range(len(a)):
            c[i] = b[i] if rng.random() < share else a[i]
        return c

    def extend(self, a: Vector, b: Vector, ratio: float, rng: np.random.Generator) -> Vector:
        """Algorithm 4: flip bits on which a and b agree. The ray ends at the complement of a."""
        distance = 0
        for i in range(len(a)):
            distance += a[i] != b[i]
        chance = ratio * distance / max(len(a) - distance, 1)
        c = np.empty(len(a))
        for i in range(len(a)):
            c[i] = 1 - b[i] if a[i] == b[i] and rng.random() < chance else b[i]
        return c

    def centre(self, points: Matrix, rng: np.random.Generator) -> Vector:
        """Algorithm 5, the majority vote; or each bit drawn by its frequency, which keeps the search open."""
        c = np.zeros(points.shape[1])
        for k in range(len(points)):
            for i in range(len(c)):
                c[i] += points[k, i]
        for i in range(len(c)):
            ones = c[i] / len(points)
            threshold = rng.random() if self.randomized or ones == 0.5 else 0.5
            c[i] = ones > threshold
        return c
