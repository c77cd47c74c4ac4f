"""Regressors with scikit-learn's `fit` and `predict`, for surrogate-assisted search.

Names are imported on first use: scikit-learn takes a second to load, and listing the solvers
must not pay for it.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from algorithms.evolution.de_surrogate import SurrogateDE
    from surrogates.effx.regressor import EFFXRegressor
    from surrogates.forest import ForestRegressor
    from surrogates.gp.regressor import GPRegressor
    from surrogates.knn import KNNRegressor
    from surrogates.quadratic import QuadraticRegressor

__all__ = [
    "EFFXRegressor",
    "ForestRegressor",
    "GPRegressor",
    "KNNRegressor",
    "QuadraticRegressor",
    "SurrogateDE",
]

_MODULES = {
    "EFFXRegressor": "surrogates.effx.regressor",
    "ForestRegressor": "surrogates.forest",
    "GPRegressor": "surrogates.gp.regressor",
    "KNNRegressor": "surrogates.knn",
    "QuadraticRegressor": "surrogates.quadratic",
    "SurrogateDE": "algorithms.evolution.de_surrogate",
}


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module 'surrogates' has no attribute {name!r}")
    return getattr(import_module(_MODULES[name]), name)


def __dir__() -> list[str]:
    return __all__
