"""Evaluations as the paper counts them: a point costs one the first time that it is asked for."""

import math
from dataclasses import dataclass
from typing import Any

from algorithms.solver import Solver, Start
from suites.compiled import Vector
from suites.definitions.functions import Plain
from suites.objective.counted import Objective
from suites.objective.opening import open_objective
from suites.problem import Problem


@dataclass(frozen=True)
class Remembering(Solver):
    """Runs a solver behind a memory of every point, so the run counts bitwise distinct points.

    All the solver's calls, repeats included, are held to the budget too. Its notes are those it had
    when it found its best value, which is when the paper took the counts of its Table 4.
    """

    solver: Solver

    def solve(self, f: Objective, start: Start) -> None:
        values: dict[bytes, float] = {}

        def remembered(x: Vector) -> float:
            key = x.tobytes()
            if key not in values:
                # The run ends early at an exact minimum; the solver is then left to wind down.
                values[key] = f(x) if f.running else math.inf
            return values[key]

        problem = Problem(function=1, name="remembered", x0=start.x0, source=Plain(remembered, len(start.x0)))
        calls = self._calls_to_best(problem, start, start.budget, {})
        # The solvers are deterministic, so this asks only for points that are known.
        self._calls_to_best(problem, start, calls, start.notes)

    def _calls_to_best(self, problem: Problem, start: Start, budget: int, notes: dict[str, Any]) -> int:
        with open_objective(problem, budget) as inner:
            self.solver.solve(inner, start._replace(budget=budget, notes=notes, state={}))
        return int(inner.progress().trace.evaluations[-1])
