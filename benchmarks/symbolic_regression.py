"""The two symbolic regressors beside gplearn and ffx, on samples of bbob functions."""

import statistics
import time
import warnings
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

import suites
from benchmarks.timing import Row, ratios
from suites.compiled import Matrix, Vector
from surrogates import EFFXRegressor, GPRegressor

FUNCTIONS = (1, 3, 5, 7, 8, 10, 13, 14, 21)
TRAINING, TEST = 250, 1000
# The thesis's function set; its other settings are passed below or are gplearn's defaults.
FUNCTION_SET = ("add", "sub", "mul", "div", "sqrt", "log", "abs", "neg", "inv", "max", "min")


def measure() -> Iterator[Row]:
    from ffx import FFXRegressor
    from gplearn.genetic import SymbolicRegressor

    def gplearn(seed: int) -> Any:
        return SymbolicRegressor(
            population_size=1000, generations=20, function_set=FUNCTION_SET, metric="mse", random_state=seed
        )

    yield from _compare("GP", lambda seed: GPRegressor(random_state=seed), "gplearn", gplearn, 30, 1.0)
    yield from _compare("EFFX", lambda _: EFFXRegressor(), "ffx", lambda _: FFXRegressor(), 5, 1.25)


def sample(function: int, dimension: int, size: int) -> tuple[Matrix, Vector]:
    """Uniform points of the box, and their standardised values."""
    (problem,) = suites.get("bbob", functions=function, dims=dimension, instances=1)
    X = np.random.default_rng(function).uniform(-5, 5, (size, dimension))
    y = np.array([problem(x) for x in X])
    return X, (y - y.mean()) / y.std()


def _compare(
    name: str, ours: Callable[[int], Any], peer: str, theirs: Callable[[int], Any], speed: float, error: float
) -> Iterator[Row]:
    ours(0).fit(*sample(1, 2, 20))  # loads the compiled code
    results = np.array([[_fit(make(f), f) for make in (ours, theirs)] for f in FUNCTIONS])
    (our_seconds, their_seconds), (our_errors, their_errors) = results.T.tolist()
    median = statistics.median
    yield Row(
        f"{name} fit, {TRAINING} points in 5-D",
        peer,
        ratios(their_seconds, our_seconds),
        at_least=speed,
        detail=f"ours {median(our_seconds):.3g} s, {peer} {median(their_seconds):.3g} s",
    )
    yield Row(
        f"{name} test error over the peer's",
        peer,
        ratios(our_errors, their_errors),
        at_most=error,
        detail=f"median RMSE: ours {median(our_errors):.3g}, {peer} {median(their_errors):.3g}",
    )


def _fit(model: Any, function: int) -> tuple[float, float]:
    """CPU seconds of one fit, and the root mean square error on fresh points."""
    X, y = sample(function, 5, TRAINING + TEST)
    began = time.process_time()
    with warnings.catch_warnings(action="ignore"):  # ffx's coordinate descent often fails to converge
        model.fit(X[:TRAINING], y[:TRAINING])
    seconds = time.process_time() - began
    return seconds, float(np.sqrt(np.mean((model.predict(X[TRAINING:]) - y[TRAINING:]) ** 2)))
