"""Random forest (Perić 2016, section 6.3.5)."""

from typing import ClassVar

import numpy as np
from numpy.typing import NDArray
from sklearn import config_context
from sklearn.tree import DecisionTreeRegressor
from sklearn.utils import check_random_state

from surrogates.base import WHOLE, Array, Range, Regressor
from surrogates.scaling import Scaling


class ForestRegressor(Regressor):
    """The mean of `n_estimators` fully grown scikit-learn trees, each on a bootstrap sample.

    This is `sklearn.ensemble.RandomForestRegressor` without its checks and job dispatch, which
    take most of a small fit or prediction.

    The trees split in single precision and take values within 1e-7 as equal, which would blind
    them to a converged population. So points and values are scaled to [-1, 1] first.
    """

    _ranges: ClassVar[dict[str, Range]] = {"n_estimators": WHOLE}

    def __init__(
        self, n_estimators: int = 10, random_state: int | np.random.RandomState | None = None
    ) -> None:
        self.n_estimators = n_estimators
        self.random_state = random_state

    def _fit(self, X: Array, y: Array) -> None:
        self.inputs_, self.outputs_ = Scaling.of(X), Scaling.of(y)
        points, values = self._single(X), self.outputs_.apply(y)
        random = check_random_state(self.random_state)
        self.trees_ = []
        with config_context(skip_parameter_validation=True):
            for _ in range(self.n_estimators):
                drawn, copies = np.unique(random.randint(len(y), size=len(y)), return_counts=True)
                tree = DecisionTreeRegressor(random_state=random)
                tree.fit(points[drawn], values[drawn], copies.astype(float), check_input=False)
                self.trees_.append(tree.tree_)

    def _single(self, X: Array) -> NDArray[np.float32]:
        # No split lies outside [-1, 1], so clipping changes no prediction.
        return self.inputs_.apply(X).clip(-1, 1).astype(np.float32)

    def _predict(self, X: Array) -> Array:
        points = self._single(X)
        total = np.add.reduce([tree.predict(points) for tree in self.trees_])
        return self.outputs_.undo(total.ravel() / len(self.trees_))
