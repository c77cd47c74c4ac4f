"""Schwefel's function in any dimension, plain and in the coupled form of Pujol and Poli (2007)."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import ClassVar, Literal

import numpy as np

from suites.compiled import Vector, inlined, kernel
from suites.evaluator import Evaluator, Routine
from suites.measures.indicator import Indicator
from suites.options import option
from suites.problem import Problem
from suites.suite import Selection, Suite
from suites.tools.errors import InputError

PLAIN, COUPLED = 1, 2
NAMES = {PLAIN: "plain", COUPLED: "coupled"}
REACH = 500.0
PRECISION = 1e-2
X_OPT = 420.968746359982  # each coordinate of the plain function's minimum within the box
MAX_MATRIX = 2**25  # entries, 256 MB


@inlined
def term(y: float) -> float:
    return -y * math.sin(math.sqrt(abs(y)))


@inlined
def score(value: float, level: float) -> float:
    """The value itself, or its distance from `level` if that is a number."""
    return value if math.isnan(level) else abs(value - level)


@kernel
def plain(x: Vector, data: Vector) -> float:
    """`data` holds the level."""
    total = 0.0
    for j in range(len(x)):
        total += term(x[j])
    return score(total, data[0])


@kernel
def coupled(x: Vector, data: Vector) -> float:
    """The plain function of M x. `data` holds the level, room for M x, and the columns of M."""
    n = len(x)
    y = data[1 : n + 1]
    y[:] = 0.0
    for j in range(n):  # by columns, which vectorizes without reordering a sum
        column = data[1 + n * (j + 1) : 1 + n * (j + 2)]
        for i in range(n):
            y[i] += column[i] * x[j]
    return plain(y, data)


@dataclass(frozen=True)
class Recipe:
    """The source of one problem. It draws the matrix when opened, and so stays small."""

    function: int
    dimension: int
    instance: int
    distance: bool

    @contextmanager
    def open(self, seed: int) -> Iterator[Evaluator]:
        n, call, data = self.dimension, plain, np.array([math.nan])
        if self.function == COUPLED:
            columns = np.random.default_rng([n, self.instance]).uniform(-1, 1, n * n)
            call, data = coupled, np.concatenate([data, np.empty(n), columns])
        if self.distance:
            data[0] = call(np.full(n, X_OPT), data)
        yield Evaluator(Routine(call, data))


@dataclass(frozen=True)
class Schwefel(Suite):
    """With `score=distance` the box does not bind, and any crossing of the level is a hit."""

    score: Literal["value", "distance"] = option(
        "value", "minimise f within the box, or as Pujol and Poli |f - f(420.97, ...)| anywhere"
    )

    budget: ClassVar[str] = "10000D"

    def problems(self, selection: Selection) -> list[Problem]:
        numbers = selection.function_numbers({name: number for number, name in NAMES.items()})
        dims = selection.dims or (10, 30)
        if COUPLED in numbers and max(dims) ** 2 > MAX_MATRIX:
            raise InputError(
                f"The coupled function holds an n by n matrix, and takes at most {math.isqrt(MAX_MATRIX)} "
                "variables. Lower --dims, or add --functions plain."
            )
        instances = selection.instances or range(1, 6)
        return [self._problem(k, n, instance) for k in numbers for n in dims for instance in instances]

    def _problem(self, number: int, n: int, instance: int) -> Problem:
        distance = self.score == "distance"
        # The matrix is no rotation, so the coupled function's minimum is unknown.
        minimum = -n * X_OPT * math.sin(math.sqrt(X_OPT)) if number == PLAIN else None
        f_opt = 0.0 if distance else minimum
        return Problem(
            function=number,
            indicator=Indicator.ERROR,
            name=NAMES[number],
            instance=instance,
            x0=np.random.default_rng([number, n, instance]).uniform(-REACH, REACH, n),
            source=Recipe(number, n, instance, distance),
            box=(-REACH, REACH),
            bounded=not distance,
            f_opt=f_opt,
            precision=None if f_opt is None else PRECISION,
        )
