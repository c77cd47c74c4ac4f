"""The test of a solver's claim that it has found a local minimum. It trusts nothing that the solver says.

It measures the noise, steps along each axis until f rises, and then runs a short descent of its own, which
finds the ways down that lie between the axes. One point that is clearly lower refutes the claim.
"""

import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from harness.minimizer import outcomes
from harness.minimizer.calls import Calls
from harness.minimizer.descent import Descent
from harness.minimizer.outcomes import Outcome
from harness.minimizer.standard import PROBE, Standard, lengths_at, probe_steps
from suites.compiled import Vector
from suites.problem import Problem

BLUR = 3.0  # in standard deviations of the noise
CLEAR_RISE = 3.0  # in blurs
NOISE_SAMPLES = 16
REACH = 10.0  # where f stays level, steps grow to this many times the variable's scale
MOST_PAIRED = 8  # integer variables, up to which moves of two at once are tried too


class Noise(NamedTuple):
    level: float
    deviation: float
    is_random: bool  # as opposed to a roughness that is the same at each call


class Decided(Exception):
    def __init__(self, outcome: Outcome) -> None:
        self.outcome = outcome


@dataclass(frozen=True)
class Setting:
    """What the test needs to know of a run."""

    problem: Problem
    calls: Calls
    slack: float  # see Standard
    avoids_infeasible: bool  # whether f must not be called where any constraint is violated


def judge(setting: Setting, scale: Vector) -> Outcome:
    """The outcome for the best point so far, which must be feasible and have a value."""
    try:
        return _Trial(setting, scale).run()
    except Decided as decided:
        return decided.outcome


