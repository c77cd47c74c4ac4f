"""Differential evolution in which a regressor picks among trials (Perić 2016, section 6.2)."""

import copy
import math
import warnings
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, Protocol

import numpy as np
from numpy.typing import ArrayLike, NDArray

from algorithms.de.kendall import kendall_tau
from algorithms.de.plain import RandOneBin, draw_donors, evolve
from algorithms.numerics.population import clip
from algorithms.numerics.sampling import Rng, below
from algorithms.solver import Ending, Start
from suites.compiled import Indices, Matrix, Vector, kernel
from suites.objective.counted import Objective
from suites.objective.sharing import Stop
from suites.tools.errors import InputError

FIRST_KMAX = 2

Mask = NDArray[np.bool_]


class Model(Protocol):
    def fit(self, X: Matrix, y: Vector, /) -> object: ...

    def predict(self, X: Matrix, /) -> ArrayLike: ...


@dataclass(frozen=True)
class ManagedDE(RandOneBin):
    """DE/rand/1/bin under the thesis's model management. A subclass supplies the model.

    A run's notes have an entry for each generation that used the model: `evaluations` at its end,
    its `kmax`, and its `tau` (None if undefined). `dropped` lists when and why a model was given
    up: at most once, unless the run was restarted.
    """

    def new_model(self, seed: int) -> Model:
        raise NotImplementedError

    def solve(self, f: Objective, start: Start) -> Ending:
        population = self.first_population(f, start)
        # A spawned generator seeds the model, so that the search draws the same numbers as plain DE.
        model = self.new_model(int(start.rng.spawn(1)[0].integers(2**31)))
        reason = self._assisted(f, start, model, population.members, population.values)
        start.notes.setdefault("dropped", []).append({"evaluations": f.evaluations, "reason": reason})
        evolve(f.handle, population, self.weight, self.crossover, True, start.rng)
        return Ending.STALLED

    def _assisted(self, f: Objective, start: Start, model: Model, members: Matrix, values: Vector) -> str:
        """Run generations until the model has to go, and return the reason."""
        seen_x, seen_f, kmax = members.copy(), values.copy(), FIRST_KMAX
        unit = start.region.unit  # a model's distances and constants are made for x of an ordinary size
        while f.running:
            points, actual, predicted = np.empty_like(members), np.empty_like(values), np.empty_like(values)
            try:
                _train(model, seen_x / unit, seen_f)
                donors, crossed = _draw(len(members), len(start.x0), kmax, self.crossover, start.rng)
                for i in range(len(members)):
                    trials = _trials(members, i, donors, crossed, self.weight, *start.limits)
                    predicted[i] = _keep_most_promising(trials, _predict(model, trials / unit), points[i])
                    actual[i] = value = f(points[i])
                    if value <= values[i]:
                        members[i], values[i] = points[i], value
            except _NoModel as failure:
                return str(failure)
            seen_x, seen_f = np.concatenate([seen_x, points]), np.concatenate([seen_f, actual])

            tau = kendall_tau(predicted, actual)
            entry = {"evaluations": f.evaluations, "kmax": kmax, "tau": None if math.isnan(tau) else tau}
            for key, value in entry.items():
                start.notes.setdefault(key, []).append(value)
            if not tau >= 0:
                return "tau was negative" if tau < 0 else "tau was undefined"
            kmax = next_kmax(tau)
        raise Stop


