"""EFFX as a regressor (Perić 2016, sections 4.3 and 6.3.3)."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from math import prod
from numbers import Real
from typing import TYPE_CHECKING, ClassVar

import numpy as np

from surrogates.base import WHOLE, Array, Range, SymbolicRegressor, exact
from surrogates.effx.bases import APPROACHES, Base, Factor, factors
from surrogates.effx.design import Design, Indices
from surrogates.effx.elastic_net import Step, path
from surrogates.scaling import Scaling

if TYPE_CHECKING:
    import sympy

# A path ends when its error has kept four significant digits for 15 penalties.
_PATIENCE, _STAGNATION = 15, 1e-4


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

    Each of seven approaches follows an elastic-net path over its own set of bases. A path ends
    at `target_error`, above `max_bases`, or when its error stagnates. The error is the root mean
    square residual over the range of y, as in FFX.

    After a fit, `front_` is the Pareto front of error against the number of bases, simplest
    first. `predict` and `expression` use its last, most accurate formula.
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
        outputs = Scaling.of(y)
        scaled = outputs.apply(y)
        mean, spread = float(outputs.undo(scaled.mean())), float(scaled.std())
        self.front_ = [Formula(mean, np.empty(0), (), spread / 2)]
        if spread == 0:
            return
        target = (scaled - scaled.mean()) / spread
        with np.errstate(all="ignore"):  # bases that overflow are found and left out
            steps = [(s, d) for d in _designs(X) for s in self._follow(d, target, spread / 2)]
            for step, design in sorted(steps, key=lambda s: (len(s[0].bases), s[0].error)):
                if not (len(step.bases) and step.error < self.front_[-1].error):
                    continue
                coefficients = step.weights * spread * outputs.radius / design.spreads[step.bases]
                intercept = mean - float(coefficients @ design.means[step.bases])
                if np.isfinite(intercept):
                    bases = tuple(design.bases[index] for index in step.bases)
                    self.front_.append(Formula(intercept, coefficients, bases, step.error))

    def _follow(self, design: Design, target: Array, unit: float) -> Iterator[Step]:
        """One path up to its stopping rule, with errors as shares of the range of y."""
        errors: list[float] = []
        for step in path(design, target, self.l1_ratio):
            if len(step.bases) > self.max_bases:
                return
            errors.append(error := step.error * unit)
            yield step._replace(error=error)
            stagnant = len(errors) > _PATIENCE and (errors[-1 - _PATIENCE] - error < _STAGNATION * error)
            if error < self.target_error or stagnant:
                return

    def _predict(self, X: Array) -> Array:
        return self.front_[-1].predict(X)

    def _expression(self, symbols: Sequence[sympy.Symbol]) -> sympy.Expr:
        return self.front_[-1].expression(symbols)


def _designs(X: Array) -> Iterator[Design]:
    """A design for each approach, but once only where the data makes two approaches the same."""
    distinct = dict.fromkeys((tuple(factors(a, X)), a.products) for a in APPROACHES)
    for chosen, products in distinct:
        yield Design(chosen, products, X)
