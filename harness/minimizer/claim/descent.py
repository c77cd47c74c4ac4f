"""Short searches in the box around a claimed minimum. Their answers are of no interest: the box ends the test
at any point that refutes the claim.

SciPy's SLSQP follows narrow valleys, active constraints and most kinks. It starts a little to one side of the
point, so that it slides off a saddle. Nelder-Mead follows where differences are in doubt.
"""

import warnings
from typing import Any

import numpy as np
from scipy.optimize import Bounds, minimize

from harness.minimizer import outcomes
from harness.minimizer.claim.box import STEP, STEPS, WALL, Box
from harness.minimizer.claim.surroundings import Decided
from suites.compiled import Vector

KICK = 0.01  # how far from the point a descent starts
ATTEMPTS = 3  # descents, until one finds its way back down to the point's value
RETURNED = 1e-6  # a value, in the box's unit, that is as good as the point's
# SLSQP first guesses a curvature of 1. It soon corrects too low a guess, but not too high a one, so f is
# multiplied by this factor. With noise the long steps that follow do harm, so the factor is less.
STEEPNESS, NOISY_STEEPNESS = 1e4, 10.0
FAINT_BLUR = 1e-10  # more blur than this hides a gentle slope from short finite differences
STRONG_BLUR, WIDE = 1e-6, 10.0  # more than this hides a valley's fall, so the box is made WIDE times as wide
MOST_DENSE = 100  # variables; beyond that SLSQP's algebra is slow, and L-BFGS-B serves where it can
SIMPLEX_POINTS = 40  # Nelder-Mead's calls for each variable
MOST_IN_SIMPLEX = 20  # variables; beyond that Nelder-Mead is no help


def descend(box: Box) -> None:
    descent = _Descent(box)
    try:
        # Only SciPy's own warnings are hidden, since f is called within the block.
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module=r"scipy\.optimize")
            descent.run()
    except Decided as decided:
        # A descent has no natural end, so the budget may cut it short once it is back at the point's level.
        if decided.outcome is not outcomes.UNTESTED or not descent.has_returned:
            raise


class _Descent:
    def __init__(self, box: Box) -> None:
        self._box, self._rng = box, np.random.default_rng(0)
        self.has_returned = False

    def run(self) -> None:
        box = self._box
        for _ in range(ATTEMPTS):
            if not self.has_returned:
                self._quasi_newton(1.0, STEEPNESS)
        reach = WIDE if box.blur > STRONG_BLUR else 1.0
        in_doubt = box.blur > STRONG_BLUR or box.met_wall or not self.has_returned
        if box.blur > FAINT_BLUR:
            box.differences = np.maximum(box.differences, STEP)
            self._quasi_newton(reach, NOISY_STEEPNESS)
        if in_doubt and box.dimension <= MOST_IN_SIMPLEX:
            self._simplex(reach)

    def _value(self, z: Vector) -> float:
        box = self._box
        value = on_constraints = box.f(z)
        if box.constrained and value < RETURNED:  # SLSQP approaches an active constraint from outside
            on_constraints = box.f(box.projected(z))
        self.has_returned |= on_constraints <= max(RETURNED, box.blur)
        return min(value, WALL)

    def _quasi_newton(self, reach: float, steepness: float) -> None:
        box, n = self._box, self._box.dimension
        low, high = box.sides(reach)
        kick = np.maximum(KICK, box.differences) * self._rng.uniform(0.5, 1, n) * self._rng.choice([-1, 1], n)
        given: dict[str, Any] = {"method": "SLSQP" if n <= MOST_DENSE or box.constrained else "L-BFGS-B"}
        if box.constrained:
            given["constraints"] = {
                "type": "ineq",
                "fun": lambda z: -box.g(z).clip(-WALL, WALL),
                "jac": lambda z: -box.normals(z),
            }
        minimize(
            lambda z: steepness * self._value(z),
            np.clip(np.where((low <= kick) & (kick <= high), kick, -kick), low, high),
            jac=lambda z: steepness * box.gradient(z),
            bounds=Bounds(low, high),
            tol=steepness * box.negligible / 100,
            options={"maxiter": min(20 + 5 * n, 60)},
            **given,
        )

    def _simplex(self, reach: float) -> None:
        box, n = self._box, self._box.dimension
        directions = np.linalg.qr(self._rng.normal(size=(n, n)))[0]
        vertices = np.vstack([np.zeros(n), directions]) * min(1, reach / STEPS)
        stopping = {"maxfev": SIMPLEX_POINTS * n, "xatol": KICK / 10, "fatol": np.inf}
        minimize(
            lambda z: min(box.f(box.projected(z)), WALL),
            vertices[0],
            method="Nelder-Mead",
            bounds=Bounds(*box.sides(reach)),
            options={"initial_simplex": vertices, **stopping},
        )
