"""A short descent within a small box around a claimed minimum, by SciPy's SLSQP.

A quasi-Newton method follows narrow valleys, most kinks and active constraints. It starts a little to one
side of the point, so that it slides off a saddle. Its answer is of no interest: each point goes to `tried`,
which raises if the point refutes the claim.
"""

import math
import warnings
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from harness.minimizer.standard import NEAR, Standard
from suites.compiled import Matrix, Vector
from suites.definitions.constraints import EQUALITY_TOLERANCE

Mask = NDArray[np.bool_]

BOX = 5.0  # its half width, in the steps that changed f clearly along each axis
KICK = 0.01  # how far from the point the descent starts, in half widths
STEEPNESS = 1e4  # see `_value`
MOST_DENSE = 100  # variables; beyond that SLSQP's algebra is slow, and L-BFGS-B serves where it can
ROUNDING = 1e-11  # in half widths: a point this far beyond a constraint counts as on it
EQUALITY_MISS = 1e-4  # in lengths


class _Ended(Exception):
    """The descent has nothing more to show."""


class Descent:
    """Its coordinates z are the moving variables, with the point at 0 and the box from -1 to 1."""

    def __init__(
        self,
        standard: Standard,
        moving: Mask,
        limits: tuple[Vector, Vector],
        steps: Vector,
        rises: Vector,
        tried: Callable[..., float],
        g: Callable[[Vector], Vector],
        kept: Mask,
    ) -> None:
        self._standard, self._moving, self._limits = standard, moving, limits
        self._tried, self._g, self._kept = tried, g, kept
        x, steps, rises = standard.x[moving], steps[moving], rises[moving]
        self._half = np.maximum(BOX * steps, 3 * max(NEAR, standard.slack) * standard.lengths[moving])
        with np.errstate(over="ignore"):
            self._low, self._high = (np.clip((side[moving] - x) / self._half, -1, 1) for side in limits)
        measured = (rises > 0) & (rises < math.inf)
        self._f_unit = max(float(rises[measured].max(initial=0.0)), standard.negligible)
        # Differences are as short as they can be while a smooth f still changes by more than its blur.
        shares = np.sqrt(10 * standard.blur / np.where(measured, rises, math.inf)).clip(1e-5, 1)
        self._differences = np.maximum(shares * steps, 8 * np.spacing(np.abs(x))) / self._half
        self._g_units = np.ones(len(kept))
        self._normals = np.zeros((len(kept), len(x)))
        if len(kept):
            normals = self._jacobian(np.zeros(len(x)))
            norms = np.linalg.norm(normals, axis=1)
            self._g_units = np.where(norms > 0, norms, 1.0)
            self._normals = normals / self._g_units[:, None]
        self.has_returned = False  # whether it has come back down to the level of the point

    def misses(self, equalities: Mask) -> bool:
        """Whether the point is far from an equality, which in tiny units meets its tolerance anywhere."""
        if not equalities.any():
            return False
        residuals = np.abs(self._g(self._standard.x) + EQUALITY_TOLERANCE) / self._g_units
        slopes = np.linalg.norm(self._normals * self._standard.lengths[self._moving] / self._half, axis=1)
        return bool((equalities & (slopes > 0) & (residuals > EQUALITY_MISS * slopes)).any())

    def run(self, rng: np.random.Generator) -> None:
        from scipy.optimize import Bounds, minimize

        n = len(self._half)
        kick = np.maximum(KICK, self._differences) * rng.uniform(0.5, 1, n) * rng.choice([-1, 1], n)
        z = np.clip(np.where((self._low <= kick) & (kick <= self._high), kick, -kick), self._low, self._high)
        given: dict[str, Any] = {"method": "SLSQP" if n <= MOST_DENSE or len(self._kept) else "L-BFGS-B"}
        if len(self._kept):
            given["constraints"] = {
                "type": "ineq",
                "fun": lambda z: -self._constraints(z),
                "jac": lambda z: -self._renew_normals(z),
            }
        with suppress(_Ended), warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Values in x were outside bounds")
            minimize(
                self._value,
                z,
                jac=self._gradient,
                bounds=Bounds(self._low, self._high),
                tol=STEEPNESS * 0.01 * self._standard.negligible / self._f_unit,
                options={"maxiter": min(20 + 5 * n, 60)},
                **given,
            )

    def _point(self, z: Vector) -> Vector:
        if not np.isfinite(z).all():
            raise _Ended
        y = self._standard.x.copy()
        y[self._moving] += self._half * z
        return np.clip(y, *self._limits)

    def _f(self, z: Vector) -> float:
        """Where a kept constraint forbids the call, the value is that of the nearest point that meets it."""
        if self._kept.any() and (self._constraints(z)[self._kept] > 0).any():
            z = self._projected(z)
        value = self._tried(self._point(z), self._is_feasible) - self._standard.level
        return value / self._f_unit

    def _value(self, z: Vector) -> float:
        """SLSQP guesses a curvature of 1. It soon corrects too low a guess, but not too high a one."""
        value = self._f(z)
        if value < 0 and len(self._kept):  # it approaches an active constraint from outside
            self._f(self._projected(z))
        self.has_returned |= value <= max(1e-6, self._standard.blur / self._f_unit)
        return STEEPNESS * min(value, 1e6)

    def _gradient(self, z: Vector) -> Vector:
        return STEEPNESS * np.array([self._slope(self._f, z, j, widens=True) for j in range(len(z))])

    def _slope(self, function: Callable[[Vector], Any], z: Vector, j: int, widens: bool = False) -> Any:
        """A central difference, or a one-sided one beside a bound or a point with no value."""
        step, centre = self._differences[j], function(z)
        ends = []
        for sign in (1, -1):
            moved = z.copy()
            moved[j] += sign * step
            value = function(moved)
            offset = (self._point(moved) - self._point(z))[self._moving][j] / self._half[j]
            ends.append((offset, value) if np.isfinite(value).all() else (0.0, centre))
        (ahead, value_ahead), (behind, value_behind) = ends
        if widens and value_ahead == centre == value_behind and step < 0.01:  # f has few digits
            self._differences[j] *= 30
            return self._slope(function, z, j, widens)
        with np.errstate(all="ignore"):
            slope = np.subtract(value_ahead, value_behind) / (ahead - behind)
        return np.nan_to_num(slope, posinf=0.0, neginf=0.0)

    # Constraints, each in units of the distance to its edge

    def _constraints(self, z: Vector) -> Vector:
        return np.asarray(np.clip(self._g(self._point(z)) / self._g_units, -1e30, 1e30))

    def _is_feasible(self, y: Vector) -> bool:
        return bool((self._g(y) <= ROUNDING * self._g_units * self._normals.any(axis=1)).all())

    def _jacobian(self, z: Vector) -> Matrix:
        def values(z: Vector) -> Vector:
            return self._g(self._point(z)) / self._g_units

        return np.column_stack([self._slope(values, z, j) for j in range(len(z))])

    def _renew_normals(self, z: Vector) -> Matrix:
        self._normals = self._jacobian(z)
        return self._normals

    def _projected(self, z: Vector) -> Vector:
        """A feasible point near z, by Newton's steps onto the violated constraints, if those reach one."""
        z, active, held = z.copy(), np.zeros(len(self._kept), bool), np.zeros(len(z), bool)
        for _ in range(8):
            excess = self._constraints(z) + 2 * ROUNDING * self._kept
            if (excess <= ROUNDING).all():
                break
            active |= excess > 0
            normals = self._normals[active] * ~held
            moved = z - np.linalg.lstsq(normals, excess[active], rcond=1e-6)[0]
            z = np.clip(moved, self._low, self._high)
            held |= z != moved
        return z
