"""f and the constraints as a peer sees them: in units of an ordinary size, and with a value everywhere."""

import functools
import math
from collections.abc import Callable

import numpy as np

from algorithms.peers.view import power_of_two
from algorithms.solver import Start, note_help
from suites.compiled import Vector
from suites.objective.counted import Objective
from suites.problem import Feature
from suites.region import HUGE, TINY
from suites.signature import EQUALITY_TOLERANCE

Vectorial = Callable[[Vector], Vector]

# The help, as a run's notes name it.
RETRIES, STAND_INS = "retries of failed evaluations", "stand-ins for missing values"
RESCALED_VALUES, TIGHTENED = "rescaled values", "remembered and slightly tightened constraints"

# Evaluations of one point before it counts as having no value.
ATTEMPTS = 3
# Peers approach an active constraint from outside and stop a rounding error short, so they aim this far
# inside.
MARGIN = 1e-9
REMEMBERED = 1000  # points whose constraints are not paid for twice: SciPy asks many times for each
SAMPLES, SAMPLE_REACH = 2, 0.01  # units come from so many points, within this share of the box from x0
_WORST = 1e30  # no peer is told more


def measured_units(outputs: Vectorial, start: Start, at_x0: Vector) -> Vector:
    """For each output, a divisor that makes its changes ordinary; 1 if they are so already.

    Peers have absolute tolerances and first guesses, which suit changes of about 1.
    """
    if np.all((np.abs(at_x0) >= TINY) & (np.abs(at_x0) <= HUGE)):
        return np.ones(len(at_x0))  # most likely they are, and no evaluation is spent
    reach = SAMPLE_REACH * (start.upper - start.lower)
    if start.integrality is not None:
        reach = np.where(start.integrality, np.maximum(reach, 1.0), reach)
    inwards = np.where(start.x0 > start.lower / 2 + start.upper / 2, -reach, reach)
    shares = np.random.default_rng(0).uniform(0.5, 1, (SAMPLES, len(reach)))
    shares[1:, ::2] *= -1
    values = [outputs(x) for x in np.clip(start.x0 + shares * inwards, start.lower, start.upper)]
    with np.errstate(all="ignore"):
        changes = np.abs(values - at_x0) / (10 * SAMPLE_REACH)  # over a tenth of the box
        change = np.where(np.isfinite(changes), changes, 0.0).max(axis=0)
        odd = (change > np.finfo(float).tiny) & ((change < TINY) | (change > HUGE))
        units = np.where(odd, power_of_two(np.where(change < TINY, change, change / HUGE)), 1.0)
    if (units != 1).any():
        note_help(start, RESCALED_VALUES)
    return units


class Values:
    """f, over its unit. With `repairs`, a failed point is tried again, or else ranks below all others."""

    def __init__(self, f: Objective, start: Start, at_x0: float, repairs: bool) -> None:
        self._f, self._start, self._repairs = f, start, repairs
        self._retries_helped, self._retries_failed = 0, 0
        self.least, self.most = math.inf, -math.inf  # in f's own unit
        self.best_x: Vector | None = None  # where the least was seen
        self.unit = 1.0
        self.invented = False  # whether it has made up a value
        self._rescales = start.has_any_units and Feature.OBJECTIVES not in start.features
        if self._rescales and at_x0 < math.inf:
            self.unit = float(measured_units(lambda x: np.array([f(x)]), start, np.array([at_x0]))[0])
        f.keep_ahead(start.x0, at_x0)

    def magnify_if_flat(self) -> bool:
        """Whether the unit was too large for all values seen, as where an offset hid how little f changes."""
        spread = self.most - self.least
        if not (self._rescales and np.finfo(float).tiny < spread < TINY * self.unit):
            return False
        note_help(self._start, RESCALED_VALUES)
        self.unit = spread
        return True

    def __call__(self, x: Vector) -> float:
        value = self._f(x)
        # Where failures belong to the point and not to chance, trying again soon stops.
        if value == math.inf and self._repairs and self._retries_failed <= self._retries_helped + 1:
            note_help(self._start, RETRIES)
            retries = (self._f(x) for _ in range(ATTEMPTS - 1))
            value = next((retry for retry in retries if retry < math.inf), math.inf)
            self._retries_helped += value < math.inf
            self._retries_failed += value == math.inf
        if value < self.least:
            self.least, self.best_x = value, np.array(x, float)
        if value < math.inf:
            self.most = max(self.most, value)
        elif self._repairs:
            value = self._stand_in()
        return float(value) / self.unit

    def _stand_in(self) -> float:
        note_help(self._start, STAND_INS)
        self.invented = True
        if self.least == math.inf:
            return _WORST * self.unit  # no value has been seen that could give a scale
        return self.most + (self.most - self.least or abs(self.most) or self.unit)


class Constraints:
    """g at a peer's point, over its units. A missing value is a violation greater than any so far."""

    def __init__(self, f: Objective, start: Start, point: Vectorial) -> None:
        note_help(start, TIGHTENED)
        self._start, self._point = start, point
        self._stated = functools.lru_cache(REMEMBERED)(lambda x: f.constraints(np.frombuffer(x)))
        units = np.ones(f.constraint_count)
        if start.has_any_units:
            units = measured_units(f.constraints, start, self._stated(start.x0.tobytes()))
        self._units = units
        self._least, self._most = np.full(len(units), np.inf), np.full(len(units), -np.inf)
        self._margins = np.full(len(units), MARGIN)
        self._sides = sides = f.signature.sides
        # The two sides of an equality must leave room between them.
        self._margins[sides.of_equalities] /= np.maximum(1.0, units[sides.of_equalities])
        self._seen = functools.lru_cache(REMEMBERED)(self._repaired)
        self.invented = False
        self.last_violation = 0.0  # the largest, at the newest point

    def __call__(self, y: Vector) -> Vector:
        """Feasible where all are at most 0."""
        return self._seen(np.asarray(y, float).tobytes()).copy()

    def _repaired(self, y: bytes) -> Vector:
        values = self._stated(self._point(np.frombuffer(y)).tobytes()) / self._units
        missing, values = values == np.inf, np.clip(values, -_WORST, _WORST)
        self._least = np.where(missing, self._least, np.minimum(self._least, values))
        self._most = np.where(missing, self._most, np.maximum(self._most, values))
        if missing.any():
            note_help(self._start, STAND_INS)
            self.invented = True
            spread = np.where(self._most > self._least, self._most - self._least, 1.0)
            values = np.where(missing, np.maximum(self._most, 0.0) + spread, values)
        self.last_violation = float(values.max(initial=0.0))
        return np.asarray(values + self._margins)

    def by_kind(self, takes_equalities: bool = True) -> tuple[Vectorial | None, Vectorial | None]:
        """The inequalities and the equalities, or None for a kind that is absent.

        Two inequalities in place of an equality would cripple a peer that has its own way with it.
        """
        is_equality = self._sides.of_equalities & takes_equalities
        firsts, others = np.flatnonzero(is_equality & (self._sides.factors > 0)), np.flatnonzero(~is_equality)
        margins, tolerances = self._margins[firsts], EQUALITY_TOLERANCE / self._units[firsts]
        return (
            (lambda y: self(y)[others]) if len(others) else None,
            (lambda y: self(y)[firsts] - margins + tolerances) if len(firsts) else None,
        )
