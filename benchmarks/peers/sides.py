"""The problems, and the best feasible value that a peer reaches on one: by itself, or through the harness."""

import functools
import math
import multiprocessing
import warnings
from collections.abc import Iterable
from contextlib import suppress
from typing import NamedTuple

import numpy as np

import suites
from algorithms.driver import run
from benchmarks.peers.alone import ALONE, Task
from harness.catalogue import build
from suites.compiled import Vector
from suites.definitions.custom import define
from suites.evaluator import Evaluator
from suites.problem import Problem
from suites.signature import Sides

# Half have only bounds. All take about a millisecond a call, or less.
CUTEST = (
    "BRANIN,CAMEL6,DIAGIQB,DIAGPQB,EG1,ELATVIDUB,HATFLDA,HS1,HS38,HS45,MDHOLE,PFIT1LS,QINGB,WEEDS,YFIT,"
    "BT2,CB2,HS100,HS106,HS15,HS21,HS35,HS43,HS57,HS64,HS71,HS74,HS83,TWOBARS,ZECEVIC3"
)
LOOSE = 1e6
# A peer by itself is forgiven this violation. Through the harness, only an equality is.
FORGIVEN = 1e-8
PATIENCE = 8  # seconds for NEWUOA within bounds, which can loop for ever without an evaluation


class Case(NamedTuple):
    problem: Problem
    at_start: float  # infinite if x0 is infeasible


def cases() -> dict[str, list[Case]]:
    found = with_bounds(suites.get("more-wild"))
    return {f"`more-wild`, {kind} bounds": found[kind] for kind in found} | {
        "`cutest`": as_cases(suites.get("cutest", functions=CUTEST))
    }


def with_bounds(problems: list[Problem]) -> dict[str, list[Case]]:
    """Tight bounds lie max(1, |x0|) below x0 and twice that above it."""

    def bounded(problem: Problem, is_tight: bool) -> Problem:
        x0, size = problem.x0, np.maximum(1, np.abs(problem.x0))
        return define(problem, x0, list(zip(x0 - size, x0 + 2 * size)) if is_tight else (-LOOSE, LOOSE))

    return {
        "no": as_cases(problems),
        "tight": as_cases(bounded(problem, True) for problem in problems),
        "loose": as_cases(bounded(problem, False) for problem in problems),
    }


def as_cases(problems: Iterable[Problem]) -> list[Case]:
    return [Case(p, math.inf if (p.constraints(p.x0) > 0).any() else p(p.x0)) for p in problems]


def through_harness(peer: str, case: Case, budget: int, seed: int) -> float:
    found = run(build(peer), case.problem, budget, seed)
    if not case.problem.constrained:
        return found.best_f
    return math.inf if found.feasible_f is None else found.feasible_f


class _Spent(BaseException):
    """The budget is. Like the harness's own, this passes `except Exception`."""


class _Counted:
    """Counts as the harness does: a call of f is one evaluation, as are the constraints at a new point."""

    def __init__(self, function: Evaluator, budget: int, task_limits: tuple[Vector, Vector]) -> None:
        self._function, self._left, self._limits = function, budget, task_limits
        self._constraints = functools.cache(self._compute_constraints)
        self._paid: set[bytes] = set()
        self.best = multiprocessing.RawValue("d", math.inf)  # a forked process may set it

    def f(self, x: Vector) -> float:
        self._charge()
        x = np.array(x, float)
        value = float(self._function.f.at(x)[0][0]) if np.isfinite(x).all() else math.nan
        inside = (self._limits[0] - FORGIVEN <= x).all() and (x <= self._limits[1] + FORGIVEN).all()
        if (
            -math.inf < value < self.best.value
            and inside
            and (self._constraints(x.tobytes()) <= FORGIVEN).all()
        ):
            self.best.value = value
        return value

    def g(self, rows: slice, x: Vector) -> Vector:
        if (point := np.array(x, float).tobytes()) not in self._paid:
            self._charge()
            self._paid.add(point)
        return self._constraints(point)[rows].copy()

    def _compute_constraints(self, point: bytes) -> Vector:
        if self._function.constraints is None:
            return np.empty(0)
        values, kinds = self._function.constraints.at(np.frombuffer(point).copy())
        return Sides.of(kinds).g(values)

    def _charge(self) -> None:
        if self._left == 0:
            raise _Spent
        self._left -= 1


def by_itself(peer: str, case: Case, budget: int, seed: int) -> float:
    problem = case.problem
    with problem.source.open(seed) as function:
        counted = _Counted(function, budget, problem.limits)
        count, pairs = len(problem.constraints(problem.x0)), _equality_count(problem)
        first = count - 2 * pairs  # `cutest` gives each equality h as h - 1e-8 and -h - 1e-8, after the rest

        def equalities(x: Vector) -> Vector:
            return (counted.g(slice(first, None, 2), x) - counted.g(slice(first + 1, None, 2), x)) / 2

        task = Task(
            counted.f,
            problem.x0.copy(),
            problem.limits if problem.bounded else None,
            functools.partial(counted.g, slice(first)) if first else None,
            equalities if pairs else None,
            budget,
            seed,
        )
        if peer == "nlopt-newuoa" and problem.bounded:
            process = multiprocessing.get_context("fork").Process(target=_until_spent, args=(peer, task))
            process.start()
            process.join(PATIENCE)
            process.kill()
        else:
            _until_spent(peer, task)
    return float(counted.best.value)


def _until_spent(peer: str, task: Task) -> None:
    ended = suppress(_Spent, AssertionError)  # pycma's surrogate gives up so on huge values
    with ended, warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):
        ALONE[peer](task)


def _equality_count(problem: Problem) -> int:
    if not problem.constrained:
        return 0
    from optiprofiler.problem_libs.s2mpj import s2mpj_load

    loaded = s2mpj_load(problem.name)
    return int(loaded.m_linear_eq + loaded.m_nonlinear_eq)
