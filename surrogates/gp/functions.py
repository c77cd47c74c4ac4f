"""The function set (Perić 2016, section 6.3.2).

Division, logarithm and inverse are protected as in gplearn, which the thesis used.
"""

from enum import IntEnum

import numpy as np

from suites.compiled import kernel
from surrogates.base import Array

NEAR_ZERO = 0.001


class Operator(IntEnum):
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


ARITIES = tuple(2 if function < Operator.SQRT else 1 for function in Operator)


@kernel
def apply(function: int, values: Array, a: int, b: int, out: int, width: int) -> None:
    """Row `out` becomes the function of rows `a` and `b`. A loop for each, so each vectorizes."""
    x, y, result = values[a], values[b], values[out]
    if function == Operator.ADD:
        for i in range(width):
            result[i] = x[i] + y[i]
    elif function == Operator.SUB:
        for i in range(width):
            result[i] = x[i] - y[i]
    elif function == Operator.MUL:
        for i in range(width):
            result[i] = x[i] * y[i]
    elif function == Operator.DIV:
        for i in range(width):
            result[i] = x[i] / y[i] if abs(y[i]) > NEAR_ZERO else 1.0
    elif function == Operator.MAX:
        for i in range(width):
            result[i] = max(x[i], y[i])
    elif function == Operator.MIN:
        for i in range(width):
            result[i] = min(x[i], y[i])
    elif function == Operator.SQRT:
        for i in range(width):
            result[i] = np.sqrt(abs(x[i]))
    elif function == Operator.LOG:
        for i in range(width):
            result[i] = np.log(abs(x[i])) if abs(x[i]) > NEAR_ZERO else 0.0
    elif function == Operator.ABS:
        for i in range(width):
            result[i] = abs(x[i])
    elif function == Operator.NEG:
        for i in range(width):
            result[i] = -x[i]
    else:
        for i in range(width):
            result[i] = 1.0 / x[i] if abs(x[i]) > NEAR_ZERO else 0.0
