"""Where noise or rounding hides f's fall within the box, the test goes as far as it must to see f rise.

It fits an ellipsoid on which f is well above that grain, and tries the lowest point of the fit. Then it walks
along the longest axes, and returns to the valley's floor after each step, since a valley may bend.
"""

import itertools
import math

import numpy as np

from harness.minimizer.claim.box import SHORTEST_DIFFERENCE, STEP, WALL, Box
from suites.compiled import Matrix, Vector

# The grain (see `measure_grain`) above which the fall of any valley may be hidden, and that of a narrow one.
HIDING, HIDING_NARROW = 1e-9, 1e-15
NARROW = 1e-4  # a valley's curvature, as a share of that along the axes
MOST_VARIABLES = 20  # a fit takes the square of their number in calls
RIM, RISEN = 10.0, 3.0  # in grains: f on the ellipsoid, and on a floor that has risen beyond doubt
LONGEST = 1000 * STEP
MOST_FITS, MOST_RESIZINGS, MOST_STRIDES, MOST_WALKS = 6, 6, 10, 2
FLATTEST = 0.02  # a fitted curvature below this share of the expected one is taken for noise
ROUND = 0.4  # the axes need no further fit once every curvature is above this share
HALVINGS = 6  # bisections in search of the step to which f is rounded


def measure_grain(box: Box) -> float:
    """The least change of f that means anything: its blur, or one step of an output with few digits."""
    low, high = box.sides(STEP)
    # Unequal parts, since a valley often runs along a diagonal.
    line = np.where(high >= -low, high, low) * np.linspace(1, 0.6, box.dimension)
    level, changed, step = SHORTEST_DIFFERENCE, 3.0, 1.0
    if box.f(level * line) != 0:
        return box.blur
    for _ in range(HALVINGS):
        middle = math.sqrt(level * changed)
        if change := abs(box.f(middle * line)):
            changed, step = middle, min(step, change)
        else:
            level = middle
    return max(box.blur, step)


def follow_valleys(box: Box, grain: float) -> None:
    if box.dimension > MOST_VARIABLES:
        return
    survey = _Survey(box, max(grain, box.negligible / RIM))
    if grain > HIDING or (grain > HIDING_NARROW and not box.constrained and survey.finds_narrow_valley()):
        survey.run()


class _Survey:
    def __init__(self, box: Box, grain: float) -> None:
        self._box, self._rim, self._risen = box, RIM * grain, RISEN * grain

    def finds_narrow_valley(self) -> bool:
        axes = STEP * np.eye(self._box.dimension)
        rises = np.array([(self._f(axis) + self._f(-axis)) / 2 for axis in axes])
        return bool(np.linalg.eigvalsh(self._form(axes, rises)[0])[0] < NARROW)

    def run(self) -> None:
        axes = STEP * np.eye(self._box.dimension)  # one in each row
        for _ in range(MOST_FITS):
            axes, is_round = self._fitted(axes)
            if is_round:
                break
        if len(axes) > 1:
            # An axis on which f is level as far as the test reaches is no valley.
            bounded = np.flatnonzero(np.linalg.norm(axes, axis=1) < LONGEST / 2)
            for j, sign in itertools.product(bounded[: min(MOST_WALKS, len(axes) - 1)], (1, -1)):
                self._walk(sign * axes[j] / 2, np.delete(axes, j, axis=0))

    def _f(self, z: Vector) -> float:
        return min(self._box.f(self._box.projected(z)), WALL)

    def _sized(self, axis: Vector) -> tuple[Vector, float, float]:
        """The axis at a length that reaches the rim, with f at its two ends."""
        ahead, behind = self._f(axis), self._f(-axis)
        for _ in range(MOST_RESIZINGS):
            rise, room = (ahead + behind) / 2, LONGEST / float(np.linalg.norm(axis))
            factor = min(math.sqrt(self._rim / max(rise, self._rim / 16)), room)
            if 0.5 < factor < 1.3:
                break
            axis = axis * max(factor, 1e-2)
            ahead, behind = self._f(axis), self._f(-axis)
        return axis, ahead, behind

    def _form(self, axes: Matrix, rises: Vector) -> tuple[Matrix, Vector]:
        """f's quadratic form along the axes, scaled to a diagonal of ones, and the units that do so."""
        units = np.sqrt(np.maximum(rises, self._rim / 2))
        form = np.eye(len(axes))
        for i, j in itertools.combinations(range(len(axes)), 2):
            both = (self._f(axes[i] + axes[j]) + self._f(-axes[i] - axes[j])) / 2
            form[i, j] = form[j, i] = np.clip((both - rises[i] - rises[j]) / (2 * units[i] * units[j]), -1, 1)
        return form, units

    def _fitted(self, axes: Matrix) -> tuple[Matrix, bool]:
        """The principal axes of a quadratic fit, longest first, and whether the given ones were as good."""
        axes, ahead, behind = (np.array(part) for part in zip(*map(self._sized, axes)))
        form, units = self._form(axes, (ahead + behind) / 2)
        curvatures, turn = np.linalg.eigh(form)
        # In these coordinates the fit is a sphere.
        whitening = (turn / np.sqrt(np.maximum(curvatures, FLATTEST))).T / units
        lowest = -(whitening @ (ahead - behind) / 4) @ whitening @ axes
        for share in (1, 0.5):
            self._f(share * lowest)
        _, lengths, directions = np.linalg.svd(math.sqrt(self._rim) * whitening @ axes)
        lengths = lengths.clip(np.finfo(float).eps * STEP, LONGEST)
        return lengths[:, None] * directions, bool(curvatures[0] > ROUND)

    def _walk(self, stride: Vector, across: Matrix) -> None:
        here = np.zeros(len(stride))
        for _ in range(MOST_STRIDES):
            there, value = self._floor(here + stride, across)
            if value > self._risen or np.linalg.norm(there) > LONGEST:
                return
            here, stride = there, 1.5 * (there - here)

    def _floor(self, z: Vector, across: Matrix) -> tuple[Vector, float]:
        """Parabolas through values on the valley's sides find its floor more exactly than comparisons can."""
        value = self._f(z)
        for _ in range(3):
            before = value
            for axis in across:
                ahead, behind = self._f(z + axis), self._f(z - axis)
                curvature = max(ahead + behind - 2 * value, self._rim)
                moved = z - axis * np.clip((ahead - behind) / (2 * curvature), -10, 10)
                if (there := self._f(moved)) < value + self._risen / 3:
                    z, value = moved, there
            if before - value < self._risen:
                break
        return z, value