@dataclass(frozen=True)
class SurrogateDE(ManagedDE):
    """Differential evolution in which a regressor of yours picks among the trials.

    The model is dropped once it ranks a generation worse than chance, and plain DE goes on.

    Parameters
    ----------
    model
        Any object with `fit(X, y)` and `predict(X)`. Each run works on a deep copy of it, and seeds every
        `random_state` that is None there.
    population
        The number of members; by default 10 n.
    weight, crossover
        F and C of DE/rand/1/bin.

    Examples
    --------
    >>> import harness
    >>> from surrogates import KNNRegressor
    >>> solver = SurrogateDE(model=KNNRegressor(3), population=10)
    >>> harness.minimize(lambda x: x @ x, [1, 2], solver, (-3, 3), budget=300, seed=0).fun < 0.01
    True
    """

    model: Model = field(kw_only=True)

    def __post_init__(self) -> None:
        super().__post_init__()
        model = self.model
        if isinstance(model, type):
            raise InputError(f"model must be a regressor, not its class: write {model.__name__}().")
        if not all(callable(getattr(model, method, None)) for method in ("fit", "predict")):
            raise InputError(f"model must have the methods fit(X, y) and predict(X); {model!r} does not.")

    def new_model(self, seed: int) -> Model:
        model: Any = copy.deepcopy(self.model)
        if hasattr(model, "get_params"):
            unset = [name for name, value in model.get_params().items() if value is None]
            model.set_params(**{name: seed for name in unset if name.split("__")[-1] == "random_state"})
        return model


def next_kmax(tau: float) -> int:
    """The thesis's rule, which gives 2 to 9 candidates."""
    return max(math.floor(10 * tau) - 1, 2)


class _NoModel(Exception):
    """The data gave no usable model. The message says why."""


def _train(model: Model, points: Matrix, values: Vector) -> None:
    """Fit to the better half of the points, less those whose value is not finite."""
    better = np.argsort(values, kind="stable")[: len(values) // 2]
    better = better[np.isfinite(values[better])]
    if not len(better):
        raise _NoModel("no point had a finite value")
    _call(model.fit, points[better], values[better])


def _predict(model: Model, trials: Matrix) -> Vector:
    predictions = np.array(_call(model.predict, trials), dtype=float).ravel()
    if len(predictions) != len(trials):
        raise TypeError(f"The model's predict gave {len(predictions)} values for {len(trials)} points.")
    return predictions


def _call(method: Callable[..., Any], *data: Any) -> Any:
    """Regressors refuse awkward data with these errors, which cost the model but not the run."""
    try:
        with np.errstate(all="ignore"):
            return method(*data)
    except (ValueError, ArithmeticError) as error:
        warnings.warn(f"The surrogate model was dropped because it raised {error!r}", stacklevel=2)
        raise _NoModel(f"the model raised {error!r:.300}") from error


@kernel
def _draw(size: int, n: int, kmax: int, crossover: float, rng: Rng) -> tuple[Indices, Mask]:
    """By parent and trial: the three donors, and the coordinates that cross, as plain DE draws them.

    A whole generation is drawn at once, because handing the generator to compiled code is slow.
    """
    donors, crossed = np.empty((size, kmax, 3), np.int64), np.empty((size, kmax, n), np.bool_)
    for i in range(size):
        for k in range(kmax):
            donors[i, k, 0], donors[i, k, 1], donors[i, k, 2] = draw_donors(size, i, rng)
            forced = below(rng, n)
            for j in range(n):
                crossed[i, k, j] = (rng.random() < crossover) | (j == forced)
    return donors, crossed


@kernel
def _trials(
    members: Matrix, parent: int, donors: Indices, crossed: Mask, weight: float, lower: Vector, upper: Vector
) -> Matrix:
    """The parent's kmax trials, from the members as they are now."""
    trials = np.empty(crossed.shape[1:])
    for k, trial in enumerate(trials):
        a, b, c = donors[parent, k]
        for j in range(len(trial)):
            mutant = members[a, j] + weight * (members[b, j] - members[c, j])
            trial[j] = mutant if crossed[parent, k, j] else members[parent, j]
        clip(trial, lower, upper)
    return trials


@kernel
def _keep_most_promising(trials: Matrix, predictions: Vector, point: Vector) -> float:
    """Put the trial with the lowest prediction in `point`, and return that. Those not finite rank last."""
    best, least = 0, math.inf
    for k in range(len(trials)):
        if math.isfinite(predictions[k]) and predictions[k] < least:
            best, least = k, predictions[k]
    for j in range(len(point)):
        point[j] = trials[best, j]
    return least
