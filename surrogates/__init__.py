"""Regressors with scikit-learn's `fit` and `predict`, and `SurrogateDE`, a solver that takes any of them."""

from typing import TYPE_CHECKING

from suites.tools.exports import on_first_use

__all__ = [
    "EFFXRegressor",
    "ForestRegressor",
    "GPRegressor",
    "KNNRegressor",
    "QuadraticRegressor",
    "SurrogateDE",
]

if TYPE_CHECKING:
    from algorithms.de.surrogate import SurrogateDE
    from surrogates.effx.regressor import EFFXRegressor
    from surrogates.forest import ForestRegressor
    from surrogates.gp.regressor import GPRegressor
    from surrogates.knn import KNNRegressor
    from surrogates.quadratic import QuadraticRegressor
else:  # scikit-learn takes a second to load, and listing the solvers must not pay for it
    __getattr__, __dir__ = on_first_use(
        __name__,
        EFFXRegressor="surrogates.effx.regressor",
        ForestRegressor="surrogates.forest",
        GPRegressor="surrogates.gp.regressor",
        KNNRegressor="surrogates.knn",
        QuadraticRegressor="surrogates.quadratic",
        SurrogateDE="algorithms.de.surrogate",
    )
