"""`auto`: one budget spent across BFGS, `de-model`, CMA-ES and searches along the axes.

On a smooth function it begins with BFGS. Where its steps become tiny, a population takes over, shaped by
the curvature that BFGS learnt. Then, or at once on a rippled function, the global parts take turns. Next is
always the one that has spent least for its share. A share grows when its part sets a record, that is, finds
the best value so far, and shrinks when it does not. The settings were tuned on bbob's instances 1 to 5 and
on `mgh`.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from algorithms.auto.axes import axis_search
from algorithms.auto.probes import is_rippled, is_separable
from algorithms.bfgs import Descent, Patience, bfgs_search
from algorithms.cma_es import MAX_DOUBLINGS, cma_search, default_population
from algorithms.de.model import model_search
from algorithms.driver import random_point
from algorithms.solver import Ending, Solver, Start, first_steps
from suites.compiled import Matrix, Vector
from suites.objective.counted import Objective

MOST_MODELLED = 12  # variables; beyond that, de-model's fits cost too much time
PATIENCE = Patience(short_step=0.003, fast_fall=0.3, crawls=4)
CRAWLS_PER_VARIABLE = 6  # without de-model BFGS may crawl for longer, since CMA-ES is a slower successor

# The population that takes over from BFGS. Lengths are in fifths of the box.
SETTLED = 2e-5  # after steps this short, BFGS has left nothing for it to gain
WIDTH, LEAST_WIDTH, MOST_WIDTH = 10.0, 0.05, 1.0  # its width is WIDTH times BFGS's last step, within limits
SHAPE_POWER = 0.35  # its axes are this power of the inverse Hessian; 0.5 would trust BFGS fully
LOCAL_MEMBERS = 0.7  # its size, as a share of de-model's usual one
LOCAL_TRIALS = 150  # per variable; if de-model needs more, its model is no help, and CMA-ES goes on
ROUNDNESS = 1e-6  # added to the shape that CMA-ES then gets, lest it be flat in some direction

# The first shares. FAST and BROAD are de-model's two regimes; where it is left out, CMA-ES gets their shares.
FAST_SHARE, AXES_SHARE, BROAD_SHARE, BFGS_SHARE, CMA_SHARE = 1.3, 1.0, 0.99, 0.7, 0.6
SUITED, UNSUITED = 3.0, 0.2  # the factors on BFGS's share by whether its first search found a minimum
PROMISING, HOPELESS = 10.0, 0.1  # the factors on a share by what the probes found
REWARD, DECAY = 2.0, 0.7  # the factors on a share for a record, and for 100 n evaluations without one
LEAST_GAIN = 1e-9  # as a share of |f|, for a record to count
FRUITLESS = 12  # after this many turns in a row without a record, the portfolio has converged

# Ripples mislead a quadratic model, and CMA-ES averages them out. So de-model finds a basin and hands it on.
RIPPLED_PACE = 20  # trials per variable that a fast de-model gets to shrink the spread of its values tenfold
RIPPLED_CMA = 2.0  # the factor on the share of CMA-ES
NEAR_RECORD = 0.5  # every second search of CMA-ES then starts at the best point, with this step size

OUTLOOK = 5.0  # how soon a search of CMA-ES gives up: see `cma_search`
AXIS_POINTS = 60  # tried on each axis in the first turn
NEW_BASIN = 0.01  # a move along an axis by more than this share of the box has found another basin


@dataclass(frozen=True)
class Auto(Solver):
    """A run's notes hold the evaluations `spent` by each part."""

    starts_at_x0: ClassVar[bool] = True
    infers_scale: ClassVar[bool] = True

    def solve(self, f: Objective, start: Start) -> Ending:
        if "portfolio" not in start.state:  # a restart goes on with all that it knows
            start.state["portfolio"] = _Portfolio(f, start)
            start.state["portfolio"].begin()
        start.state["portfolio"].take_turns()
        return Ending.CONVERGED


@dataclass
class _Part:
    search: Callable[["_Part"], None]
    share: float
    spent: int = 0
    turns: int = 0
    record: float = math.inf  # for de-model: the best value of its searches, before BFGS polished it


