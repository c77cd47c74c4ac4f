"""The thesis's five surrogate-assisted DEs.

The package imports a model when it is first named, because listing the solvers must not load scikit-learn.
"""

from dataclasses import dataclass

import numpy as np

import surrogates
from algorithms.de.surrogate import ManagedDE, Model
from suites.options import option


@dataclass(frozen=True)
class _BuiltIn(ManagedDE):
    def prepare(self) -> None:
        """One small fit loads scikit-learn and the model's compiled code."""
        points, model = np.eye(3), self.new_model(0)
        model.fit(points, points[0])
        model.predict(points)


@dataclass(frozen=True)
class QuadraticDE(_BuiltIn):
    def new_model(self, seed: int) -> Model:
        return surrogates.QuadraticRegressor()


@dataclass(frozen=True)
class KnnDE(_BuiltIn):
    neighbours: int = option(5, "k, the points whose values are averaged", low=1)

    def new_model(self, seed: int) -> Model:
        return surrogates.KNNRegressor(self.neighbours)


@dataclass(frozen=True)
class ForestDE(_BuiltIn):
    trees: int = option(10, "trees in the forest", low=1, high=10_000)

    def new_model(self, seed: int) -> Model:
        return surrogates.ForestRegressor(self.trees, random_state=seed)


@dataclass(frozen=True)
class GpDE(_BuiltIn):
    trees: int = option(1000, "the population of each fit", low=1, high=20_000)
    generations: int = option(20, "generations of each fit", low=1, high=10_000)

    def new_model(self, seed: int) -> Model:
        return surrogates.GPRegressor(self.trees, self.generations, random_state=seed)


@dataclass(frozen=True)
class EffxDE(_BuiltIn):
    target_error: float = option(0.01, "the normalised error at which a path stops", low=0, high=1)
    max_bases: int = option(250, "the most terms in a formula", low=1)

    def new_model(self, seed: int) -> Model:
        return surrogates.EFFXRegressor(self.target_error, self.max_bases)
