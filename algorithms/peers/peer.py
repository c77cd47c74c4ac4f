"""What the peers have in common: they start at x0, see a well-scaled problem, and survive failures."""

import functools
import importlib
import math
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np

from algorithms.solver import Ending, Solver, Start
from suites.compiled import Vector
from suites.definitions.constraints import EQUALITY_TOLERANCE
from suites.objective.counted import Objective
from suites.problem import Feature

Callback = Callable[[Vector], float]
Vectorial = Callable[[Vector], Vector]


class Seen(NamedTuple):
    """A problem's functions, in a peer's own coordinates."""

    f: Callback
    constraints: Callable[[Vector], Vector] | None = None  # feasible where all are at most 0
    constraint_count: int = 0
    both: Callable[[Vector], Vector] | None = None  # in place of f, where there are two objectives


# A peer sees the box centred on 0 and this wide, like COCO's [-5, 5].
WIDTH = 10.0
# Evaluations of one point before it counts as having no value.
ATTEMPTS = 3
# Peers approach an active constraint from outside and stop a rounding error short, so they aim this far
# inside.
MARGIN = 1e-9
REMEMBERED = 1000  # points whose constraints are not paid for twice: SciPy asks many times for each
_WORST = 1e30  # stands for a value that is missing


class _Diverged(Exception):
    """The peer asked for a point that is not finite."""


@dataclass(frozen=True)
class Peer(Solver):
    starts_at_x0: ClassVar[bool] = True
    infers_scale: ClassVar[bool] = True
    overclaims: ClassVar[bool] = True

    module: ClassVar[str]
    rescaled: ClassVar[bool] = True
    # Whether it fits a model or takes differences, which one infinite value would ruin.
    needs_values: ClassVar[bool] = False

    def prepare(self) -> None:
        with warnings.catch_warnings(action="ignore"):
            importlib.import_module(self.module)

    def solve(self, f: Objective, start: Start) -> Ending:
        values = _Repaired(f) if self.needs_values else f
        best = f.evaluate_ahead(start.x0)
        if np.array_equal(start.lower, start.upper):
            return Ending.CONVERGED
        while True:
            ending = self._search_rescaled(values, f, start)
            found = f.progress()
            if not (isinstance(values, _Repaired) and values.invented):
                return ending
            if found.best_x is None or not found.best_f < best:
                return Ending.STALLED
            # Invented values mislead a model into stopping early, so a new one goes on from the best point.
            best, values.invented = found.best_f, False
            start = start._replace(x0=found.best_x)

    def _search_rescaled(self, values: Callback, f: Objective, start: Start) -> Ending:
        view = _View(start, self.rescaled)

        def point(y: Vector) -> Vector:
            if not np.isfinite(y).all():
                raise _Diverged
            return view.point(y)

        @functools.lru_cache(REMEMBERED)
        def at(y: bytes) -> Vector:
            return np.asarray(np.clip(f.constraints(point(np.frombuffer(y))), -_WORST, _WORST) + MARGIN)

        def constraints(y: Vector) -> Vector:
            return at(np.asarray(y, float).tobytes()).copy()

        seen = Seen(lambda y: float(values(point(y))))
        if Feature.CONSTRAINTS in start.features:
            seen = seen._replace(constraints=constraints, constraint_count=f.constraint_count)
        if Feature.OBJECTIVES in start.features:
            seen = seen._replace(both=lambda y: f.both(point(y)))
        try:
            with warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):
                return self.search(seen, view.start)
        except _Diverged:
            return Ending.DIVERGED

    def search(self, seen: Seen, start: Start) -> Ending:
        raise NotImplementedError


class _View:
    """The variables that are not fixed by their bounds, on the scale of the box if there is one."""

    def __init__(self, start: Start, rescaled: bool) -> None:
        self._original, self._free = start, start.lower < start.upper
        self._centre, self._scale = np.zeros(len(start.x0)), np.ones(len(start.x0))
        if rescaled and start.has_box:
            self._centre, self._scale = (start.lower + start.upper) / 2, (start.upper - start.lower) / WIDTH
        whole = start.integrality if Feature.INTEGERS in start.features else np.zeros(len(start.x0), bool)
        self._centre, self._scale = np.where(whole, 0.0, self._centre), np.where(whole, 1.0, self._scale)
        self._centre, self._scale = self._centre[self._free], self._scale[self._free]
        self._unchanged = self._free.all() and not self._centre.any() and (self._scale == 1).all()
        x0, lower, upper, lower_limit, upper_limit = (
            (x[self._free] - self._centre) / self._scale
            for x in (start.x0, start.lower, start.upper, *start.limits)
        )
        self.start = start._replace(
            x0=x0,
            lower=lower,
            upper=upper,
            limits=(lower_limit, upper_limit),
            integrality=whole[self._free] if whole.any() else None,
        )

    def point(self, y: Vector) -> Vector:
        x = y
        if not self._unchanged:
            x = self._original.x0.copy()
            if not np.array_equal(y, self.start.x0):  # x0 itself comes back without rounding
                x[self._free] = self._centre + self._scale * y
        return np.clip(x, *self._original.limits) if self._original.bounded else x  # peers round past bounds


class _Repaired:
    """f with a finite value everywhere: a failed point is tried again, or else ranks below all others."""

    def __init__(self, f: Objective) -> None:
        self._f = f
        self._least, self._most = math.inf, -math.inf
        self._retries_helped, self._retries_failed = 0, 0
        self.invented = False  # whether it has made up a value

    def __call__(self, x: Vector) -> float:
        value = self._f(x)
        # Where failures belong to the point and not to chance, trying again soon stops.
        if value == math.inf and self._retries_failed <= self._retries_helped + 1:
            retries = (self._f(x) for _ in range(ATTEMPTS - 1))
            value = next((retry for retry in retries if retry < math.inf), math.inf)
            self._retries_helped += value < math.inf
            self._retries_failed += value == math.inf
        if value < math.inf:
            self._least, self._most = min(self._least, value), max(self._most, value)
            return float(value)
        self.invented = True
        if self._least == math.inf:
            return _WORST  # no value has been seen that could give a scale
        return self._most + (self._most - self._least or abs(self._most) or 1.0)


def by_kind(
    g: Vectorial, x0: Vector, takes_equalities: bool = True
) -> tuple[Vectorial | None, Vectorial | None]:
    """The inequalities and the equalities among a peer's constraints, or None for a kind that is absent.

    An equality comes as two adjacent inequalities, which would cripple a peer that has its own way with it.
    """
    values = g(x0) - MARGIN + EQUALITY_TOLERANCE
    firsts: list[int] = []
    rounding = 4 * np.spacing(np.maximum(np.abs(values), EQUALITY_TOLERANCE))
    for i in np.flatnonzero(np.abs(values[:-1] + values[1:]) <= rounding[1:]).tolist():
        if takes_equalities and i - 1 not in firsts and rounding[i] < EQUALITY_TOLERANCE:
            firsts.append(i)
    others = sorted(set(range(len(values))) - {*firsts, *(i + 1 for i in firsts)})
    return (
        (lambda x: g(x)[others]) if others else None,
        (lambda x: g(x)[firsts] - MARGIN + EQUALITY_TOLERANCE) if firsts else None,
    )
