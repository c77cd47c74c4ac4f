"""Gao and Han's modified quadratics, as Rojec et al. (2022) use them in their equation 10."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from suites.builtin.mgh.standard import classic
from suites.compiled import Vector, kernel
from suites.problem import Compiled, Problem
from suites.suite import Selection, Suite, pick
from suites.tools.errors import InputError

# (epsilon, sigma) by function: epsilon sets the conditioning, sigma the weight of the quartic term.
PARAMETERS = {1: (0.0, 0.0), 2: (0.05, 0.0), 3: (0.0, 1e-4), 4: (0.05, 1e-4)}
NAMES = {number: f"Gao-Han eps={eps:g} sigma={sigma:g}" for number, (eps, sigma) in PARAMETERS.items()}
MAX_DIMENSION = 10_000  # 1.05^n overflows soon after


@kernel
def modified_quadratic(x: Vector, diagonal_then_sigma: Vector) -> float:
    """x'Dx + sigma (x'U'Ux)^2, where Ux holds the sums of x's tails."""
    quadratic = tail = tails = 0.0
    for i in range(x.size - 1, -1, -1):
        quadratic += diagonal_then_sigma[i] * x[i] * x[i]
        tail += x[i]
        tails += tail**2
    return quadratic + diagonal_then_sigma[-1] * tails**2


def problem(number: int, n: int) -> Problem:
    epsilon, sigma = PARAMETERS[number]
    diagonal = [(1 + epsilon) ** i for i in range(1, n + 1)]
    return classic(number, NAMES[number], np.ones(n), Compiled(modified_quadratic, [*diagonal, sigma]), 0.0)


@dataclass(frozen=True)
class GaoHan(Suite):
    """Four functions at n = 10, 20, ..., 100, or at any `--dims`."""

    budget: ClassVar[str] = "2500SG"

    def problems(self, selection: Selection) -> list[Problem]:
        numbers = selection.function_numbers({name: number for number, name in NAMES.items()})
        pick("instance", selection.instances, [1])
        dims = selection.dims or range(10, 101, 10)
        if max(dims) > MAX_DIMENSION:
            raise InputError(f"There is no dimension {max(dims)} here. Valid: 1-{MAX_DIMENSION}.")
        return [problem(number, n) for number in numbers for n in dims]
