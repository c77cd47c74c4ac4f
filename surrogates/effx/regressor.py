"""EFFX as a regressor (Perić 2016, sections 4.3 and 6.3.3)."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from math import prod
from numbers import Real
from typing import TYPE_CHECKING, ClassVar

import numpy as np
from sklearn.utils.validation import check_is_fitted

from suites.compiled import Indices
from surrogates.base import WHOLE, Array, Range, SymbolicRegressor, exact
from surrogates.effx.bases import APPROACHES, Base, Factor, factors
from surrogates.effx.design import Design
from surrogates.effx.elastic_net import PENALTIES, Path, Step
from surrogates.scaling import Scaling

if TYPE_CHECKING:
    import sympy

# A path ends when its error has kept four significant digits for 15 penalties.
_PATIENCE, _STAGNATION = 15, 1e-4
_STRIDE = 5  # in penalties, when only the end of a path is wanted; it divides the patience


@dataclass(frozen=True, eq=False)
class Formula:
    """intercept + sum(coefficient * base), with its normalised error on the training data."""

    intercept: float
    coefficients: Array
    bases: tuple[Base, ...]
    error: float

    @cached_property
    def _table(self) -> tuple[list[Factor], Indices]:
        """The distinct factors, and each base as two rows of [1, *factors]."""
        rows = {f: k for k, f in enumerate(dict.fromkeys(f for b in self.bases for f in b), 1)}
        pairs = [(rows[base[0]], rows[base[1]] if len(base) == 2 else 0) for base in self.bases]
        return list(rows), np.array(pairs, dtype=np.intp).reshape(-1, 2).T

    def predict(self, X: Array) -> Array:
        """The formula's values: NaN or infinite where a root, logarithm or inverse has none."""
        distinct, (left, right) = self._table
        with np.errstate(all="ignore"):
            values = np.array([np.ones(len(X)), *(factor(X) for factor in distinct)])
            return self.intercept + self.coefficients @ (values[left] * values[right])

    def expression(self, symbols: Sequence[sympy.Symbol]) -> sympy.Expr:
        import sympy

        terms = (
            prod((f.expression(symbols[f.variable]) for f in base), start=exact(coefficient))
            for coefficient, base in zip(self.coefficients, self.bases, strict=True)
        )
        return sympy.Add(exact(self.intercept), *terms)


class EFFXRegressor(SymbolicRegressor):
    """A sparse sum of powers, absolute values, logarithms, hinges and their products.

    Each of seven approaches follows an elastic-net path over another set of bases. A path ends at one
    of two limits, or when its error stagnates.

    After a fit, `front_` is the Pareto front of error against the number of bases, simplest
    first. `predict` and `expression` use its last, most accurate formula.

    Parameters
    ----------
    target_error
        The error at which a path ends: the root mean square residual over the range of y, as in FFX.
    max_bases
        The most terms in a formula.
    l1_ratio
        The lasso's share of the penalty. The rest is a ridge.

    Examples
    --------
    >>> X = np.random.default_rng(0).uniform(-2, 2, (30, 2))
    >>> model = EFFXRegressor(target_error=1e-7).fit(X, 3 * X[:, 0] * X[:, 1])
    >>> model.predict([[1, 2]]).round(3).tolist()
    [6.0]
    """

    _ranges: ClassVar[dict[str, Range]] = {
        "target_error": Range(Real, 0, 1, "both"),
        "max_bases": WHOLE,
        "l1_ratio": Range(Real, 0, 1, "right"),
    }

    def __init__(self, target_error: float = 0.01, max_bases: int = 250, l1_ratio: float = 0.95) -> None:
        self.target_error = target_error
        self.max_bases = max_bases
        self.l1_ratio = l1_ratio

    def _fit(self, X: Array, y: Array) -> None:
        self._search = _Search(X, y, self.target_error, self.max_bases, self.l1_ratio)

    @property
    def front_(self) -> list[Formula]:
        """The formulas that no simpler one matches in error, simplest first."""
        check_is_fitted(self)
        return self._search.front

    def _predict(self, X: Array) -> Array:
        return self._search.best.predict(X)

    def _expression(self, symbols: Sequence[sympy.Symbol]) -> sympy.Expr:
        return self._search.best.expression(symbols)


