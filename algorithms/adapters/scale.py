"""The scale that a solver is given, measured where x0 and the bounds leave it in doubt.

x0 = 1 within ±1e9 may be next to the minimum or far from it, and x0 = 1e-12 may be a capacitance or stand
for zero. A few counted evaluations along the axes tell which. Only comparisons and ratios of differences
are used, so neither the unit of f nor its offset matters.
"""

import math

import numpy as np

from algorithms.solver import Solver, Start, note_help
from suites.compiled import Vector
from suites.objective.counted import Objective
from suites.problem import Feature
from suites.region import TINY, Region, inferred_region, sizes_of

PROBES = "probes of the variables' scale"

GROWTH = 10.0  # of the steps. The first is this many sizes long, which pays if the minimum is beyond the box
MOST_STEPS = 30
LEVELLING = 0.5  # they end when one gains less than this share of what the last did
FELT = 1e-4  # a tiny variable must change some output by this share of what the strongest variable does
BEYOND_NOISE = 10.0  # and by this many times the difference between two evaluations of x0
ROUNDING = 1e-14  # as a share of an output
LEAST_BUDGET = 10  # for each variable. With fewer evaluations, the guess has to do


def region_for(solver: Solver, guessed: Region, stated: Region | None) -> Region:
    """The papers' solvers keep to what a built-in suite states, on which their published results rest."""
    return guessed if stated is None or solver.infers_scale else stated


def measures_scale(region: Region, budget: int) -> bool:
    return bool(region.doubtful.any()) and budget >= LEAST_BUDGET * len(region.scale)


def scaled(solver: Solver, f: Objective, start: Start) -> Start:
    """The start with its final box and scale. The first call of a run may evaluate f, and so raise Stop."""
    before = f.evaluations
    if "region" not in start.state:
        region = region_for(solver, start.region, start.stated_region)
        if measures_scale(region, start.budget) and _is_worth_probing(solver, region, start):
            note_help(start, PROBES)
            region = inferred_region(start.x0, start.limits, _Probe(f, start).sizes())
            region.doubtful[:] = False
        start.state["region"] = f.region = region
    if (region := start.state["region"]) is start.region:
        return start
    return start._replace(
        lower=region.lower.copy(),
        upper=region.upper.copy(),
        has_box=region.has_box,
        run_region=region,
        budget=start.budget - (f.evaluations - before),
    )


def _is_worth_probing(solver: Solver, region: Region, start: Start) -> bool:
    has_tiny_start = bool((region.doubtful & (sizes_of(start.x0) < TINY)).any())
    return has_tiny_start or start.budget >= solver.far_probes_from * len(start.x0)


class _Probe:
    def __init__(self, f: Objective, start: Start) -> None:
        self._f, self._start = f, start
        self._objectives = 2 if Feature.OBJECTIVES in start.features else 1
        self._at_x0 = self._outputs(0, start.x0[0])

    def sizes(self) -> Vector:
        sizes = sizes_of(self._start.x0)
        for j in np.flatnonzero(self._start.region.doubtful).tolist():
            sizes[j] = max(sizes[j], self._descent(j, sizes[j], 1) or self._descent(j, sizes[j], -1))
        self._grow_until_felt(sizes)
        return np.where(sizes < TINY, sizes, np.maximum(1.0, sizes))

    def _outputs(self, j: int, coordinate: float) -> Vector:
        """The objectives and then the constraints, at x0 with one coordinate changed."""
        f, x = self._f, self._start.x0.copy()
        x[j] = coordinate
        values = f.both(x) if self._objectives == 2 else [f(x)]
        return np.append(values, f.constraints(x) if Feature.CONSTRAINTS in self._start.features else [])

    def _gain(self, outputs: Vector, rival: Vector) -> float:
        """Over the rival: in violation where x0 is infeasible, and otherwise in an objective."""
        count = self._objectives
        with np.errstate(invalid="ignore", over="ignore"):
            violation, rival_violation, at_x0 = (
                np.maximum(each[count:], 0).sum() for each in (outputs, rival, self._at_x0)
            )
            if at_x0 > 0:
                return float(rival_violation - violation)
            return float((rival[:count] - outputs[:count]).max()) if violation == 0 else -math.inf

    def _descent(self, j: int, size: float, sign: int) -> float:
        """How far ever longer steps along an axis lead down; 0 if the first does not."""
        x0, limit = float(self._start.x0[j]), float(self._start.limits[sign > 0][j])
        # An open side says nothing of the scale, so there the steps end at an ordinary size.
        room = abs(limit - x0) if math.isfinite(limit) else float(size < TINY)
        if room < GROWTH * size:
            return 0.0
        # A tiny quantity is often positive by nature, so it crosses zero only if f falls all the way there.
        towards_zero = size < TINY and sign * x0 < 0
        if towards_zero and not self._gain(self._outputs(j, x0 * TINY), self._at_x0) > 0:
            return 0.0
        best, last_gain, reached, step = self._at_x0, 0.0, 0.0, float(size)
        for _ in range(MOST_STEPS):
            step = min(GROWTH * step, room)
            outputs = self._moved(j, sign * step)
            gain = self._gain(outputs, best)
            if not gain > LEVELLING * last_gain:
                break
            best, last_gain, reached = outputs, gain, step
            if step == room:
                break
        return reached

    def _moved(self, j: int, step: float) -> Vector:
        lower, upper = self._start.limits
        return self._outputs(j, min(max(self._start.x0[j] + step, lower[j]), upper[j]))

    def _change(self, j: int, size: float) -> Vector:
        """Of each output, over half a size: away from zero, unless a bound is in the way."""
        x0, (lower, upper) = self._start.x0[j], self._start.limits
        step = math.copysign(size / 2, x0)
        return self._difference(self._moved(j, step if lower[j] <= x0 + step <= upper[j] else -step))

    def _difference(self, outputs: Vector) -> Vector:
        with np.errstate(invalid="ignore", over="ignore"):
            return np.asarray(np.nan_to_num(np.abs(outputs - self._at_x0), posinf=0.0))

    def _grow_until_felt(self, sizes: Vector) -> None:
        """A size over which nothing changes is no scale: that x0 stood for zero."""
        start = self._start
        tiny = np.flatnonzero(start.region.doubtful & (sizes < TINY)).tolist()
        if not tiny or not np.isfinite(self._at_x0).any():
            return
        lengths = np.where(start.region.doubtful, sizes, start.region.scale)
        changes = np.array([self._change(j, length) for j, length in enumerate(lengths)])
        noise = BEYOND_NOISE * self._difference(self._moved(0, 0.0)) + ROUNDING * np.abs(self._at_x0)
        enough = np.maximum(FELT * changes.max(axis=0), noise)
        for j in tiny:
            while sizes[j] < TINY and not (changes[j] > enough).any():
                sizes[j] *= GROWTH if (changes[j] > noise).any() else GROWTH**3
                changes[j] = self._change(j, sizes[j])
