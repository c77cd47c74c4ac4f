"""An approach's matrix of standardised bases, without the memory that it would take."""

from collections.abc import Sequence
from itertools import combinations_with_replacement

import numpy as np

from suites.compiled import Indices, kernel
from surrogates.base import Array
from surrogates.effx.bases import Base, Factor, Operator, is_product

# A base that varies by less than this share of its size is constant but for rounding.
_LEAST_SPREAD = 1e-14


class Design:
    """The bases of an approach on the points X, each with mean 0 and variance 1.

    Every base is left[i] * right[j], where `left` is the constant 1 and the plain powers, and
    `right` is all factors. So the covariances of all bases with a vector are one small matrix
    product, and 5,000 bases on 10,000 points take 20 MB instead of 400.

    Factors are held as mean + deviation, and moments are built from the deviations. The direct
    formulas cancel to nothing on a converged population.
    """

    def __init__(self, factors: Sequence[Factor], products: bool, X: Array) -> None:
        powers = [f for f in factors if f.operator is Operator.NONE and products]
        values = np.array([np.ones(len(X)), *(factor(X) for factor in factors)])
        self._size = np.abs(values).max(axis=1)
        values /= self._size[:, None]
        self._mean = values.mean(axis=1)
        self._deviation = values - self._mean[:, None]
        self._n_left = 1 + len(powers)

        self._factors = factors
        wanted = np.triu(np.ones((self._n_left, len(values)), dtype=bool))
        wanted[0, 0] = False
        # Only a product of two powers of one variable can be another base over again.
        for (i, power), (j, other) in combinations_with_replacement(enumerate(powers, 1), 2):
            wanted[i, j] = is_product(power, other)
        left, right = wanted.nonzero()
        covariance, variance = self._moments(left, right)
        mean = self._mean[left] * self._mean[right] + covariance
        size = self._size[left] * self._size[right]
        varies = (variance > (_LEAST_SPREAD * mean) ** 2) & (size > 0) & np.isfinite(size)
        self._left, self._right = left[varies], right[varies]
        self._covariance, self._spread = covariance[varies], np.sqrt(variance[varies])
        self.means: Array = (mean * size)[varies]
        self.spreads: Array = self._spread * size[varies]

    def bases_at(self, indices: Indices) -> tuple[Base, ...]:
        pairs = zip(self._left[indices].tolist(), self._right[indices].tolist(), strict=True)
        return tuple(tuple(self._factors[k - 1] for k in pair if k) for pair in pairs)

    def _moments(self, i: Indices, j: Indices) -> tuple[Array, Array]:
        """The covariance of factors i and j, and the variance of their product."""
        b, squares = self._deviation, self._deviation**2
        a, a2, n = b[: self._n_left], squares[: self._n_left], b.shape[1]
        ab, aab, abb, aabb = ((u @ v.T)[i, j] / n for v in (b, squares) for u in (a, a2))
        p, q, variance = self._mean[i], self._mean[j], squares.mean(axis=1)
        # The product is pq + (ab + pb + qa), for deviations a, b and means p, q.
        of_sum = p * p * variance[j] + q * q * variance[i] + 2 * p * q * ab
        return ab, aabb - ab * ab + of_sum + 2 * (p * abb + q * aab)

    def columns(self, indices: Indices) -> Array:
        """The values of some bases, a row for each."""
        i, j = self._left[indices], self._right[indices]
        return _products(self._deviation, self._mean, i, j, self._covariance[indices], self._spread[indices])

    def covariances(self, centred: Array) -> Array:
        """The covariance of every base with a vector of mean 0."""
        i, j, deviation = self._left, self._right, self._deviation
        single = deviation @ centred
        double = (deviation[: self._n_left] * centred) @ deviation.T
        total = double[i, j] + self._mean[i] * single[j] + self._mean[j] * single[i]
        covariances: Array = total / (len(centred) * self._spread)
        return covariances


@kernel
def _products(deviation: Array, mean: Array, i: Indices, j: Indices, shift: Array, spread: Array) -> Array:
    """Row k is the product of factors i[k] and j[k], standardised."""
    values = np.empty((len(i), deviation.shape[1]))
    for k, row in enumerate(values):
        a, b, p, q = deviation[i[k]], deviation[j[k]], mean[i[k]], mean[j[k]]
        offset, scale = shift[k], 1 / spread[k]
        for point in range(len(row)):
            row[point] = ((a[point] + p) * b[point] + q * a[point] - offset) * scale
    return values
