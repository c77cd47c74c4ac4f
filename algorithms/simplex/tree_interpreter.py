"""The compiled loop that moves a simplex by any rule."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from algorithms.simplex.replacement import copy_point, goes_in_circles, same_point, settle
from algorithms.simplex.simplex import converged, exact_centroid
from algorithms.simplex.tree_program import (
    BEST,
    CENTROID,
    CHOOSE,
    COMPARE,
    EXPAND,
    REFLECT,
    SECOND_BEST,
    SECOND_WORST,
    WORST,
)
from suites.compiled import Indices, Matrix, Vector, inlined, kernel
from suites.handle import Handle, evaluate, running

UNKNOWN = math.nan  # never a value: `evaluate` turns NaN into inf


class Limits(NamedTuple):
    iterations: int
    tol_f: float
    tol_x: float
    lower: Vector  # with `upper`, a box to which new vertices are clipped
    upper: Vector


@kernel
def interpret(
    f: Handle,
    vertices: Matrix,
    instructions: NDArray[np.void],
    result: int,
    registers: int,
    limits: Limits,
    branches: Indices,
) -> tuple[int, float]:
    """Run a Program, adding to its branch counts; return the iterations and the best vertex's value."""
    n = vertices.shape[1]
    # The rows of `points`: the vertices, one for each register, and two spare ones.
    rows = n + 1 + registers + 2
    clipped, landmark = rows - 2, rows - 1
    points, values = np.empty((rows, n)), np.empty(rows)
    row_of = np.empty(registers, np.int64)  # terminals and ifElse point to a row, and copy nothing
    for register in range(registers):
        row_of[register] = n + 1 + register
    held, order = np.empty(rows, np.int64), np.empty(n + 1, np.int64)
    for i in range(n + 1):
        for j in range(n):
            points[i, j] = vertices[i, j]
        values[i], held[i], order[i] = evaluate(f, points[i]), i, i
        settle(order, i, values)

    centroid = row_of[CENTROID]
    centroid_point, vertex_values = points[centroid], values[: n + 1]
    lower, upper = limits.lower, limits.upper
    iteration = stalled = 0
    while iteration < limits.iterations and running(f):
        if converged(points, vertex_values, order, limits.tol_f, limits.tol_x):
            break
        row_of[BEST], row_of[SECOND_BEST] = order[0], order[1]
        row_of[SECOND_WORST], row_of[WORST] = order[n - 1], order[n]
        holding = n + 1  # the first `holding` of `held` are the rows whose values are known
        if not stalled:
            exact_centroid(points, order, centroid_point)
            values[centroid] = UNKNOWN
        elif not math.isnan(values[centroid]):
            held[holding] = centroid
            holding += 1

        at = 0
        while at < len(instructions):
            instruction = instructions[at]
            left, right = row_of[instruction.left], row_of[instruction.right]
            at += 1
            if instruction.code == CHOOSE:
                row_of[instruction.target] = left
                at = int(instruction.jump)
            elif instruction.code == COMPARE:
                holding = find_value(f, points, values, left, held, holding)
                holding = find_value(f, points, values, right, held, holding)
                if values[left] < values[right]:
                    branches[instruction.target, 0] += running(f)
                else:
                    branches[instruction.target, 1] += running(f)
                    at = int(instruction.jump)
            else:
                target = row_of[instruction.target]
                combine(instruction.code, points, left, right, target)
                values[target] = UNKNOWN

        new = row_of[result]
        if clip(points, new, lower, upper, clipped):
            new, values[clipped] = clipped, UNKNOWN
        find_value(f, points, values, new, held, holding)
        worst = order[n]
        copy_point(points, new, worst)
        values[worst] = values[new]
        iteration += 1
        stalled = stalled + 1 if settle(order, n, values) == n else 0
        if goes_in_circles(points, worst, landmark, stalled):
            break
    return iteration, values[order[0]]


@inlined
def combine(code: int, points: Matrix, a: int, b: int, target: int) -> None:
    """Equations 7b to 7d, rounded as the paper's tables require."""
    if code == REFLECT:
        for j in range(points.shape[1]):
            points[target, j] = 2 * points[a, j] - points[b, j]
    elif code == EXPAND:
        for j in range(points.shape[1]):
            points[target, j] = 3 * points[a, j] - 2 * points[b, j]
    else:
        for j in range(points.shape[1]):
            points[target, j] = (points[a, j] + points[b, j]) / 2


@inlined
def find_value(f: Handle, points: Matrix, values: Vector, row: int, held: Indices, holding: int) -> int:
    """Make a row's value known, from an equal point if one is held. Returns the new `holding`."""
    if not math.isnan(values[row]):
        return holding
    for k in range(holding):
        if same_point(points, held[k], row):
            values[row] = values[held[k]]
            return holding
    values[row] = evaluate(f, points[row])
    held[holding] = row
    return holding + 1


@inlined
def clip(points: Matrix, source: int, lower: Vector, upper: Vector, target: int) -> bool:
    """Write the nearest point of the box; return whether that is another point."""
    outside = False
    for j in range(points.shape[1]):
        x = points[source, j]
        outside |= (x < lower[j]) | (x > upper[j])
        points[target, j] = min(max(x, lower[j]), upper[j])
    return outside
