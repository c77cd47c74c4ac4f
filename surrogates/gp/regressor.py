"""Genetic programming as a regressor (Perić 2016, sections 4.2 and 6.3.2)."""

from __future__ import annotations

from collections.abc import Sequence
from numbers import Real
from typing import TYPE_CHECKING, ClassVar

import numpy as np
from sklearn.utils import check_random_state

from algorithms.trees.tree import Forest, Tree, empty_forest, fold, primitive_set
from surrogates.base import WHOLE, Array, Range, SymbolicRegressor, exact
from surrogates.gp.breeding import MAX_NODES, breed, populate
from surrogates.gp.evaluation import merge, predictions, squared_errors
from surrogates.gp.functions import ARITIES, Operator

if TYPE_CHECKING:
    import sympy


class GPRegressor(SymbolicRegressor):
    """A formula evolved to minimise mean squared error + `parsimony` * nodes.

    The defaults are the thesis's. Trees are made of + - * /, max, min, sqrt, log, abs, negation,
    inverse, the variables and constants from [-1, 1]. The model is the most accurate tree of any
    generation; `error_` is its mean squared error on the training data. Of trees with the same
    error, only the smallest competes in selection.

    Parameters
    ----------
    population_size, generations
        The number of trees, and the most generations of one fit.
    tournament_size
        The number of trees among which a parent is chosen.
    parsimony
        The price of a node, in units of the mean squared error.
    random_state
        A seed or a generator.

    Examples
    --------
    >>> X = np.random.default_rng(0).uniform(-2, 2, (30, 2))
    >>> GPRegressor(random_state=2).fit(X, X[:, 0] * X[:, 1]).expression()
    x0*x1
    """

    _ranges: ClassVar[dict[str, Range]] = {
        "population_size": WHOLE,
        "generations": WHOLE,
        "tournament_size": WHOLE,
        "parsimony": Range(Real, 0),
    }

    def __init__(
        self,
        population_size: int = 1000,
        generations: int = 20,
        tournament_size: int = 20,
        parsimony: float = 0.001,
        random_state: int | np.random.RandomState | None = None,
    ) -> None:
        self.population_size = population_size
        self.generations = generations
        self.tournament_size = tournament_size
        self.parsimony = parsimony
        self.random_state = random_state

    def _fit(self, X: Array, y: Array) -> None:
        rng = np.random.default_rng(check_random_state(self.random_state).randint(2**31))
        n = X.shape[1]
        primitives = self.primitives_ = primitive_set(ARITIES, n, constant_share=1 / (n + 1))
        trees, spare = (empty_forest(self.population_size, MAX_NODES) for _ in range(2))
        populate(trees, primitives, rng)
        for generation in range(self.generations):
            errors = squared_errors(merge(trees, primitives), primitives, X, y)
            order = np.lexsort((trees.sizes, errors))
            best = int(order[0])
            if generation == 0 or errors[best] < self.error_:
                self._keep(trees, best, float(errors[best]))
            if self.error_ == 0 or generation == self.generations - 1:
                break
            fitness = errors + self.parsimony * trees.sizes
            # Trees that repeat an error lose every tournament, or one formula would soon fill the population.
            same_as_previous = np.isclose(errors[order[1:]], errors[order[:-1]], rtol=1e-12, atol=0)
            fitness[order[1:][same_as_previous]] = np.inf
            breed(trees, fitness, self.tournament_size, spare, primitives, rng)
            trees, spare = spare, trees

    def _keep(self, trees: Forest, index: int, error: float) -> None:
        row, nodes = slice(index, index + 1), slice(trees.sizes[index])
        alone = Forest(trees.symbols[row, nodes].copy(), trees.constants[row, nodes].copy(), trees.sizes[row])
        self.tree_ = Tree(alone.symbols[0], alone.constants[0])
        self.program_ = merge(alone, self.primitives_)
        self.error_: float = error

    def _predict(self, X: Array) -> Array:
        return predictions(self.program_, self.primitives_, X)

    def _expression(self, symbols: Sequence[sympy.Symbol]) -> sympy.Expr:
        from surrogates.gp.symbolic import SYMBOLIC

        def visit(node: int, arguments: list[sympy.Expr]) -> sympy.Expr:
            symbol = self.tree_.symbols[node]
            if arguments:
                return SYMBOLIC[Operator(symbol)](*arguments)
            if symbol == self.primitives_.constant:
                return exact(self.tree_.constants[node])
            return symbols[symbol - self.primitives_.functions]

        return fold(self.tree_.symbols, self.primitives_.arity, visit)
