"""The record of a run's newest evaluation, and the chain of routines that fills it."""

import math

import numpy as np

from suites.compiled import Vector, native, without_refcounts
from suites.evaluator import Evaluator, Routine
from suites.objective.distortions import disturbed, rotated
from suites.objective.records import Address, Fields, Record, all_finite, record_type
from suites.objective.routines import WRAPPER, bind, call, wrapper
from suites.problem import Problem
from suites.signature import Output

_COMPLETE = record_type(WRAPPER, ["seen", "count", "constraints"])
CONSTRAINTS = record_type(
    WRAPPER,
    [
        "declared",  # the values that the inner routine gives
        "declared_count",
        *("rows", "factors", "tolerances"),  # see signature.Sides
        "g",
        "count",
        "x",  # the point that these values belong to
        "is_known",  # whether there is such a point
    ],
    ["total_violation", "largest_violation"],
)


class Evaluation:
    """Each call of the routine `f` or `constraints` overwrites these arrays.

    A call of f computes the constraints too, since only with them can a point be scored.
    """

    seen: Vector  # the outputs of f, as the solver gets them
    by_kind: dict[Output, Vector]  # the parts of that array
    exact: Vector  # the outputs without noise
    g: Vector  # the sides of the constraints, with inf for a missing value
    x: Vector  # the point at which g was computed

    def __init__(self, problem: Problem, evaluator: Evaluator, seed: int, exception: Address) -> None:
        self.g = self.x = np.empty(0)
        self.signature, self.constraints_at_x0 = problem.signature(evaluator)
        self.constraints = evaluator.constraints and self._bind(evaluator.constraints, problem, exception)

        f, self.seen = bind(evaluator.f, len(evaluator.f.outputs), problem.dimension, exception)
        f, self.exact = rotated(f, problem), self.seen
        if problem.distortion.is_random:
            self.exact = self.seen.copy()
            f = disturbed(f, problem, seed, self.seen, self.exact)
        if self.constraints or len(self.seen) > 1 or problem.integrality is not None:
            constraints = self.constraints or 0
            f = wrapper(
                _complete, _COMPLETE, f, seen=self.seen, count=len(self.seen), constraints=constraints
            )
        self.f, outputs = f, evaluator.f.outputs
        self.by_kind = {kind: self.seen[outputs.index(kind) :][: outputs.count(kind)] for kind in outputs}

    def _bind(self, routine: Routine, problem: Problem, exception: Address) -> Record:
        sides = self.signature.sides
        inner, declared = bind(routine, len(self.constraints_at_x0), problem.dimension, exception)
        g = sides.g(self.constraints_at_x0)
        self.g, self.x = np.where(np.isnan(g), math.inf, g), problem.x0.copy()
        violations = np.maximum(self.g, 0.0).tolist()
        return wrapper(
            _constraints,
            CONSTRAINTS,
            rotated(inner, problem),
            declared=declared,
            declared_count=len(declared),
            **sides._asdict(),
            g=self.g,
            count=len(g),
            x=self.x,
            is_known=True,
            total_violation=np.cumsum([0.0, *violations])[-1],  # added in order, as the kernel does
            largest_violation=max(violations, default=0.0),
        )


@without_refcounts
def _complete(address: Address, point: Address) -> float:
    """f, for a problem with more than one output or with integers. A point has all its outputs, or none."""
    routine = native.record_at(address, _COMPLETE)
    x = native.vector_at(point, routine.dimension)
    if not all_finite(x):  # so that an integer is always a whole number
        return math.inf
    seen = native.vector_at(routine.seen, routine.count)
    seen[0] = call(routine.inner, point)
    if not all_finite(seen):
        return math.inf
    if routine.constraints:
        call(routine.constraints, point)
    return seen[0]


@without_refcounts
def _constraints(address: Address, point: Address) -> float:
    """The sum of the violations. The constraints are computed only if the point is new."""
    routine = native.record_at(address, CONSTRAINTS)
    x = native.vector_at(point, routine.dimension)
    if not all_finite(x):
        return without_values(routine)
    last, is_known = native.vector_at(routine.x, len(x)), routine.is_known != 0
    for j in range(len(x)):
        is_known &= x[j] == last[j]
        last[j] = x[j]
    if is_known:
        return routine.total_violation

    declared, count = native.vector_at(routine.declared, routine.declared_count), routine.count
    declared[0] = call(routine.inner, point)
    g, rows = native.vector_at(routine.g, count), native.indices_at(routine.rows, count)
    factors, tolerances = (
        native.vector_at(routine.factors, count),
        native.vector_at(routine.tolerances, count),
    )
    total = largest = 0.0
    for i in range(count):
        side = factors[i] * declared[rows[i]] - tolerances[i]
        g[i] = math.inf if math.isnan(side) else side  # a constraint with no value is not met
        total, largest = total + max(g[i], 0.0), max(largest, g[i])
    routine.is_known, routine.total_violation, routine.largest_violation = True, total, largest
    return total


@without_refcounts
def without_values(constraints: Fields) -> float:
    """Note that the constraints could not be computed at the newest point, and return its violation."""
    g = native.vector_at(constraints.g, constraints.count)
    for i in range(len(g)):
        g[i] = math.inf
    constraints.is_known = False
    return math.inf
