"""Rotation, failures and noise, each of which wraps a routine."""

import math

import numpy as np

from suites.compiled import Vector, inlined, native, without_refcounts
from suites.objective.records import Address, Fields, Record, record_type
from suites.objective.routines import WRAPPER, call, wrapper
from suites.problem import Problem

_ROTATED = record_type(WRAPPER, ["centre", "matrix", "is_rotated", "point"])
_NOISY = record_type(
    WRAPPER, ["objectives", "seen", "exact"], ["failures", "relative_noise", "absolute_noise"]
)
_DISTURBED = np.dtype([*_NOISY.descr, ("random", np.uint64)])


def rotated(routine: Record, problem: Problem) -> Record:
    if problem.distortion.rotation is None:
        return routine
    matrix, is_rotated = np.array(problem.distortion.rotation, order="C"), problem.free_reals.astype(np.int64)
    centre, point = problem.x0.copy(), np.empty(problem.dimension)
    return wrapper(
        _rotate, _ROTATED, routine, centre=centre, matrix=matrix, is_rotated=is_rotated, point=point
    )


def disturbed(f: Record, problem: Problem, seed: int, seen: Vector, exact: Vector) -> Record:
    """f with failures and noise. The objectives in `seen` get the noise, and `exact` keeps them without."""
    distortion = problem.distortion
    record = wrapper(_disturb, _DISTURBED, f, objectives=problem.objectives, seen=seen, exact=exact)
    record.set(relative_noise=distortion.relative_noise, absolute_noise=distortion.absolute_noise)
    record.set(failures=distortion.failures, random=seed)
    return record


@without_refcounts
def _rotate(address: Address, point: Address) -> float:
    routine = native.record_at(address, _ROTATED)
    n = routine.dimension
    x = native.vector_at(point, n)
    centre, matrix = native.vector_at(routine.centre, n), native.vector_at(routine.matrix, n * n)
    is_rotated, turned = native.indices_at(routine.is_rotated, n), native.vector_at(routine.point, n)
    for i in range(n):
        step = 0.0
        for j in range(n):
            step += matrix[i * n + j] * (x[j] - centre[j])
        # The others are copied, since a rounding error could take them past a bound.
        turned[i] = centre[i] + step if is_rotated[i] else x[i]
    return call(routine.inner, routine.point)


@without_refcounts
def _disturb(address: Address, point: Address) -> float:
    routine = native.record_at(address, _DISTURBED)
    value = call(routine.inner, point)
    if not math.isfinite(value) or (routine.failures > 0 and _uniform(routine) < routine.failures):
        return math.inf
    count = routine.objectives
    seen, exact = native.vector_at(routine.seen, count), native.vector_at(routine.exact, count)
    exact[0], first = value, _with_noise(routine, value)
    for i in range(1, count):
        exact[i], seen[i] = seen[i], _with_noise(routine, seen[i])
    return first


@inlined
def _with_noise(routine: Fields, value: float) -> float:
    if routine.relative_noise > 0 or routine.absolute_noise > 0:
        return value + (routine.relative_noise * abs(value) + routine.absolute_noise) * _normal(routine)
    return value


@without_refcounts
def _uniform(routine: Fields) -> float:
    """SplitMix64, on [0, 1): its state fits in the record, where a NumPy generator does not."""
    routine.random += np.uint64(0x9E3779B97F4A7C15)
    z = routine.random
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return ((z ^ (z >> np.uint64(31))) >> np.uint64(11)) * 2.0**-53


@without_refcounts
def _normal(routine: Fields) -> float:
    return math.sqrt(-2 * math.log(1 - _uniform(routine))) * math.cos(2 * math.pi * _uniform(routine))
