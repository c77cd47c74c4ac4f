"""The full quadratic by least squares (Perić 2016, sections 4.1 and 6.3.1)."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
from scipy.linalg import lstsq

from surrogates.base import Array, SymbolicRegressor, exact
from surrogates.scaling import Scaling

if TYPE_CHECKING:
    import sympy

# Singular values below this share of the largest are rounding error.
_RANK_TOLERANCE = 1e-13


class QuadraticRegressor(SymbolicRegressor):
    """A polynomial of degree two in all variables.

    Raw monomials of a converged or elongated population are collinear to rounding, so the fit is
    made in the principal axes of the points, each scaled to unit spread. With fewer points than
    coefficients it is the interpolant of least norm in those axes. It has no parameters.

    Examples
    --------
    >>> QuadraticRegressor().fit([[0], [1], [2]], [1, 2, 5]).predict([[3]]).round(6).tolist()
    [10.0]
    """

    def _fit(self, X: Array, y: Array) -> None:
        inputs, self.outputs_ = Scaling.of(X), Scaling.of(y)
        scaled = inputs.apply(X)
        mean = scaled.mean(axis=0)
        _, spread, axes = np.linalg.svd(scaled - mean, full_matrices=False)
        spanned = spread > _RANK_TOLERANCE * spread[0]
        self.centre_ = inputs.undo(mean)
        self.axes_ = axes[spanned].T * (np.sqrt(len(X)) / spread[spanned]) / inputs.radius[:, None]

        z = self._coordinates(X)
        i, j = np.triu_indices(z.shape[1])
        monomials = np.column_stack([z, z[:, i] * z[:, j]])
        means, values = monomials.mean(axis=0), self.outputs_.apply(y)
        weights = lstsq(monomials - means, values - values.mean(), _RANK_TOLERANCE, lapack_driver="gelsy")[0]
        self.constant_ = values.mean() - means @ weights
        self.linear_, products = np.split(weights, [z.shape[1]])
        self.quadratic_ = np.zeros((z.shape[1], z.shape[1]))
        self.quadratic_[i, j] = products

    def _coordinates(self, X: Array) -> Array:
        z: Array = (X - self.centre_) @ self.axes_
        return z

    def _predict(self, X: Array) -> Array:
        z = self._coordinates(X)
        return self.outputs_.undo(self.constant_ + ((z @ self.quadratic_ + self.linear_) * z).sum(axis=1))

    def _expression(self, symbols: Sequence[sympy.Symbol]) -> sympy.Expr:
        import sympy

        # Written about the centre: expanding it would cancel the digits that matter.
        d = [x - exact(c) for x, c in zip(symbols, self.centre_, strict=True)]
        linear = self.outputs_.radius * self.axes_ @ self.linear_
        square = self.outputs_.radius * self.axes_ @ self.quadratic_ @ self.axes_.T
        square = np.triu(square) + np.tril(square, -1).T
        terms = [(linear[i], [d[i]]) for i in range(len(d))]
        terms += [(square[i, j], [d[i], d[j]]) for i, j in np.argwhere(square)]
        return sympy.Add(
            exact(float(self.outputs_.undo(self.constant_))),
            *(sympy.Mul(exact(c), *factors, evaluate=False) for c, factors in terms if c),
        )
