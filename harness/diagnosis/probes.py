"""The problems of each test. Those of its two arms differ in one thing alone."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from typing import Literal

import numpy as np

from suites.builtin.hashing import GOLDEN, uniform
from suites.compiled import Vector, kernel
from suites.evaluator import Evaluator, Routine
from suites.measures.indicator import Indicator
from suites.options import option
from suites.problem import Compiled, Problem
from suites.suite import Selection, Suite

Arm = Literal["plain", "centred", "diagonal", "aligned", "rotated", "warped", "random"]
DIMENSION = 5
HALF_WIDTH = 5.0
PAIRS = 30
RANDOM_RUNS = 120
FLOOR = 1e-8  # of the error
START_DISTANCE = 2.0  # from the optimum, in every arm
WARP = 0.25  # the solver sees f to this power, which keeps the order of all points
# The condition number, and the height of the ripples: a sphere, an ellipsoid and Rastrigin's function.
_MIXED = ((1.0, 0.0), (1e3, 0.0), (1.0, 10.0))
_ILL_CONDITIONED = ((1e3, 0.0), (1e5, 0.0), (1.0, 10.0))


@kernel
def _bowl(x: Vector, data: Vector) -> float:
    """The data is the condition number, the ripples' height, the power, the optimum, and the axes by rows."""
    n, total = x.size, 0.0
    for i in range(n):
        z = 0.0
        for j in range(n):
            z += data[3 + n + i * n + j] * (x[j] - data[3 + j])
        total += data[0] ** (i / (n - 1)) * z**2 + 2 * data[1] * np.sin(np.pi * z) ** 2
    return float(total ** data[2])


@kernel
def _noise(x: Vector, data: Vector) -> float:
    data[0] += 1
    return float(uniform(np.uint64(data[0]) * GOLDEN))


@dataclass(frozen=True)
class _Noise:
    @contextmanager
    def open(self, seed: int) -> Iterator[Evaluator]:
        yield Evaluator(Routine(_noise, np.array([seed % 2**52], float)))


@dataclass(frozen=True)
class Probes(Suite):
    arm: Arm = option("plain", "which problems")
    draw: int = option(0, "the seed of their optima and starts")

    def problems(self, selection: Selection) -> list[Problem]:
        count = RANDOM_RUNS if self.arm == "random" else PAIRS
        return [self._problem(k, np.random.default_rng([self.draw, k])) for k in range(1, count + 1)]

    def _problem(self, instance: int, rng: np.random.Generator) -> Problem:
        n, box = DIMENSION, (-HALF_WIDTH, HALF_WIDTH)
        probe = partial(Problem, function=1, instance=instance, box=box)
        if self.arm == "random":
            return probe(name="random", x0=rng.uniform(*box, n), source=_Noise(), bounded=True)
        optimum = rng.uniform(1, HALF_WIDTH - START_DISTANCE, n) * rng.choice([-1, 1], n)
        step = rng.standard_normal(n)
        rotation = np.linalg.qr(rng.standard_normal((n, n)))[0]
        if self.arm == "centred":
            optimum = np.zeros(n)
        elif self.arm == "diagonal":  # as far from the centre as in the plain arm
            optimum = np.full(n, np.sign(optimum[0]) * np.linalg.norm(optimum) / np.sqrt(n))
        axes = rotation if self.arm == "rotated" else np.eye(n)
        shape = (_ILL_CONDITIONED if self.arm in ("aligned", "rotated") else _MIXED)[instance % 3]
        power = WARP if self.arm == "warped" else 1.0
        x0 = optimum + axes.T @ (START_DISTANCE * step / np.linalg.norm(step))
        bowl = Compiled(_bowl, [*shape, power, *optimum, *axes.ravel()])
        return probe(
            name="bowl", x0=x0, source=bowl, f_opt=0.0, precision=FLOOR**power, indicator=Indicator.ERROR
        )