class _Trial:
    def __init__(self, setting: Setting, scale: Vector) -> None:
        problem, self._calls = setting.problem, setting.calls
        self._setting, self._x, self._value = setting, self._calls.best.x, self._calls.best.value
        self._whole: NDArray[np.bool_] = np.zeros(problem.dimension, bool)
        if problem.integrality is not None:
            self._whole = problem.integrality
        self._lower, self._upper = np.where(self._whole, problem.whole_limits, problem.limits)
        self._free = self._lower < self._upper
        self._scale = np.where(self._whole, np.maximum(scale, 1.0), scale)
        self._kept = self._calls.kept | setting.avoids_infeasible
        self._rng = np.random.default_rng(0)
        self._known: dict[bytes, float] = {self._x.tobytes(): self._value}

    def run(self) -> Outcome:
        if not self._free.any():
            return outcomes.CONVERGED
        steps = self._set_standard()
        rises = np.zeros(len(steps))
        for j in np.flatnonzero(self._free).tolist():
            steps[j], rises[j] = self._search_axis(j, steps[j])
        if not rises.any() and not self._sought_feasibility_alone():
            return outcomes.FLAT
        self._try_pairs_of_integers()
        if not (moving := self._free & ~self._whole).any():
            return outcomes.CONVERGED
        limits = self._lower, self._upper
        descent = Descent(self._standard, moving, limits, steps, rises, self._tried, self._g, self._kept)
        if descent.misses(self._calls.equalities):
            return outcomes.EQUALITY_MISSED
        try:
            descent.run(self._rng)
        except Decided as decided:
            # The descent has no natural end, so it may be cut short once it has found its way back to x.
            if decided.outcome is not outcomes.UNTESTED or not descent.has_returned:
                raise
        return outcomes.CONVERGED

    def _sought_feasibility_alone(self) -> bool:
        """A constant f is the usual way to ask for any feasible point."""
        first = self._calls.first
        return first is not None and first.violation > 0 and first.value == self._value

    # Calls

    def _check_allowance(self) -> None:
        if (halt := self._calls.halt) is not None:
            raise Decided(outcomes.UNTESTED if halt is outcomes.BUDGET_SPENT else halt)

    def _g(self, y: Vector) -> Vector:
        self._check_allowance()
        return self._calls.g(y) if self._calls.constrained else np.empty(0)

    def _measured(self, y: Vector) -> float:
        self._check_allowance()
        if self._kept.any() and (self._calls.g(y)[self._kept] > 0).any():
            return math.inf
        return self._calls.f(y)

    def _at(self, y: Vector) -> float:
        if (key := y.tobytes()) not in self._known:
            self._known[key] = self._measured(y)
        return self._known[key]

    def _tried(self, y: Vector, is_feasible: Callable[[Vector], bool] | None = None) -> float:
        """The value at y. Ends the trial if y refutes the claim."""
        value = self._at(y)
        if self._standard.is_failed_by(y, value) and (is_feasible or self._is_feasible)(y):
            # Among many noisy values one is bound to be low, so fresh ones must bear it out.
            again = np.mean([self._measured(y) for _ in range(4)]) if self._noise.is_random else value
            if self._standard.is_failed_by(
                y, float(again) - self._standard.blur / BLUR * self._noise.is_random
            ):
                raise Decided(outcomes.NO_MINIMUM)
        return value

    def _is_feasible(self, y: Vector) -> bool:
        return not (self._g(y) > 0).any()

    def _moved(self, j: int, step: float) -> Vector:
        y = self._x.copy()
        y[j] = min(max(y[j] + (round(step) if self._whole[j] else step), self._lower[j]), self._upper[j])
        return y

    # The standard

    def _set_standard(self) -> Vector:
        """Measure what the standard needs, and return a first step for each variable."""
        x, x0, first = self._x, self._setting.problem.x0, self._calls.first
        assert first is not None
        lengths = np.where(self._whole, 1.0, lengths_at(x, x0, self._scale))
        steps = np.where(self._whole, 1.0, probe_steps(x, x0, lengths)) * self._free
        changes = np.array([self._least_change(j, step) for j, step in enumerate(steps.tolist())])
        # A whole step is a full length, of which a smooth f shows this share over a probe.
        variation = float(np.where(self._whole, PROBE**2 * changes, changes).max())
        self._noise = self._measure_noise(np.where(self._whole, 0.0, steps), variation)
        blur = max(BLUR * self._noise.deviation, 4 * math.ulp(self._value))
        # A variable that started at 0 and hardly matters at its present size has stayed at 0.
        at_zero = (x0 == 0) & ~self._whole & (changes <= max(1e-4 * variation, blur))
        lengths = np.where(at_zero, np.maximum(lengths, np.minimum(self._scale, 1.0)), lengths)
        fall = abs(first.value - self._value)
        self._standard = Standard(x, self._noise.level, lengths, fall, variation, blur, self._setting.slack)
        for j in np.flatnonzero(at_zero & self._free).tolist():
            steps[j] = self._shortened(j, PROBE * lengths[j])
        return steps

    def _least_change(self, j: int, step: float) -> float:
        """The lesser side counts, since the other may be a wall of penalty values."""
        sides = [self._moved(j, step), self._moved(j, -step)]
        changes = [abs(self._at(y) - self._value) for y in sides if abs(y[j] - self._x[j]) > step / 2]
        return min((change for change in changes if change < math.inf), default=0.0)

    def _shortened(self, j: int, step: float) -> float:
        """Zero has no size, so the step shrinks until f changes no more than along the other axes."""
        standard = self._standard
        usual = max(standard.variation, PROBE**2 * standard.fall, 1e3 * standard.blur)
        for _ in range(8):
            values = [self._tried(self._moved(j, side)) for side in (step, -step)]
            if max(values) - standard.level <= 100 * usual:
                break
            step *= PROBE
        return step

    def _measure_noise(self, steps: Vector, variation: float) -> Noise:
        if self._measured(self._x) != self._value:
            values = np.array([self._measured(self._x) for _ in range(NOISE_SAMPLES)])
            values = values[np.isfinite(values)]
            if len(values) > 1 and np.ptp(values) > 0:
                return Noise(float(values.mean()), float(values.std(ddof=1)), True)
        # Along so short a line a smooth f is straight, so second differences show only its roughness.
        inward = np.where(self._upper / 2 - self._x / 2 > self._x / 2 - self._lower / 2, 1.0, -1.0)
        spacing = inward * np.maximum(1e-8 * steps, 8 * np.spacing(np.abs(self._x))) * (steps > 0)
        for count in (4, NOISE_SAMPLES):
            line = np.clip(self._x + np.outer(np.arange(1, count + 1), spacing), self._lower, self._upper)
            values = np.array([self._at(y) for y in line])
            if not np.isfinite(values).all():
                return Noise(self._value, 0.0, False)
            deviation = float(np.median(np.abs(np.diff(values, 2)))) / 1.65  # as for normal noise
            if deviation <= 1e-9 * variation:
                break
        return Noise(min(float(np.median(values)), self._value + BLUR * deviation), deviation, False)

    # Along the axes

    def _search_axis(self, j: int, step: float) -> tuple[float, float]:
        """The step at which f changes clearly along this axis, and by how much: 0 if it never does."""
        sides = [self._search_side(j, side) for side in (step, -step)]
        clear = [(length, change) for length, change in sides if change > 0]
        return min(clear, key=lambda side: side[1]) if clear else (step, 0.0)

    def _search_side(self, j: int, step: float) -> tuple[float, float]:
        """Lengthen the step while f stays level. A plateau's edge is then found by bisection."""
        reach = REACH * max(self._scale[j], abs(self._x[j]))
        sign, length, level_until, last = math.copysign(1, step), abs(step), 0.0, self._x[j]
        while not (change := self._clear_change(y := self._moved(j, sign * length))):
            if length >= reach or (y[j] == last and y[j] in (self._lower[j], self._upper[j])):
                return length, 0.0
            level_until, last = length, y[j]
            length = min(reach, max(length * (4 if length > 1e-4 * reach else 100), 1e-30 * reach))
        while level_until and length > 1.5 * level_until + self._whole[j]:
            middle = math.sqrt(level_until) * math.sqrt(length)
            if there := self._clear_change(self._moved(j, sign * middle)):
                length, change = middle, there
            else:
                level_until = middle
        return length, change

    def _clear_change(self, y: Vector) -> float:
        """0 where f is level, or lower by too little to refute the claim."""
        rise = self._tried(y) - self._standard.level
        if abs(rise) <= CLEAR_RISE * self._standard.negligible or (rise < 0 and self._is_feasible(y)):
            return 0.0
        return abs(rise)

    def _try_pairs_of_integers(self) -> None:
        whole = np.flatnonzero(self._whole & self._free).tolist()
        for pair in itertools.combinations(whole if len(whole) <= MOST_PAIRED else [], 2):
            for move in itertools.product((1, -1), repeat=2):
                y = self._x.copy()
                y[list(pair)] += move
                self._tried(np.clip(y, self._lower, self._upper))
