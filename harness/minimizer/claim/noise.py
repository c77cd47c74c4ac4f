"""The noise of f at a claimed minimum: random, or a roughness that is the same at each call."""

from typing import NamedTuple

import numpy as np

from harness.minimizer.claim.surroundings import Surroundings
from suites.compiled import Vector

SAMPLES, FIRST_SAMPLES = 16, 4
SPACING = 1e-8  # of the points that show roughness, in steps
MEDIAN_SECOND_DIFFERENCE = 1.65  # of independent normal values, in standard deviations
MOST_LUCK = 3.0  # standard deviations by which the solver's value may lie below the true level


class Noise(NamedTuple):
    level: float  # an estimate of f at the point: the solver's value was the lowest of many, and so too low
    deviation: float
    is_random: bool = False


def measure_noise(around: Surroundings, steps: Vector, harmless: float) -> Noise:
    """A roughness below `harmless` is not worth many samples."""
    if around.afresh(around.x) != around.value:
        values = np.array([around.afresh(around.x) for _ in range(SAMPLES)])
        values = values[np.isfinite(values)]
        if len(values) > 1 and np.ptp(values) > 0:
            unit = float(np.ptp(values))  # so that the squares neither overflow nor vanish
            return Noise(float(values.mean()), unit * float(np.std(values / unit, ddof=1)), is_random=True)
    return _roughness(around, steps, harmless)


def _roughness(around: Surroundings, steps: Vector, harmless: float) -> Noise:
    """Along so short a line a smooth f is straight, so its second differences show only roughness."""
    x = around.x
    inward = np.where(around.upper / 2 - x / 2 > x / 2 - around.lower / 2, 1.0, -1.0)
    spacing = np.where(around.real & (steps > 0), np.maximum(SPACING * steps, 8 * np.spacing(np.abs(x))), 0)
    for count in (FIRST_SAMPLES, SAMPLES):
        line = np.clip(x + np.outer(np.arange(1, count + 1), inward * spacing), around.lower, around.upper)
        values = np.array([around.f(y) for y in line])
        if not np.isfinite(values).all():
            return Noise(around.value, 0.0)
        deviation = float(np.median(np.abs(np.diff(values, 2)))) / MEDIAN_SECOND_DIFFERENCE
        if deviation <= harmless:
            break
    # The line may have crossed a jump of f, which says nothing of the level at x.
    return Noise(min(float(np.median(values)), around.value + MOST_LUCK * deviation), deviation)
