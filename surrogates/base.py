"""What the regressors share: input checks, and the route from a fitted model to SymPy."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from numbers import Integral
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.base import BaseEstimator, RegressorMixin
from sklearn.utils import check_scalar
from sklearn.utils.validation import check_is_fitted, validate_data

if TYPE_CHECKING:
    import sympy

Array = NDArray[np.float64]


class Range(NamedTuple):
    """The values that a parameter may have, as `check_scalar` takes them."""

    target_type: type
    min_val: float
    max_val: float | None = None
    include_boundaries: str = "left"


WHOLE = Range(Integral, 1)


class Regressor(RegressorMixin, BaseEstimator, ABC):
    """A scikit-learn regressor whose subclasses see only finite, contiguous float64 arrays."""

    n_features_in_: int
    _ranges: ClassVar[dict[str, Range]] = {}

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        """Fit the model to the rows of X and their values y, all finite. Returns the regressor itself."""
        for name, allowed in self._ranges.items():
            value, kind = getattr(self, name), allowed.target_type
            if not isinstance(value, kind) or value != value:
                raise ValueError(f"{name} must be a number of type {kind.__name__}, not {value!r}.")
            check_scalar(value, name, **allowed._asdict())
        points: Any = X
        values: Any = y
        if self._is_clean(X, 2) and self._is_clean(y, 1) and len(points) == len(values):
            self.n_features_in_ = points.shape[1]
        else:
            # scikit-learn tests finiteness by summing, which may overflow on finite values.
            with np.errstate(over="ignore", invalid="ignore"):
                points, values = validate_data(self, X, y, dtype=np.float64, y_numeric=True)
        self._fit(np.array(points, order="C"), np.array(values, dtype=np.float64))
        return self

    def predict(self, X: ArrayLike) -> Array:
        """The model's value at each row of X."""
        points: Any = X
        if not (self._is_clean(X, 2) and points.shape[1] == getattr(self, "n_features_in_", None)):
            check_is_fitted(self)
            points = validate_data(self, X, dtype=np.float64, reset=False)
        return self._predict(np.array(points, order="C"))

    def _is_clean(self, data: object, dimensions: int) -> bool:
        """Whether scikit-learn's checks would pass the data as it is.

        A search fits often and predicts a few rows at a time, and those checks cost more than the work.
        """
        return (
            type(data) is np.ndarray
            and data.dtype == np.float64
            and data.ndim == dimensions
            and not hasattr(self, "feature_names_in_")
            and 0 < data.size == np.count_nonzero(np.isfinite(data))
        )

    @abstractmethod
    def _fit(self, X: Array, y: Array) -> None: ...

    @abstractmethod
    def _predict(self, X: Array) -> Array: ...


class SymbolicRegressor(Regressor):
    """A regressor whose model is a formula."""

    def expression(self) -> sympy.Expr:
        """The fitted model, in real symbols x0, x1, ... or a data frame's column names."""
        return self._expression(self.symbols())

    def symbols(self) -> list[sympy.Symbol]:
        """The variables of `expression`, in the order of X's columns."""
        import sympy

        check_is_fitted(self)
        numbered = [f"x{i}" for i in range(self.n_features_in_)]
        return [sympy.Symbol(n, real=True) for n in getattr(self, "feature_names_in_", numbered)]

    @abstractmethod
    def _expression(self, symbols: Sequence[sympy.Symbol]) -> sympy.Expr: ...


def exact(value: float) -> sympy.Float:
    """A SymPy number that prints with enough digits to give the same double back."""
    import sympy

    return sympy.Float(repr(float(value)), 17)