class _Portfolio:
    def __init__(self, f: Objective, start: Start) -> None:
        self._f, self._start, self._n = f, start, len(start.x0)
        self._x, self._value = start.x0, f(start.x0)
        self._modelled = self._n <= MOST_MODELLED
        self._hands_on = False  # whether de-model only finds basins, for CMA-ES to go on in
        self._parts = {}
        if self._modelled:
            self._parts["fast de-model"] = _Part(self._fast, FAST_SHARE)
        self._parts["bfgs"] = _Part(self._restart_bfgs, BFGS_SHARE)
        self._parts["axes"] = _Part(self._axes, AXES_SHARE)
        if self._modelled:
            self._parts["broad de-model"] = _Part(self._broad, BROAD_SHARE)
        inherited = 0.0 if self._modelled else FAST_SHARE + BROAD_SHARE
        self._parts["cma-es"] = _Part(self._cma, CMA_SHARE + inherited)

    def begin(self) -> None:
        """Learn what kind of function this is, and set the shares by that."""
        f, start, at_x0 = self._f, self._start, self._value
        if is_rippled(f, start, at_x0):
            if self._modelled:
                self._hands_on = True
                self._parts["cma-es"].share *= RIPPLED_CMA
            self._parts["bfgs"].share *= HOPELESS
            self._parts["axes"].share *= PROMISING if is_separable(f, start, at_x0) else HOPELESS
            return
        first = self._descend(self._x, at_x0)
        self._take_over(first)
        found_a_minimum = first.value < at_x0 and (first.converged or first.last_step < SETTLED)
        self._parts["bfgs"].share *= SUITED if found_a_minimum else UNSUITED

    def take_turns(self) -> None:
        f, fruitless = self._f, 0
        while f.running and fruitless < FRUITLESS:
            # Without the 10 n, all parts would tie at 0 and get a first turn, however small their shares.
            part = min(self._parts.values(), key=lambda part: (10 * self._n + part.spent) / part.share)
            before, record = f.evaluations, self._value
            part.search(part)
            gained = self._value < record - LEAST_GAIN * abs(self._value)
            part.spent, part.turns = part.spent + max(f.evaluations - before, 1), part.turns + 1
            part.share *= REWARD if gained else DECAY ** min(1.0, (f.evaluations - before) / (100 * self._n))
            fruitless = 0 if gained else fruitless + 1
            self._start.notes["spent"] = {name: other.spent for name, other in self._parts.items()}

    def _offer(self, x: Vector, value: float) -> bool:
        is_record = value < self._value
        if is_record:
            self._x, self._value = x, value
        return is_record

    def _descend(self, x: Vector, value: float, shape: Matrix | None = None) -> Descent:
        patience = PATIENCE if self._modelled else PATIENCE._replace(crawls=CRAWLS_PER_VARIABLE * self._n)
        descent = bfgs_search(self._f, self._start, x, value, shape, patience)
        self._offer(descent.x, descent.value)
        return descent

    def _take_over(self, descent: Descent) -> None:
        """Go on with a population where BFGS has set the record and then crawled."""
        if descent.converged or not self._f.running or not descent.value <= self._value < math.inf:
            return
        if descent.last_step < SETTLED or not np.isfinite(descent.inverse_hessian).all():
            return
        squares, axes = np.linalg.eigh(descent.inverse_hessian)
        spread = (axes * np.maximum(squares / squares[-1], 1e-12) ** SHAPE_POWER).T
        width = min(MOST_WIDTH, max(WIDTH * descent.last_step, LEAST_WIDTH))
        if not self._modelled:
            self._local_cma(width, spread.T @ spread)
            return
        start, spread = self._start._replace(x0=self._x), width * spread * first_steps(self._start)
        searched = model_search(self._f, start, 1, math.inf, LOCAL_MEMBERS, spread, LOCAL_TRIALS * self._n)
        self._offer(searched.x, searched.value)
        if searched.cut_short:
            self._hand_to_cma(searched.window)

    def _hand_to_cma(self, window: Matrix) -> None:
        """Go on from the record with CMA-ES, shaped like these points around it."""
        steps = first_steps(self._start)
        offsets = (window - self._x) / np.where(steps > 0, steps, 1.0)
        covariance = offsets.T @ offsets / len(offsets)
        if 0 < (variance := np.trace(covariance) / self._n) < math.inf:
            self._local_cma(math.sqrt(variance), covariance / variance + ROUNDNESS * np.eye(self._n))

    def _local_cma(self, sigma: float, shape: Matrix) -> None:
        found = cma_search(self._f, self._start, self._x, sigma, default_population(self._n), shape)
        self._offer(found.x, found.value)

    def _restart_bfgs(self, part: _Part) -> None:
        x, record = random_point(self._start), self._value
        descent = self._descend(x, self._f(x))
        if descent.value < record:
            self._take_over(descent)

    def _axes(self, part: _Part) -> None:
        """Search one axis after another, until too many of them have shown no new basin."""
        start, x, value, misses = self._start, self._x.copy(), self._value, 0
        count = AXIS_POINTS * min(1 + part.turns, 3)
        for j in start.rng.permutation(self._n).tolist():
            before, lower, upper = x[j], start.lower[j], start.upper[j]
            value = axis_search(self._f.handle, x, value, j, lower, upper, count, start.rng)
            misses += -1 if abs(x[j] - before) > NEW_BASIN * (upper - lower) else 1
            if misses >= 2 + part.turns:
                break
        if self._offer(x, value):
            descent = self._descend(x, value)
            if misses < 0:
                self._take_over(descent)

    def _fast(self, part: _Part) -> None:
        self._with_model(part, 1, RIPPLED_PACE * self._n if self._hands_on else math.inf)

    def _broad(self, part: _Part) -> None:
        self._with_model(part, 2 * part.turns + 2)

    def _with_model(self, part: _Part, number: int, pace: float = math.inf) -> None:
        # A search gives up when it is far behind `record`. Every new population is far behind a value that
        # BFGS has polished, so it is compared only with what earlier searches of de-model reached.
        record = min(other.record for other in self._parts.values())
        start = self._start._replace(x0=random_point(self._start))
        x, value, *_ = model_search(self._f, start, number, record, pace=pace)
        part.record = min(part.record, value)
        if self._offer(x, value):
            self._descend(x, value)

    def _cma(self, part: _Part) -> None:
        population = default_population(self._n) * 2 ** min(part.turns, MAX_DOUBLINGS)
        if self._modelled:  # de-model already does the work of a small population
            population *= 2
        at_record = self._hands_on and part.turns % 2 == 0
        x0, sigma = (self._x, NEAR_RECORD) if at_record else (random_point(self._start), 1.0)
        found = cma_search(self._f, self._start, x0, sigma, population, None, self._value, OUTLOOK)
        if self._offer(found.x, found.value):
            self._descend(found.x, found.value, found.covariance)
