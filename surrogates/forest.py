"""Random forest (Perić 2016, section 6.3.5)."""

from typing import ClassVar

import numpy as np
from sklearn.utils import check_random_state

from surrogates.base import WHOLE, Array, Range, Regressor
from surrogates.regression_tree import NODE, grow, mean_of_trees
from surrogates.scaling import Scaling


class ForestRegressor(Regressor):
    """The mean of fully grown regression trees, each on a bootstrap sample.

    This is the method of `sklearn.ensemble.RandomForestRegressor`. Its trees split in single precision,
    which would blind them to a converged population; ours use double precision, and share one sorting.

    Parameters
    ----------
    n_estimators
        The number of trees.
    random_state
        A seed or a generator, for the samples.

    Examples
    --------
    >>> X = np.arange(20.0).reshape(-1, 1)
    >>> ForestRegressor(random_state=0).fit(X, X[:, 0] >= 10).predict([[2], [17]]).round(6).tolist()
    [0.0, 1.0]
    """

    _ranges: ClassVar[dict[str, Range]] = {"n_estimators": WHOLE}

    def __init__(
        self, n_estimators: int = 10, random_state: int | np.random.RandomState | None = None
    ) -> None:
        self.n_estimators = n_estimators
        self.random_state = random_state

    def _fit(self, X: Array, y: Array) -> None:
        self.outputs_ = Scaling.of(y)  # keeps the squares of the values finite
        columns, values, size = np.ascontiguousarray(X.T), self.outputs_.apply(y), len(y)
        order, random = np.argsort(columns, axis=1, kind="stable"), check_random_state(self.random_state)
        trees = []
        for _ in range(self.n_estimators):
            copies = np.bincount(random.randint(size, size=size), minlength=size).astype(float)
            nodes = np.empty(2 * size, NODE)
            trees.append(nodes[: grow(columns, values, copies, order, random.random_sample(size), nodes)])
        self.nodes_ = np.concatenate([tree.view(np.uint8) for tree in trees]).view(NODE)  # bytes copy faster
        self.roots_ = np.cumsum([0, *map(len, trees[:-1])])

    def _predict(self, X: Array) -> Array:
        return self.outputs_.undo(mean_of_trees(self.nodes_, self.roots_, X))
