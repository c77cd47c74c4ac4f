"""k-nearest neighbours (Perić 2016, section 6.3.4)."""

from typing import ClassVar

import numpy as np
from sklearn.neighbors import KDTree

from surrogates.base import WHOLE, Array, Range, Regressor
from surrogates.scaling import Scaling


class KNNRegressor(Regressor):
    """The mean value of the `n_neighbors` nearest points, or of all if there are fewer.

    It predicts what `sklearn.neighbors.KNeighborsRegressor` does, from the same tree, without
    that class's cost per call.
    """

    _ranges: ClassVar[dict[str, Range]] = {"n_neighbors": WHOLE}

    def __init__(self, n_neighbors: int = 5) -> None:
        self.n_neighbors = n_neighbors

    def _fit(self, X: Array, y: Array) -> None:
        # One radius for all columns keeps the metric Euclidean, and its squares finite.
        columns = Scaling.of(X)
        self.inputs_ = Scaling(columns.centre, columns.radius.max())
        self.tree_ = KDTree(self.inputs_.apply(X))
        self.values_ = y

    def _predict(self, X: Array) -> Array:
        k = min(self.n_neighbors, len(self.values_))
        points = self.inputs_.apply(X).clip(-1e150, 1e150)
        nearest = self.tree_.query(points, k, return_distance=False)
        mean: Array = np.sum(self.values_[nearest] / k, axis=1)
        return mean
