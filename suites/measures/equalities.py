"""The unit of an equality, in which its tolerance is taken. It is 1 wherever its scale is ordinary."""

from collections.abc import Callable
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from suites.compiled import Vector
from suites.region import HUGE, TINY

# Of a large number, the share that counts as a scale. The tolerance then stays above its rounding error.
_LEAST_SHARE = 1e-4

Residuals = Callable[[Vector], Vector]


class Variables(Protocol):
    """What is needed of a Problem."""

    @property
    def x0(self) -> Vector: ...
    @property
    def limits(self) -> tuple[Vector, Vector]: ...
    @property
    def integrality(self) -> NDArray[np.bool_] | None: ...
    def rounded(self, x: Vector) -> Vector: ...


class Scales(NamedTuple):
    units: Vector  # powers of two
    sizes: Vector  # how large each equality is near x0, in its unit; 0 if nothing showed that


def equality_scales(residuals: Residuals, at_x0: Vector, problem: Variables) -> Scales:
    """From two more calls, or five if one is large and far from 0.

    The residual at x0 cannot tell by itself, since it may be a rounding error.
    """
    x0 = problem.x0
    if not np.isfinite(at_x0).all():  # as a ratio is at 0. Then a point nearby stands in
        steps = np.where(x0 == 0, 1.0, x0)
        x0 = _moved(x0, steps, np.random.default_rng(1).uniform(0.5, 1, len(x0)), problem)
        at_x0 = _values(residuals, x0, len(at_x0))
    error = _size(at_x0)
    long, short = _changes(residuals, at_x0, x0, problem)
    overall = np.maximum.reduce([error, long, short])
    is_small = (overall > np.finfo(float).tiny) & (overall < TINY)

    # Too wide a tolerance would pass wrong designs, so the lesser change counts here.
    change = np.minimum(np.where(long > 0, long, short), np.where(short > 0, short, long))
    is_large = (change > 0) & (np.maximum(change, _LEAST_SHARE * error) > HUGE)
    size = np.maximum(change, error)
    if (is_far := is_large & (error > change / 2)).any():
        # A poor start makes an ordinary equality look large, as 1e9 does x @ x - 1. Variables of size 1 tell.
        plain = problem.rounded(np.clip(np.where(x0 < 0, -1.0, 1.0), *problem.limits))
        if not np.array_equal(plain, x0):
            at_plain = _values(residuals, plain, len(at_x0))
            there = np.maximum.reduce([_size(at_plain), *_changes(residuals, at_plain, plain, problem)])
            size = np.where(is_far & (there > 0), np.minimum(size, there), size)

    units = np.select([is_small, is_large & (size > HUGE)], [overall, size], 1.0)
    units = 2.0 ** np.floor(np.log2(units))
    return Scales(units, overall / units)


def _changes(residuals: Residuals, at_x: Vector, x: Vector, problem: Variables) -> list[Vector]:
    """Over a long step away from zero and a short one towards it; 0 where a value is missing.

    The long one is about as long as x, whatever its unit. The short one suits an x that is mostly an offset.
    """
    long = np.where(x == 0, 1.0, np.abs(x))
    short = np.minimum(long, np.maximum(1.0, _LEAST_SHARE * long)) / 2
    outwards = np.where(x < 0, -1.0, 1.0)
    # Unequal shares, since x[0] - x[1] would not feel equal ones.
    shares = np.random.default_rng(0).uniform(0.5, 1, (2, len(x)))
    points = [_moved(x, *move, problem) for move in zip((outwards * long, -outwards * short), shares)]
    with np.errstate(all="ignore"):
        return [_size(_values(residuals, point, len(at_x)) - at_x) for point in points]


def _moved(x: Vector, steps: Vector, shares: Vector, problem: Variables) -> Vector:
    """A step goes at most halfway to a bound, and turns round if there is more room for it behind."""
    lower, upper = problem.limits
    with np.errstate(over="ignore"):
        ahead, behind = (np.clip(step, lower / 2 - x / 2, upper / 2 - x / 2) for step in (steps, -steps))
    steps = shares * np.where(np.abs(ahead) >= np.abs(behind), ahead, behind)
    if problem.integrality is not None:
        steps = np.where(problem.integrality, np.sign(steps) * np.ceil(np.abs(steps)), steps)
    return problem.rounded(x + steps)


def _values(residuals: Residuals, x: Vector, count: int) -> Vector:
    try:
        with np.errstate(all="ignore"):
            return np.broadcast_to(residuals(x), count)
    except Exception:  # a solver may never go there; if it does, its run reports the error
        return np.full(count, np.nan)


def _size(values: Vector) -> Vector:
    return np.where(np.isfinite(values), np.abs(values), 0.0)
