"""One search of a solver for `minimize`, and the verdict on how it ended."""

import dataclasses
import math
from collections.abc import Iterator
from contextlib import contextmanager, suppress

import numpy as np

from algorithms.adapters.choice import adapted, adapters
from algorithms.driver import drive, first_start, random_point
from algorithms.simplex.simplex import SimplexSolver
from algorithms.solver import Ending, Solver, Start
from harness.minimizer import outcomes
from harness.minimizer.calls import Calls, Point
from harness.minimizer.claim import Setting, Slack, judge
from harness.minimizer.outcomes import Outcome
from harness.plugins.solvers import UserSolver
from suites.compiled import Vector
from suites.evaluator import Evaluator, Routine
from suites.objective.counted import Objective
from suites.objective.opening import open_objective
from suites.objective.progress import Progress, memory_size, request_stop
from suites.objective.sharing import Stop
from suites.options import changed
from suites.problem import Feature, Problem

# A restart that gains less than this, relative to max(1, |f|), is the last.
_CONFIRMED, _CONFIRMED_CONSTRAINED = 1e-12, 1e-8
_FAR = 1e15  # in scales: how far a search has run away
_SLACK = 10.0  # a solver that stops at a tolerance may be this many times as far from the minimum
_SETTLED = 10  # values in a row within `tol` of the best, for each variable and one more
_ENDINGS = {
    Ending.STOPPED: outcomes.BUDGET_SPENT,
    Ending.LIMIT: outcomes.SOLVERS_LIMIT,
    Ending.DIVERGED: outcomes.DIVERGED,
}


class Search:
    """With `tol`, it also ends the solver at the first point that passes the test to that tolerance."""

    def __init__(self, solver: Solver, problem: Problem, calls: Calls, tol: float | None) -> None:
        self._solver, self._problem, self._calls, self._tol = solver, problem, calls, tol
        options = changed(solver)
        slack = Slack(*(_SLACK * (options.get(name) or tol or 0.0) for name in ("tol_f", "tol_x")))
        self._setting = Setting(problem, calls, slack, solver.adapter == "barrier")
        self._settled_values = self._next_test = 0

    def run(self, budget: int, seed: int | None, compiled: bool) -> Outcome:
        """A `compiled` f is called by the solver's kernel directly, and the Objective counts for it."""
        problem = self._problem
        if not compiled:
            problem = dataclasses.replace(problem, source=self)
        self._memory = np.empty(memory_size(problem.dimension, budget))
        ending: Ending | None = Ending.STOPPED
        with open_objective(problem, budget, memory=self._memory) as self._objective:
            try:
                ending = _solve(self._solver, self._objective, first_start(problem, budget, seed, {}))
            finally:
                # Raised by the end of the block, a StopIteration from f would turn into a RuntimeError.
                self._objective.counter.raise_error()
        if compiled:
            self._adopt(self._objective.progress())
        return self._verdict(ending)

    @contextmanager
    def open(self, seed: int) -> Iterator[Evaluator]:
        """A search is the source of its own problem, so that all the solver's calls go through `Calls`."""
        constraints = Routine(self._g, declare=lambda x: (self._g(x), self._calls.kinds))
        yield Evaluator(Routine(self._f), constraints if self._calls.constrained else None)

    def _verdict(self, ending: Ending | None) -> Outcome:
        calls, scale = self._calls, self._objective.region.scale
        if calls.halt is outcomes.CALLBACK_STOPPED:
            return calls.halt
        if calls.best.violation > 0:
            return outcomes.infeasible(calls.best.violation)
        if calls.best.value == math.inf:
            return outcomes.NO_VALUE
        if (np.abs(calls.best.x / _FAR - self._problem.x0 / _FAR) > 10 * scale).any():
            return outcomes.DIVERGED
        return calls.halt or (_ENDINGS.get(ending) if ending else None) or judge(self._setting, scale)

    def _adopt(self, progress: Progress) -> None:
        calls = self._calls
        calls.nfev = progress.evaluations
        calls.check_allowance()
        if progress.best_x is not None:
            calls.first = Point(self._problem.x0, float(progress.trace.values[0]))
            calls.best = Point(progress.best_x, progress.best_f)

    def _f(self, x: Vector) -> float:
        value = self._calls.f(x)
        if self._tol is not None:
            self._test_if_settled(value, self._tol)
        if self._calls.halt is not None:
            request_stop(self._memory)
        return value

    def _g(self, x: Vector) -> Vector:
        calls = self._calls
        if calls.halt is not None and not calls.nfev and not np.array_equal(x, self._problem.x0):
            request_stop(self._memory)  # the last call is kept for f
            return np.full(len(calls.kinds), math.nan)
        values = calls.constraints(x)
        if calls.halt is not None and calls.nfev:
            request_stop(self._memory)
        return values

    def _test_if_settled(self, value: float, tol: float) -> None:
        calls = self._calls
        settled = calls.best.violation == 0 and abs(value - calls.best.value) <= tol
        self._settled_values = self._settled_values + 1 if settled else 0
        if self._settled_values < _SETTLED * (self._problem.dimension + 1) or calls.nfev < self._next_test:
            return
        if calls.halt is None and judge(self._setting, self._objective.region.scale) is outcomes.CONVERGED:
            calls.halt = outcomes.CONVERGED
        self._next_test = 2 * calls.nfev  # so that failed tests take little of the budget


def runs_compiled(solver: Solver, problem: Problem, f: object) -> bool:
    """Whether f is a numba function of which the Objective's count is exact.

    That count includes points outside the bounds, for which f is not called and a user's solver may ask.
    """
    return hasattr(f, "overloads") and not problem.constrained and not isinstance(solver, UserSolver)


def _solve(solver: Solver, f: Objective, start: Start) -> Ending | None:
    simplex = isinstance(solver, SimplexSolver)
    with suppress(Stop):
        # Folding into the bounds may round a simplex's first vertex away from x0.
        if not solver.starts_at_x0 or (simplex and start.bounded):
            f.keep_ahead(start.x0, f(start.x0))
        if simplex or Feature.CONSTRAINTS in adapters(solver, start.features):
            ending = _solve_until_confirmed(solver, f, start)
        else:
            ending = drive(solver, f, start, restarts=False)
        if f.running:
            return ending
    return Ending.STOPPED


def _solve_until_confirmed(solver: Solver, f: Objective, start: Start) -> Ending | None:
    """A simplex can flatten, and an adapter's box shrink, far from any minimum: a fresh start goes on."""
    if isinstance(solver, SimplexSolver) and solver.simplex == "auto":
        solver = dataclasses.replace(solver, simplex="wide")
    least_gain = _CONFIRMED_CONSTRAINED if Feature.CONSTRAINTS in start.features else _CONFIRMED
    best, (search, start) = math.inf, adapted(solver, f, start)
    while f.running:
        before = f.evaluations
        ending = search(f, start)
        found = f.progress()
        confirmed = found.best_x is not None and best - found.best_f <= least_gain * max(1, abs(found.best_f))
        if confirmed or ending is Ending.LIMIT or f.evaluations == before:
            return ending
        best = found.best_f
        start = start._replace(x0=random_point(start) if found.best_x is None else found.best_x)
    return Ending.STOPPED
