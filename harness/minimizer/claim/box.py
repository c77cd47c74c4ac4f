"""A small box around a claimed minimum, as a well-scaled problem for a descent.

Its coordinates z are the real variables, with the point at 0 and the box from -1 to 1. f is 0 at the point,
and its unit is its change over a step. A constraint's unit is the distance to its edge.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from harness.minimizer.claim.standard import PROBE, Standard
from suites.compiled import Matrix, Vector

STEPS = 5.0  # from the centre to a side
STEP = 1 / STEPS
SHORTEST_DIFFERENCE = 1e-5  # in steps
ROUNDING = 1e-10  # a point this far beyond a constraint counts as on it
WALL = 1e6  # a value from here up, or no value at all, counts as a wall
MOST_PROJECTIONS = 25


class Box:
    def __init__(self, standard: Standard, steps: Vector, changes: Vector) -> None:
        self._standard, self._around, real = standard, standard.around, standard.around.real
        steps, changes, centre = steps[real], changes[real], self._around.x[real]
        self.dimension, self.constrained = len(steps), len(self._around.kept) > 0
        self._half = max(STEPS, 3 * min(1.0, max(standard.slack)) / PROBE) * steps
        changes = np.where(changes < math.inf, changes, 0.0)
        self._f_unit = max(float(changes.max()), standard.negligible)
        self.blur, self.negligible = standard.blur / self._f_unit, standard.negligible / self._f_unit
        self.met_wall = False
        # Differences are as short as they can be while a smooth f still changes by more than its blur.
        shares = np.sqrt(10 * standard.blur / np.where(changes > 0, changes, math.inf))
        lengths = np.maximum(shares.clip(SHORTEST_DIFFERENCE, 1) * steps, 8 * np.spacing(np.abs(centre)))
        self.differences = lengths / self._half
        self._g_units = np.ones(len(self._around.kept))
        self._normals = np.zeros((len(self._g_units), self.dimension))
        if self.constrained:
            norms = np.hypot.reduce(np.abs(self.normals(np.zeros(self.dimension))), axis=1)
            self._g_units = np.where(norms > 0, norms, 1.0)
            self._normals = self._normals / self._g_units[:, None]

    def sides(self, reach: float) -> tuple[Vector, Vector]:
        """The lower and upper sides of a box `reach` times as wide, cut to the bounds."""
        around = self._around
        with np.errstate(over="ignore"):
            low, high = ((side - around.x)[around.real] / self._half for side in (around.lower, around.upper))
        return np.maximum(low, -reach), np.minimum(high, reach)

    def f(self, z: Vector) -> float:
        """Where a kept constraint forbids the call, the value is that of a nearby point that meets it."""
        kept = self._around.kept
        if kept.any() and (self.g(z)[kept] > 0).any():
            z = self.projected(z)
        value = self._standard.rise_at(self._point(z), self._is_feasible) / self._f_unit
        self.met_wall |= value >= WALL
        return value

    def g(self, z: Vector) -> Vector:
        return np.asarray(self._around.g(self._point(z)) / self._g_units)

    def gradient(self, z: Vector) -> Vector:
        centre, slopes = self.f(z), np.zeros(self.dimension)
        for j in range(self.dimension):
            # An f with few digits, such as one that was read from a program's output, is level at first.
            while (slope := self._slope(self.f, z, centre, j)) is None and self.differences[j] < PROBE:
                self.differences[j] *= 30
            slopes[j] = slope or 0.0
        return slopes

    def normals(self, z: Vector) -> Matrix:
        """The constraints' gradients at z, one in each row. `projected` uses the latest."""
        centre = self.g(z)
        slopes = [self._slope(self.g, z, centre, j) for j in range(self.dimension)]
        level = np.zeros(len(centre))
        self._normals = np.column_stack([level if slope is None else slope for slope in slopes])
        return self._normals

    def projected(self, z: Vector) -> Vector:
        """A feasible point near z, if Newton's steps onto the violated constraints reach one."""
        active, held = np.zeros(len(self._g_units), bool), np.zeros(len(z), bool)
        last = math.inf
        for _ in range(MOST_PROJECTIONS):
            excess = self.g(z) + 2 * ROUNDING * self._around.kept
            worst = excess.max(initial=0.0)
            if worst <= ROUNDING or not np.isfinite(excess).all():
                break
            if worst >= last and active[excess > 0].all():  # the steps are no use
                break
            active, last = active | (excess > 0), worst
            moved = z - np.linalg.lstsq(self._normals[active] * ~held, excess[active], rcond=1e-6)[0]
            z = np.clip(moved, *self.sides(100))
            held |= z != moved  # at a bound
        return z

    def _point(self, z: Vector) -> Vector:
        y = self._around.x.copy()
        y[self._around.real] += self._half * np.nan_to_num(z)
        return np.clip(y, self._around.lower, self._around.upper)

    def _is_feasible(self, y: Vector) -> bool:
        return bool((self._around.g(y) <= ROUNDING * self._g_units * self._normals.any(axis=1)).all())

    def _slope(self, function: Callable[[Vector], Any], z: Vector, centre: Any, j: int) -> Any:
        """A central difference, or a one-sided one beside a bound or a hole. None if nothing changes."""
        ends = []
        for sign in (1, -1):
            moved = z.copy()
            moved[j] += sign * self.differences[j]
            value = function(moved)
            offset = (self._point(moved) - self._point(z))[self._around.real][j] / self._half[j]
            ends.append((offset, value) if np.isfinite(value).all() else (0.0, centre))
        (ahead, value_ahead), (behind, value_behind) = ends
        if np.all(value_ahead == centre) and np.all(value_behind == centre):
            return None
        with np.errstate(all="ignore"):
            slope = np.subtract(value_ahead, value_behind) / (ahead - behind)
        return np.nan_to_num(slope, posinf=0, neginf=0)