class _Search:
    """One fit. Prediction needs only the end of each path, so the rest is solved when the front is read."""

    def __init__(self, X: Array, y: Array, target_error: float, max_bases: int, l1_ratio: float) -> None:
        self._X, self._target_error, self._max_bases, self._l1_ratio = X, target_error, max_bases, l1_ratio
        outputs = Scaling.of(y)
        scaled = outputs.apply(y)
        self._spread, self._radius = float(scaled.std()), outputs.radius
        self._constant = Formula(float(outputs.undo(scaled.mean())), np.empty(0), (), self._spread / 2)
        self._target = (scaled - scaled.mean()) / (self._spread or 1)
        self._ends: list[int] = []  # by design, the index of its last penalty
        self.best = self._constant
        with np.errstate(all="ignore"):  # bases that overflow are found and left out
            for design in _designs(X) if self._spread else ():
                end, steps = self._stride(Path(design, self._target, l1_ratio))
                self._ends.append(end)
                formulas = (self._formula(step, design) for step in steps)
                best = next(filter(None, formulas), self.best)
                self.best = min(self.best, best, key=lambda formula: (formula.error, len(formula.bases)))

    @cached_property
    def front(self) -> list[Formula]:
        steps = []
        with np.errstate(all="ignore"):
            for end, design in zip(self._ends, _designs(self._X)):
                path = Path(design, self._target, self._l1_ratio)
                steps += [(path.at(index), design) for index in range(1, end + 1)]
            front = [self._constant]
            for step, design in sorted(steps, key=lambda s: (len(s[0].bases), s[0].error)):
                if self._error(step) < front[-1].error and (formula := self._formula(step, design)):
                    front.append(formula)
        simpler = [formula for formula in front if len(formula.bases) < len(self.best.bases)]
        return [*(formula for formula in simpler if formula.error > self.best.error), self.best]

    def _stride(self, path: Path) -> tuple[int, list[Step]]:
        """The last penalty that the stopping rules allow, and the steps solved on the way, last first."""
        steps: dict[int, Step] = {}

        def is_past_a_limit(index: int) -> bool:
            step = steps[index] = path.at(index)
            return len(step.bases) > self._max_bases or self._error(step) < self._target_error

        end = 0
        for end in range(_STRIDE, len(PENALTIES) if path.alphas[0] > 0 else 0, _STRIDE):
            if is_past_a_limit(end):
                end = bisect_left(range(end), True, lo=end - _STRIDE + 1, key=is_past_a_limit)
                break
            earlier, error = steps.get(end - _PATIENCE), steps[end].error
            if earlier and earlier.error - error < _STAGNATION * error:
                break
        if end and len(steps[end].bases) > self._max_bases:
            end -= 1
        return end, [steps[index] for index in sorted(steps, reverse=True) if index <= end]

    def _error(self, step: Step) -> float:
        """As a share of the range of y."""
        return step.error * self._spread / 2

    def _formula(self, step: Step, design: Design) -> Formula | None:
        """In the units of X and y, or None if it is empty or overflows there."""
        coefficients = step.weights * self._spread * self._radius / design.spreads[step.bases]
        intercept = self._constant.intercept - float(coefficients @ design.means[step.bases])
        if not (len(step.bases) and np.isfinite(intercept)):
            return None
        return Formula(intercept, coefficients, design.bases_at(step.bases), self._error(step))


def _designs(X: Array) -> Iterator[Design]:
    """A design for each approach, but once only where the data makes two approaches the same."""
    X = np.asfortranarray(X)  # factors read columns
    distinct = dict.fromkeys((tuple(factors(a, X)), a.products) for a in APPROACHES)
    for chosen, products in distinct:
        yield Design(chosen, products, X)
