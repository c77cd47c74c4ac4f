"""De Jong's extended test set as Pujol and Poli (2007) print it, plain and shifted.

Each function takes its shift in the first n places of `data`.
"""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np

from suites.builtin.hashing import GOLDEN, uniform
from suites.compiled import Vector, kernel
from suites.evaluator import Evaluator, Routine
from suites.measures.indicator import Indicator
from suites.problem import Problem
from suites.suite import Selection, Suite, pick

STEP_REACH = 5.12
CORANA_WEIGHTS = (1.0, 1000.0, 10.0, 100.0)


@kernel
def sphere(x: Vector, data: Vector) -> float:
    total = 0.0
    for j in range(len(x)):
        total += (x[j] - data[j]) ** 2
    return total


@kernel
def rosenbrock(x: Vector, data: Vector) -> float:
    first, second = x[0] - data[0], x[1] - data[1]
    return float(100 * (first**2 - second) ** 2 + (1 - first) ** 2)


@kernel
def step(x: Vector, data: Vector) -> float:
    total = 30.0
    for j in range(len(x)):
        # A shifted box reaches past the lowest step, and the minimum must stay 0.
        total += np.floor(max(x[j] - data[j], -STEP_REACH))
    return total


@kernel
def noisy_quartic(x: Vector, data: Vector) -> float:
    total = 0.0
    for j in range(len(x)):
        total += (j + 1) * (x[j] - data[j]) ** 4
    data[-1] += 1  # the noise's counter
    return total + uniform(np.uint64(data[-1]) * GOLDEN)


@kernel
def foxholes(x: Vector, data: Vector) -> float:
    total = 0.002
    for i in range(25):
        a, b = 16 * (i % 5 - 2), 16 * (i // 5 - 2)
        total += 1 / (i + 1 + (x[0] - data[0] - a) ** 6 + (x[1] - data[1] - b) ** 6)
    return 1 / total


@kernel
def corana(x: Vector, data: Vector) -> float:
    total = 0.0
    for j in range(4):
        y = abs(x[j] - data[j])  # the function is even
        z = 0.2 * np.floor(y / 0.2 + 0.49999)
        if abs(y - z) < 0.05:
            total += 0.15 * (z - 0.05 * np.sign(z)) ** 2 * CORANA_WEIGHTS[j]
        else:
            total += CORANA_WEIGHTS[j] * y**2
    return total


@kernel
def griewank(x: Vector, data: Vector) -> float:
    total, product = 0.0, 1.0
    for j in range(len(x)):
        y = x[j] - data[j]
        total += y**2 / 4000
        product *= math.cos(y / math.sqrt(j + 2))  # as printed; Griewank's own divisor is sqrt(j + 1) here
    return total - product + 1


class Definition(NamedTuple):
    name: str
    function: Callable[[Vector, Vector], float]
    dimension: int
    reach: float  # the box is [-reach, reach]
    f_opt: float = 0.0
    precision: float = 1e-6
    bounded: bool = False


DEFINITIONS = {
    1: Definition("sphere", sphere, 3, 5.12),
    2: Definition("Rosenbrock", rosenbrock, 2, 2.48),  # as printed; De Jong's is 2.048
    3: Definition("step", step, 5, STEP_REACH, bounded=True),
    4: Definition("noisy quartic", noisy_quartic, 30, 1.28, precision=0.5),  # the mean of the noise
    5: Definition("foxholes", foxholes, 2, 65.536, f_opt=0.99800383779445),
    6: Definition("Corana", corana, 4, 1000.0),
    7: Definition("Griewank", griewank, 10, 400.0),
}


@dataclass(frozen=True, eq=False)
class Shifted:
    """The source of a function whose data is its shift, then a counter that starts at the run's seed."""

    function: Callable[[Vector, Vector], float]
    shift: Vector

    @contextmanager
    def open(self, seed: int) -> Iterator[Evaluator]:
        yield Evaluator(Routine(self.function, np.append(self.shift, seed % 2**52)))


@dataclass(frozen=True)
class DeJong(Suite):
    """An instance is a random start, since the centre of most boxes is the optimum."""

    budget: ClassVar[str] = "10000D"
    shifted: ClassVar[bool] = False

    def problems(self, selection: Selection) -> list[Problem]:
        numbers = selection.function_numbers({d.name: number for number, d in DEFINITIONS.items()})
        dims = pick("dimension", selection.dims, sorted({DEFINITIONS[k].dimension for k in numbers}))
        return [
            self._problem(number, instance)
            for number in numbers
            if DEFINITIONS[number].dimension in dims
            for instance in selection.instances or range(1, 16)
        ]

    def _problem(self, number: int, instance: int) -> Problem:
        definition = DEFINITIONS[number]
        n, reach = definition.dimension, definition.reach
        rng = np.random.default_rng([number, instance])
        shift = rng.uniform(-1, 1, n) if self.shifted else np.zeros(n)
        # The box grows by 1 on the side of the shift. Moving both sides could leave f3's optimum outside.
        lower, upper = -reach - (shift < 0), reach + (shift > 0)
        return Problem(
            function=number,
            indicator=Indicator.ERROR,
            name=definition.name,
            instance=instance,
            x0=rng.uniform(lower, upper),
            source=Shifted(definition.function, shift),
            box=(lower, upper),
            bounded=definition.bounded,
            f_opt=definition.f_opt,
            precision=definition.precision,
        )


@dataclass(frozen=True)
class ShiftedDeJong(DeJong):
    """An instance also moves each coordinate of the optimum by a number from U(-1, 1)."""

    shifted: ClassVar[bool] = True
