"""What goes into an evaluation, and what comes out of it."""

import enum
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from suites.compiled import Indices, Vector

# Floats rarely meet an equality exactly, so it counts as met within this.
EQUALITY_TOLERANCE = 1e-8


class Space(enum.StrEnum):
    """What a point is. Bits (0 or 1) and permutations (of 0..n-1) are float64 vectors too."""

    CONTINUOUS = "continuous"
    BINARY = "binary"
    PERMUTATION = "permutation"

    def holds(self, x: Vector) -> bool:
        if self is Space.BINARY:
            return bool(((x == 0) | (x == 1)).all())
        return self is Space.CONTINUOUS or bool((np.sort(x) == np.arange(len(x))).all())


class Output(enum.StrEnum):
    """The kind of one number that an evaluation gives."""

    OBJECTIVE = "to be minimised"
    INEQUALITY = "to be at most 0"
    EQUALITY = "to be 0"


Outputs = tuple[Output, ...]


def equalities_among(outputs: Outputs) -> NDArray[np.bool_]:
    return np.array([kind is Output.EQUALITY for kind in outputs], bool)


class Sides(NamedTuple):
    """The constraints in the one form g <= 0, in which an equality h has two sides: h and -h.

    Each array has an entry for each side.
    """

    rows: Indices  # which constraint it belongs to
    factors: Vector  # 1 or -1, over the constraint's unit
    tolerances: Vector

    @classmethod
    def of(cls, constraints: Outputs, units: Vector | None = None) -> "Sides":
        is_equality = equalities_among(constraints)
        rows = np.repeat(np.arange(len(constraints), dtype=np.int64), 1 + is_equality)
        signs = np.where(np.diff(rows, prepend=-1) == 0, -1.0, 1.0)
        factors = signs if units is None else signs / units[rows]
        return cls(rows, factors, np.where(is_equality[rows], EQUALITY_TOLERANCE, 0.0))

    def g(self, values: Vector) -> Vector:
        """From the values of the constraints as they were declared."""
        return self.factors * values[self.rows] - self.tolerances

    @property
    def of_equalities(self) -> NDArray[np.bool_]:
        return self.tolerances > 0


@dataclass
class Signature:
    """The variables and the outputs of a problem. It holds nothing that a solver may not know."""

    space: Space
    dimension: int
    bounds: tuple[Vector, Vector] | None
    rounding_bounds: tuple[Vector, Vector] | None  # the same, with half a unit more around each integer
    # The least and the greatest value of each integer, with NaN for a real. None if all are real.
    whole_limits: tuple[Vector, Vector] | None
    outputs: Outputs  # of a call of f; the objectives come first, and those of a kind lie together
    constraints: Outputs  # of a call of the constraints
    constraint_units: Vector  # powers of two, which are 1 but for equalities of an odd scale
    constraint_sizes: Vector  # how large each equality is in its unit, where that was measured; otherwise 1

    @cached_property
    def sides(self) -> Sides:
        return Sides.of(self.constraints, self.constraint_units)
