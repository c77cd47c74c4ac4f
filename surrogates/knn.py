"""k-nearest neighbours (Perić 2016, section 6.3.4)."""

from typing import ClassVar

import numpy as np

from suites.compiled import kernel
from surrogates.base import WHOLE, Array, Range, Regressor
from surrogates.scaling import Scaling

_FAR = 1e150  # a scaled coordinate whose square is still finite


class KNNRegressor(Regressor):
    """The mean value of the nearest points.

    It predicts what `sklearn.neighbors.KNeighborsRegressor` does. It measures the distance to every point:
    a search refits so often that a tree would cost more to build than it saves.

    Parameters
    ----------
    n_neighbors
        How many points are averaged. If there are fewer, all are.

    Examples
    --------
    >>> KNNRegressor(2).fit([[0], [1], [5]], [10, 20, 90]).predict([[0.4]]).tolist()
    [15.0]
    """

    _ranges: ClassVar[dict[str, Range]] = {"n_neighbors": WHOLE}

    def __init__(self, n_neighbors: int = 5) -> None:
        self.n_neighbors = n_neighbors

    def _fit(self, X: Array, y: Array) -> None:
        # One radius for all columns keeps the metric Euclidean, and its squares finite.
        columns = np.ascontiguousarray(X.T)
        scaling = Scaling.of(columns.T)
        self.centre_, self.radius_ = scaling.centre, float(scaling.radius.max())
        self.columns_ = (columns - self.centre_[:, None]) / self.radius_
        self.values_ = y

    def _predict(self, X: Array) -> Array:
        k = min(int(self.n_neighbors), len(self.values_))
        return _means_of_nearest(X, self.centre_, self.radius_, self.columns_, self.values_, k)


@kernel
def _means_of_nearest(X: Array, centre: Array, radius: float, columns: Array, values: Array, k: int) -> Array:
    """`columns` has a row of scaled coordinates for each variable, so that the distances are vectorised."""
    means, squares, nearest = np.zeros(len(X)), np.empty(len(values)), np.empty(k, np.int64)
    for row in range(len(X)):
        squares[:] = 0.0
        for j in range(len(columns)):
            x, column = min(max((X[row, j] - centre[j]) / radius, -_FAR), _FAR), columns[j]
            for i in range(len(squares)):
                squares[i] += (column[i] - x) ** 2
        furthest = np.inf  # of the k nearest so far, which are kept in order
        for i in range(len(squares)):
            if squares[i] < furthest:
                place = min(i, k - 1)
                while place > 0 and squares[nearest[place - 1]] > squares[i]:
                    nearest[place] = nearest[place - 1]
                    place -= 1
                nearest[place] = i
                if i >= k - 1:
                    furthest = squares[nearest[k - 1]]
        for neighbour in nearest:
            means[row] += values[neighbour] / k
    return means
