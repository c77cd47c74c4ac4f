"""COCO's mixed-integer suite: bbob's functions, scaled, with four fifths of the variables whole."""

from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from suites.builtin.coco.bbob import Bbob, optimum
from suites.compiled import Vector
from suites.problem import Problem

# COCO multiplies each bbob function by one of these, so that all have similar ranges.
_SCALES_1_TO_12 = (1, 1e-3, 0.1, 0.1, 1, 1e-2, 1, 1e-2, 1e-2, 1e-3, 1e-2, 1e-4)
_SCALES_13_TO_24 = (0.1, 1, 0.1, 1, 10, 1, 10, 0.1, 1, 1, 10, 0.1)
SCALES = dict(enumerate(_SCALES_1_TO_12 + _SCALES_13_TO_24, start=1))
DIMS = (5, 10, 20, 40, 80, 160)
# The variables form five equal blocks. These are the ends of each, and the last block is real.
_LOWER, _UPPER = (0, 0, 0, 0, -5), (1, 3, 7, 15, 5)


def with_integers(problem: Problem, random_start: bool) -> Problem:
    """The problem on COCO's mixed-integer box, starting at its centre or at a random point of it."""
    lower, upper, whole = (_by_block(side, problem.dimension) for side in (_LOWER, _UPPER, (1, 1, 1, 1, 0)))
    x0 = np.ceil((lower + upper) / 2)
    if random_start:
        drawn = np.random.default_rng(problem.place).integers(lower.astype(int), upper.astype(int) + 1)
        x0 = np.where(whole, drawn, problem.x0)
    return replace(problem, x0=x0, box=(lower, upper), integrality=whole.astype(bool))


def _by_block(values: tuple[int, ...], dimension: int) -> Vector:
    return np.repeat(np.array(values, dtype=float), dimension // len(values))


@dataclass(frozen=True)
class BbobMixint(Bbob):
    name: ClassVar[str] = "bbob-mixint"
    needs_adapters: ClassVar[bool] = True
    variants: ClassVar[bool] = True
    dims: ClassVar[tuple[int, ...]] = DIMS
    default_dims: ClassVar[tuple[int, ...]] = (5, 10, 20)
    default_instances: ClassVar[tuple[int, ...]] = tuple(range(1, 16))

    def problem(self, function: int, dimension: int, instance: int) -> Problem:
        problem = with_integers(super().problem(function, dimension, instance), self.start == "random")
        return replace(problem, f_opt=SCALES[function] * optimum(function, instance))
