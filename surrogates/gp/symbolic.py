"""The function set in SymPy.

The protected functions stay named functions: written out as cases, each would double the size of
all that it contains. They evaluate, pass through `lambdify`, and expand by `.rewrite(Piecewise)`.
"""

import operator
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import sympy

from surrogates.gp.functions import NEAR_ZERO, Operator


class _Protected(sympy.Function):
    """`plain`, or `fallback` where the last argument is near zero."""

    is_real = True
    fallback: int
    plain: Callable[..., Any]  # takes the module to compute with, SymPy or NumPy, and then the arguments

    @classmethod
    def eval(cls, *arguments: sympy.Expr) -> sympy.Expr | None:
        if not arguments[-1].is_number:
            return None
        return cls.plain(sympy, *arguments) if abs(arguments[-1]) > NEAR_ZERO else sympy.Integer(cls.fallback)

    @classmethod
    def _imp_(cls, *arguments: Any) -> Any:
        safe = np.abs(arguments[-1]) > NEAR_ZERO
        last = np.where(safe, arguments[-1], 1.0)
        return np.where(safe, cls.plain(np, *arguments[:-1], last), cls.fallback)

    def _eval_rewrite_as_Piecewise(self, *arguments: sympy.Expr, **_: Any) -> sympy.Expr:
        safe = abs(arguments[-1]) > NEAR_ZERO
        return sympy.Piecewise((self.plain(sympy, *arguments), safe), (self.fallback, True))


class pdiv(_Protected):
    fallback = 1
    plain = staticmethod(lambda _, x, y: x / y)


class pinv(_Protected):
    fallback = 0
    plain = staticmethod(lambda _, x: 1 / x)


class plog(_Protected):
    fallback = 0
    plain = staticmethod(lambda maths, x: maths.log(abs(x)))


def _magnitude(x: sympy.Expr) -> sympy.Expr:
    return sympy.Abs(x, evaluate=x.is_Atom)


# Abs, Max and Min are left as they are: SymPy's attempts to simplify them are very slow on deep trees.
SYMBOLIC: dict[Operator, Callable[..., sympy.Expr]] = {
    Operator.ADD: operator.add,
    Operator.SUB: operator.sub,
    Operator.MUL: operator.mul,
    Operator.DIV: pdiv,
    Operator.MAX: partial(sympy.Max, evaluate=False),
    Operator.MIN: partial(sympy.Min, evaluate=False),
    Operator.SQRT: lambda x: sympy.sqrt(_magnitude(x), evaluate=False),
    Operator.LOG: plog,
    Operator.ABS: _magnitude,
    Operator.NEG: operator.neg,
    Operator.INV: pinv,
}
