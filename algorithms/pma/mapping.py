"""The mappings that PMA evolves: their alphabet, and their form in a run's notes and in SymPy."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from algorithms.trees.tree import Primitives, Tree, fold, primitive_set
from suites.compiled import Matrix
from suites.tools.errors import InputError

if TYPE_CHECKING:
    import sympy

# Of four arguments: ab + cd, ab - cd, (a + b)(c + d), (a + b)/(c + d).
OPERATORS = ("sum", "sub", "mul", "pdv")
SUM, SUB, MUL, PDV = range(4)
ARITY = 4


def alphabet(variables: int, constant_share: float) -> Primitives:
    return primitive_set([ARITY] * len(OPERATORS), variables, constant_share)


def raw_values(seed: int, variables: int, dimension: int) -> Matrix:
    """Row k holds the value that variable k takes for each parameter."""
    return np.random.default_rng(seed).uniform(-1, 1, (variables, dimension))


def spell_tree(tree: Tree, primitives: Primitives) -> str:
    """The nodes in prefix order, as in "sum r3 0.25 r1 -0.5"."""
    names = [*OPERATORS, *(f"r{k + 1}" for k in range(primitives.terminals))]
    nodes = zip(tree.symbols.tolist(), tree.constants.tolist())
    words = (repr(value) if symbol == primitives.constant else names[symbol] for symbol, value in nodes)
    return " ".join(words)


@dataclass(frozen=True, eq=False)
class EvolvedMapping:
    """The best mapping of a `pma` run.

    Its expression at r1, r2, ... = `raw[:, j]`, scaled to parameter j's range, is that parameter.

    Parameters
    ----------
    tree
        The nodes in prefix order, separated by spaces.
    raw
        The raw values, with a row for each of r1, r2, ... and a column for each parameter.

    Examples
    --------
    >>> notes = {"mapping": {"tree": "sub r1 r2 r2 r2", "seed": 0, "shape": [2, 5]}}  # as in `run.notes`
    >>> mapping = EvolvedMapping.from_notes(notes)
    >>> mapping.expression(), mapping.raw.shape
    (r1*r2 - r2**2, (2, 5))
    """

    tree: str
    raw: Matrix

    @classmethod
    def from_notes(cls, notes: Mapping[str, Any]) -> Self:
        """The mapping that a finished run of `pma` left in its `notes`."""
        if "mapping" not in notes:
            raise InputError("These notes hold no mapping. Pass the notes of a finished run of pma.")
        saved = notes["mapping"]
        return cls(saved["tree"], raw_values(saved["seed"], *saved["shape"]))

    def expression(self) -> "sympy.Expr":
        """The tree in SymPy, as a function of the symbols r1, r2, ..."""
        import sympy

        words = self.tree.split()

        def visit(node: int, arguments: list[sympy.Expr]) -> sympy.Expr:
            word = words[node]
            if not arguments:
                return sympy.Symbol(word) if word.startswith("r") else sympy.Float(float(word), precision=53)
            a, b, c, d = arguments
            if word == "sum":
                return a * b + c * d
            if word == "sub":
                return a * b - c * d
            if word == "mul":
                return (a + b) * (c + d)
            # Raw values are random, so a divisor is zero only where it is zero for all of them.
            divisor = c + d
            return a + b if divisor.is_Number and divisor.is_zero else (a + b) / divisor

        return fold((int(word in OPERATORS) for word in words), np.array([0, ARITY], np.int32), visit)
