"""The function set, as numbers and as SymPy (Perić 2016, section 6.3.2).

Division, logarithm and inverse are protected as in gplearn, which the thesis used.
"""

from __future__ import annotations

from enum import IntEnum
from typing import TYPE_CHECKING

import numpy as np

from suites.compiled import kernel
from surrogates.base import Array

if TYPE_CHECKING:
    import sympy

_NEAR_ZERO = 0.001


class Function(IntEnum):
    ADD = 0
    SUB = 1
    MUL = 2
    DIV = 3
    MAX = 4
    MIN = 5
    SQRT = 6
    LOG = 7
    ABS = 8
    NEG = 9
    INV = 10


ARITIES = tuple(2 if function < Function.SQRT else 1 for function in Function)


@kernel
def apply(function: int, values: Array, a: int, b: int, out: int, width: int) -> None:
    """Row `out` becomes the function of rows `a` and `b`. A loop for each, so each vectorizes."""
    x, y, result = values[a], values[b], values[out]
    if function == Function.ADD:
        for i in range(width):
            result[i] = x[i] + y[i]
    elif function == Function.SUB:
        for i in range(width):
            result[i] = x[i] - y[i]
    elif function == Function.MUL:
        for i in range(width):
            result[i] = x[i] * y[i]
    elif function == Function.DIV:
        for i in range(width):
            result[i] = x[i] / y[i] if abs(y[i]) > _NEAR_ZERO else 1.0
    elif function == Function.MAX:
        for i in range(width):
            result[i] = max(x[i], y[i])
    elif function == Function.MIN:
        for i in range(width):
            result[i] = min(x[i], y[i])
    elif function == Function.SQRT:
        for i in range(width):
            result[i] = np.sqrt(abs(x[i]))
    elif function == Function.LOG:
        for i in range(width):
            result[i] = np.log(abs(x[i])) if abs(x[i]) > _NEAR_ZERO else 0.0
    elif function == Function.ABS:
        for i in range(width):
            result[i] = abs(x[i])
    elif function == Function.NEG:
        for i in range(width):
            result[i] = -x[i]
    else:
        for i in range(width):
            result[i] = 1.0 / x[i] if abs(x[i]) > _NEAR_ZERO else 0.0


def apply_symbolic(function: Function, x: sympy.Expr, y: sympy.Expr) -> sympy.Expr:
    """The same function of expressions. A unary one ignores y."""
    import sympy

    def magnitude(value: sympy.Expr) -> sympy.Expr:
        # SymPy's attempts to simplify Abs, Max and Min take minutes on a deep tree.
        return sympy.Abs(value, evaluate=value.is_Atom)

    def protected(divisor: sympy.Expr, value: sympy.Expr, otherwise: int) -> sympy.Expr:
        if divisor.is_Number:
            return value if abs(divisor) > _NEAR_ZERO else sympy.Integer(otherwise)
        # A Piecewise inside a condition would be expanded case by case; this form is not.
        near_zero = sympy.Heaviside(_NEAR_ZERO - magnitude(divisor), 1, evaluate=False)
        return sympy.Piecewise((otherwise, near_zero > 0), (value, True), evaluate=False)

    match function:
        case Function.ADD:
            return x + y
        case Function.SUB:
            return x - y
        case Function.MUL:
            return x * y
        case Function.DIV:
            return protected(y, x / y, 1)
        case Function.MAX:
            return sympy.Max(x, y, evaluate=False)
        case Function.MIN:
            return sympy.Min(x, y, evaluate=False)
        case Function.SQRT:
            return sympy.sqrt(magnitude(x), evaluate=False)
        case Function.LOG:
            return protected(x, sympy.log(magnitude(x), evaluate=False), 0)
        case Function.ABS:
            return magnitude(x)
        case Function.NEG:
            return -x
        case Function.INV:
            return protected(x, 1 / x, 0)
