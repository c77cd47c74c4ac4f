"""Differential evolution in which a regressor picks among trials (Perić 2016, section 6.2)."""

import copy
import math
import warnings
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, Protocol

import numpy as np

from algorithms.de.kendall import kendall_tau
from algorithms.de.plain import clip, evolve, make_trial, populate
from algorithms.solver import Ending, Solver, Start
from suites.compiled import Matrix, Vector, kernel
from suites.objective.counted import Objective
from suites.objective.sharing import Stop
from suites.options import option
from suites.tools.errors import InputError

FIRST_KMAX = 2


class Model(Protocol):
    def fit(self, X: Matrix, y: Vector, /) -> Any: ...

    def predict(self, X: Matrix, /) -> Any: ...


@dataclass(frozen=True)
class ManagedDE(Solver):
    """DE/rand/1/bin under the thesis's model management. A subclass supplies the model.

    A run's notes have an entry for each generation that used the model: `evaluations` at its end,
    its `kmax`, and its `tau` (None if undefined). `dropped` lists when and why a model was given
    up: at most once, unless the run was restarted.
    """

    population: int | None = option(None, "members; by default 10 n", low=4, high=1_000_000)
    weight: float = option(0.5, "F, the factor of the difference", low=0, high=2)
    crossover: float = option(0.5, "C, the chance that a coordinate comes from the mutant", low=0, high=1)

    def new_model(self, seed: int) -> Model:
        raise NotImplementedError

    def solve(self, f: Objective, start: Start) -> Ending:
        n, rng = len(start.x0), start.rng
        members = np.empty((min(self.population or 10 * n, max(start.budget, 4)), n))
        values = populate(f.handle, members, start.lower, start.upper, rng)
        # The model's seed leaves the search's own random numbers as they are in plain DE.
        model = self.new_model(int(rng.spawn(1)[0].integers(2**31)))
        reason = self._assisted(f, start, model, members, values)
        start.notes.setdefault("dropped", []).append({"evaluations": f.evaluations, "reason": reason})
        evolve(f.handle, members, values, *start.limits, self.weight, self.crossover, True, rng)
        return Ending.STALLED

    def _assisted(self, f: Objective, start: Start, model: Model, members: Matrix, values: Vector) -> str:
        """Run generations until the model has to go, and return the reason."""
        seen_x, seen_f, kmax = members.copy(), values.copy(), FIRST_KMAX
        while f.running:
            points, actual, predicted = np.empty_like(members), np.empty_like(values), np.empty_like(values)
            candidates = np.empty((kmax, members.shape[1]))
            try:
                _train(model, seen_x, seen_f)
                for i in range(len(members)):
                    _draw(members, i, *start.limits, self.weight, self.crossover, start.rng, candidates)
                    points[i], predicted[i] = _most_promising(model, candidates)
                    actual[i] = f(points[i])
                    if actual[i] <= values[i]:
                        members[i], values[i] = points[i], actual[i]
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
    """DE assisted by any regressor with `fit(X, y)` and `predict(X)`.

    Each run works on its own copy of `model`, and seeds every `random_state` that is None in it.
    """

    model: Model = field(kw_only=True)

    def __post_init__(self) -> None:
        super().__post_init__()
        if isinstance(self.model, type):
            raise InputError(f"model must be a regressor, not its class: write {self.model.__name__}().")
        if not all(callable(getattr(self.model, method, None)) for method in ("fit", "predict")):
            raise InputError(
                f"model must have the methods fit(X, y) and predict(X); {self.model!r} does not."
            )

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


def _most_promising(model: Model, candidates: Matrix) -> tuple[Vector, float]:
    """The candidate with the lowest prediction. Predictions that are not finite rank last."""
    predictions = np.array(_call(model.predict, candidates.copy()), dtype=float).ravel()
    if len(predictions) != len(candidates):
        raise TypeError(f"The model's predict gave {len(predictions)} values for {len(candidates)} points.")
    predictions[~np.isfinite(predictions)] = np.inf
    best = predictions.argmin()
    return candidates[best], predictions[best]


def _call(method: Callable[..., Any], *data: Any) -> Any:
    """Regressors refuse awkward data with these errors, which cost the model but not the run."""
    try:
        with np.errstate(all="ignore"):
            return method(*data)
    except (ValueError, ArithmeticError) as error:
        warnings.warn(f"The surrogate model was dropped because it raised {error!r}", stacklevel=2)
        raise _NoModel(f"the model raised {error!r:.300}") from error


@kernel
def _draw(
    members: Matrix,
    parent: int,
    lower_limit: Vector,
    upper_limit: Vector,
    weight: float,
    crossover: float,
    rng: np.random.Generator,
    candidates: Matrix,
) -> None:
    for k in range(len(candidates)):
        make_trial(members, parent, weight, crossover, rng, candidates[k])
        clip(candidates[k], lower_limit, upper_limit)
