"""The problems on which a rule is trained, and what it costs there."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from algorithms.driver import first_start, run
from algorithms.simplex.evolved.interpreter import Stopping, interpret
from algorithms.simplex.evolved.language import Rule
from algorithms.simplex.evolved.program import translate
from algorithms.simplex.evolved.replacement import UNLIMITED
from algorithms.simplex.evolved.solver import EvolvedSolver
from algorithms.simplex.simplex import first_simplex
from harness.records.budget import Budget
from suites.builtin.dejong import sphere
from suites.compiled import Indices, Vector
from suites.measures.indicator import Indicator
from suites.objective.opening import open_objective, scored_value
from suites.problem import Compiled, Problem, Space
from suites.tools.errors import InputError

# Fajfar et al., section 4.
QUADRATICS, DIMENSION, REACH = 10, 10, 100.0

# For the run whose result stands in for an unknown optimum.
REFERENCE_BUDGET = Budget(5000, "SG")
NO_FEASIBLE_POINT = 2.0  # the cost of a run that finds none, where the start costs 1


class Case(NamedTuple):
    """A run's cost is its lowest value, less `floor`, in units of `scale`."""

    problem: Problem
    vertices: np.ndarray | None  # None: the simplex that `run` would start from
    lower: Vector  # with `upper`, the box to which vertices are clipped
    upper: Vector
    floor: float = 0.0
    scale: float = 1.0


class Assessment(NamedTuple):
    cost: float
    branches: Indices
    at_origin: int  # runs that moved, and whose best point is exactly zero


@dataclass(frozen=True)
class Training:
    """Each run has `budget` evaluations or, if that is None, `iterations`.

    With `tau`, a run costs the share of its budget that it needs to bring its lowest value down to each of
    the `levels`, on average. That is the area above its data profiles.
    """

    cases: list[Case]
    iterations: int
    budget: Budget | None
    tau: float | None = None

    @property
    def levels(self) -> Vector:
        """From tau up to under 1, five to a decade, so that a tree is paid for slight progress too."""
        assert self.tau is not None
        return self.tau * 10.0 ** (np.arange(round(-5 * math.log10(self.tau))) / 5)

    def assess(self, rule: Rule) -> Assessment:
        """The mean cost over the cases, and the branch counts of them all."""
        program = translate(rule)
        total, at_origin, branches = 0.0, 0, np.zeros((program.branchings, 2), np.int64)
        for problem, vertices, lower, upper, floor, scale in self.cases:
            budget = UNLIMITED if self.budget is None else self.budget.evaluations(problem.dimension)
            limits = Stopping(self.iterations if self.budget is None else UNLIMITED, 0.0, 0.0, lower, upper)
            if self.tau is not None:  # nothing after the last level counts, so the run ends there
                problem = replace(problem, f_opt=floor, precision=self.tau * scale)
            with open_objective(problem, budget) as f:
                with f.unbounded(problem.x0) as x0:
                    if vertices is None:
                        vertices = first_simplex(x0, first_start(problem, budget, 0, {}), "auto")
                    branches += interpret(f, vertices, program, limits).branches
                outcome = f.outcome()
            at_origin += bool(problem.x0.any() and outcome.best_x is not None and not outcome.best_x.any())
            if self.tau is None:
                cost = max(outcome.trace.best - floor, 0.0) / scale
                # Finding no feasible point must cost much, and still leave the other cases a say.
                total += min(cost, NO_FEASIBLE_POINT) if problem.indicator is Indicator.FEASIBLE else cost
            else:
                times = outcome.trace.hitting_times(self.levels * scale, floor)
                total += np.minimum(times / budget, 1).mean()
        return Assessment(float(total) / len(self.cases), branches, at_origin)


def quadratics(rng: np.random.Generator) -> list[Case]:
    """The paper's cases: each has its own displacement and random simplex."""
    cases = []
    for instance in range(1, QUADRATICS + 1):
        displacement = rng.uniform(-REACH, REACH, DIMENSION)
        vertices = displacement + rng.uniform(-REACH, REACH, (DIMENSION + 1, DIMENSION))
        source = Compiled(sphere, displacement)  # equation 9
        problem = Problem(function=1, name="quadratic", x0=vertices[0], source=source, instance=instance)
        cases.append(Case(problem, vertices, displacement - REACH, displacement + REACH))
    return cases


def suite_cases(problems: list[Problem], suite: str) -> list[Case]:
    """Cases whose cost is the share of f(x0) - f_opt that is left, so that no problem's scale dominates."""
    cases = []
    for problem in problems:
        if problem.space is not Space.CONTINUOUS:
            raise InputError(f"A tree searches continuous spaces, and those of {suite} are {problem.space}.")
        with open_objective(problem, 1) as f:
            if f.counter.noisy:  # a whole process shares COCO's noise, so results would depend on scheduling
                raise InputError(f"Cannot train on {suite}. For noise use a variant, as in mgh:noise=1e-3.")
        floor, start = _floor_and_start(problem)
        if not math.isfinite(scale := start - floor):
            lack = "finite value at its start"
            if problem.indicator is Indicator.FEASIBLE:
                lack = "feasible point that a reference run could find"
            raise InputError(f"{problem.name} of {suite} has no {lack}. Leave it out.")
        everywhere = np.full(problem.dimension, math.inf)
        cases.append(Case(problem, None, -everywhere, everywhere, floor, scale if scale > 0 else 1.0))
    return cases


def _floor_and_start(problem: Problem) -> tuple[float, float]:
    """A reference run gives the optimum if it is unknown, and the first feasible value if x0 has none."""
    only_feasible = problem.indicator is Indicator.FEASIBLE
    floor, start = problem.f_opt, scored_value(problem, problem.x0) if only_feasible else problem(problem.x0)
    if floor is not None and not (only_feasible and start == math.inf):
        return floor, start
    trace = run(EvolvedSolver(), problem, REFERENCE_BUDGET.evaluations(problem.dimension)).trace
    if only_feasible and start == math.inf and len(trace):
        start = float(trace.values[0])
    return trace.best if floor is None else floor, start
