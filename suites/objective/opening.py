"""A problem's Objective, for the length of one run."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from suites.compiled import Vector
from suites.measures.indicator import Indicator
from suites.objective.counted import Objective
from suites.objective.counter import VIEW, count_constraints
from suites.objective.counting import Counter
from suites.objective.records import Record, stage_entry
from suites.objective.scorer import MERIT_SLOPE
from suites.objective.sharing import Stop
from suites.objective.views import rounding
from suites.problem import Distortion, Problem

NADIR_SAMPLES = 10


@contextmanager
def open_objective(
    problem: Problem, budget: int, seed: int = 0, memory: Vector | None = None
) -> Iterator[Objective]:
    """Stop ends the block quietly; the function's exceptions come out."""
    problem = with_nadir(problem)
    with problem.source.open(seed) as evaluator:
        counter = Counter(problem, evaluator, budget, seed, memory)
        try:
            yield _first_objective(problem, counter)
        except Stop:
            pass
        except (Exception, BaseExceptionGroup) as error:
            # A library may wrap the exception that ended the run, even Stop, in one of its own.
            if counter.error is None and not _caused_by_stop(error):
                raise
        finally:
            counter.close()
        counter.raise_error()


def _first_objective(problem: Problem, counter: Counter) -> Objective:
    """Nothing but the rounding of integers stands between it and the counter."""
    value, violation = counter.record, None
    if counter.evaluation.constraints is not None:
        violation = Record(VIEW, entry=stage_entry(count_constraints), counter=counter.record)
    if (whole_limits := counter.evaluation.signature.whole_limits) is not None:
        value, violation = rounding(value, whole_limits), violation and rounding(violation, whole_limits)
    return Objective(counter, value, violation, problem.region)


def _caused_by_stop(error: BaseException) -> bool:
    if isinstance(error, BaseExceptionGroup):
        return all(isinstance(part, Stop) or _caused_by_stop(part) for part in error.exceptions)
    return isinstance(error.__cause__, Stop)


def with_nadir(problem: Problem) -> Problem:
    """Hypervolume needs a nadir. By default it is the worst of each value at x0 and a few fixed points."""
    if problem.objectives == 1 or problem.nadir is not None:
        return problem
    points = np.random.default_rng(0).uniform(*problem.search_box, (NADIR_SAMPLES, problem.dimension))
    values = np.array([problem.signs * problem(problem.rounded(x)) for x in (problem.x0, *points)])
    finite = values[np.isfinite(values).all(axis=1)]
    if not len(finite):
        raise ValueError("f has no two finite values at x0 or at ten other points. Give the problem a nadir.")
    return replace(problem, nadir=tuple(finite.max(axis=0).tolist()))


def scored_value(problem: Problem, x: Vector) -> float:
    """What a run's trace would hold if x were its first point: f(x), unless the indicator is more than f."""
    return _first_values(problem, x)[0]


def probed_value(problem: Problem, x: Vector) -> float:
    """The same, but the merit at an infeasible point, so that a change of the problem shows there too."""
    return _first_values(problem, x)[1]


def _first_values(problem: Problem, x: Vector) -> tuple[float, float]:
    if not problem.constrained and problem.objectives == 1:
        value = float(problem.signs[0] * problem(x))
        return value, value
    without_failures = replace(problem, distortion=Distortion(rotation=problem.distortion.rotation))
    with open_objective(without_failures, 1) as f:
        value = f(x)
    if not f.evaluations:
        return math.nan, math.nan
    progress = f.progress()
    if problem.indicator is Indicator.FEASIBLE and progress.best_f == math.inf:  # above the merit's ceiling
        return math.inf, value + MERIT_SLOPE * float(f.counter.evaluation.g.max(initial=0.0))
    return progress.trace.best, progress.best_f
