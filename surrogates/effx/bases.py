"""EFFX's basis functions and its seven approaches (Perić 2016, section 6.3.3 and Table 6.1)."""

from __future__ import annotations

from collections.abc import Iterator
from enum import Enum, auto
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from surrogates.base import Array, exact

if TYPE_CHECKING:
    import sympy


class Operator(Enum):
    NONE = auto()
    ABS = auto()
    LOG10 = auto()
    ABOVE = auto()  # the hinge max(0, x - threshold)
    BELOW = auto()  # the hinge max(0, threshold - x)


class Approach(NamedTuple):
    """One choice of bases. Without `products`, each base has a single variable."""

    exponents: tuple[float, ...]
    operators: tuple[Operator, ...]
    products: bool


_EXPONENTS = (1.0, 0.5, -0.5, -1.0)
_ABS_LOG = (Operator.ABS, Operator.LOG10)
_HINGES = (Operator.ABOVE, Operator.BELOW)
_THRESHOLDS = np.linspace(0.2, 0.8, 5)  # as shares of a variable's range

APPROACHES = (
    Approach((1.0,), (), products=False),
    Approach(_EXPONENTS, (), products=True),
    Approach(_EXPONENTS, _ABS_LOG + _HINGES, products=False),
    Approach((1.0,), _HINGES, products=True),
    Approach(_EXPONENTS, _ABS_LOG, products=True),
    Approach((1.0,), _ABS_LOG, products=True),
    Approach((1.0,), _ABS_LOG + _HINGES, products=True),
)


class Factor(NamedTuple):
    """operator(x[variable] ** exponent). A base is one factor or the product of two."""

    variable: int
    exponent: float = 1.0
    operator: Operator = Operator.NONE
    threshold: float = 0.0

    def __call__(self, X: Array) -> Array:
        power: Array = X[:, self.variable] ** self.exponent
        match self.operator:
            case Operator.NONE:
                return power
            case Operator.ABS:
                return np.abs(power)
            case Operator.LOG10:
                return np.log10(power)
            case Operator.ABOVE:
                return np.maximum(0.0, power - self.threshold)
            case Operator.BELOW:
                return np.maximum(0.0, self.threshold - power)

    def expression(self, x: sympy.Symbol) -> sympy.Expr:
        import sympy

        power = x ** sympy.Rational(self.exponent)
        match self.operator:
            case Operator.NONE:
                return power
            case Operator.ABS:
                return sympy.Abs(power)
            case Operator.LOG10:
                return sympy.log(power, 10)
            case Operator.ABOVE:
                return sympy.Max(0, power - exact(self.threshold), evaluate=False)
            case Operator.BELOW:
                return sympy.Max(0, exact(self.threshold) - power, evaluate=False)


Base = tuple[Factor, ...]


def factors(approach: Approach, X: Array) -> list[Factor]:
    """The approach's factors that are finite and vary on X, plain powers first."""
    powers = [Factor(i, e) for i in range(X.shape[1]) for e in approach.exponents]
    powers = [power for power in powers if _usable(power(X))]
    applied = [f for p in powers for op in approach.operators for f in _apply(op, p, p(X))]
    return powers + [factor for factor in applied if _usable(factor(X))]


def _apply(operator: Operator, power: Factor, values: Array) -> Iterator[Factor]:
    """operator(power), unless it would be a multiple of another factor."""
    low, high = values.min(), values.max()
    if operator is Operator.ABS:
        if low < 0 < high:
            yield power._replace(operator=operator)
    elif power.exponent != 1:
        return  # hinges take the plain variable, and log(x ** e) is e log(x)
    elif operator is Operator.LOG10:
        yield power._replace(operator=operator)
    else:
        for threshold in (1 - _THRESHOLDS) * low + _THRESHOLDS * high:
            yield power._replace(operator=operator, threshold=float(threshold))


def _usable(values: Array) -> bool:
    return bool(np.isfinite(values).all() and values.min() < values.max())


def is_product(power: Factor, other: Factor) -> bool:
    """Whether two plain powers multiply to a new base: not a constant, nor one of the powers."""
    return other.variable != power.variable or power.exponent + other.exponent not in (0.0, *_EXPONENTS)
