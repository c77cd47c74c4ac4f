"""The compiled loop that moves a simplex by any rule."""

import math
from typing import NamedTuple

import numpy as np

from algorithms.simplex.evolved.language import TERMINALS
from algorithms.simplex.evolved.program import CHOOSE, COMPARE, EXPAND, REFLECT, Instructions, Program
from algorithms.simplex.evolved.replacement import copy_point, goes_in_circles, same_point, settle
from algorithms.simplex.simplex import converged, exact_centroid
from suites.compiled import Indices, Matrix, Vector, inlined, without_refcounts
from suites.handle import Handle, evaluate, running
from suites.objective.counted import Objective

# A program's first registers are the terminals.
BEST, SECOND_BEST, SECOND_WORST, WORST, CENTROID = range(len(TERMINALS))
UNKNOWN = math.nan  # never a value: `evaluate` turns NaN into inf


class Stopping(NamedTuple):
    iterations: int
    tol_f: float
    tol_x: float
    lower: Vector  # with `upper`, a box to which new vertices are clipped
    upper: Vector


class Memory(NamedTuple):
    points: Matrix  # rows: the vertices, one for each register, and two spare ones
    values: Vector  # by row
    order: Indices  # the vertices' rows, from best to worst
    row_of: Indices  # by register; terminals and ifElse point to a row, and copy nothing
    held: Indices  # the rows whose values were paid for and are still good


class Tally(NamedTuple):
    iterations: int
    branches: Indices  # for each ifElse, how often it went either way
    converged: bool


def interpret(f: Objective, vertices: Matrix, program: Program, stopping: Stopping) -> Tally:
    """Move the simplex until a limit is met, it can only repeat itself, or the run stops."""
    count, n = vertices.shape
    rows = count + program.registers + 2
    points, values = np.empty((rows, n)), np.empty(rows)
    points[:count] = vertices
    memory = Memory(points, values, np.arange(count), count + np.arange(program.registers), np.arange(rows))
    branches = np.zeros((program.branchings, 2), np.int64)
    iterations, met = iterate(f.handle, program.instructions, program.result, stopping, memory, branches)
    return Tally(iterations, branches, met)


@without_refcounts
def iterate(
    f: Handle, instructions: Instructions, result: int, stopping: Stopping, memory: Memory, branches: Indices
) -> tuple[int, bool]:
    points, values, order, row_of, held = memory
    n = points.shape[1]
    centroid, clipped, landmark = row_of[CENTROID], len(points) - 2, len(points) - 1
    for i in range(n + 1):
        values[i] = evaluate(f, points[i])
        settle(order, i, values)

    iteration = stalled = 0
    while iteration < stopping.iterations and running(f):
        if converged(points, values[: n + 1], order, stopping.tol_f, stopping.tol_x):
            break
        worst = int(order[n])
        row_of[BEST], row_of[SECOND_BEST] = order[0], order[1]
        row_of[SECOND_WORST], row_of[WORST] = order[n - 1], worst
        holding = n + 1
        if not stalled:
            exact_centroid(points, order, points[centroid])
            values[centroid] = UNKNOWN
        elif not math.isnan(values[centroid]):
            held[holding] = centroid
            holding += 1

        holding = execute(f, instructions, memory, holding, branches)
        new = row_of[result]
        if clip(points, new, stopping.lower, stopping.upper, clipped):
            new, values[clipped] = clipped, UNKNOWN
        find_value(f, memory, new, holding)
        copy_point(points, new, worst)
        values[worst] = values[new]

        iteration += 1
        stalled = stalled + 1 if settle(order, n, values) == n else 0
        if goes_in_circles(points, worst, landmark, stalled):
            break
    return iteration, converged(points, values[: n + 1], order, stopping.tol_f, stopping.tol_x)


@inlined
def execute(f: Handle, instructions: Instructions, memory: Memory, holding: int, branches: Indices) -> int:
    """One pass through the rule. `holding` is how many of `held` are in use, before and after."""
    points, values, _, row_of, _ = memory
    at = 0
    while at < len(instructions):
        instruction = instructions[at]
        left, right = row_of[instruction.left], row_of[instruction.right]
        at += 1
        if instruction.code == CHOOSE:
            row_of[instruction.target] = left
            at = int(instruction.jump)
        elif instruction.code == COMPARE:
            holding = find_value(f, memory, left, holding)
            holding = find_value(f, memory, right, holding)
            if values[left] < values[right]:
                branches[instruction.target, 0] += running(f)
            else:
                branches[instruction.target, 1] += running(f)
                at = int(instruction.jump)
        else:
            target = row_of[instruction.target]
            combine(instruction.code, points, left, right, target)
            values[target] = UNKNOWN
    return holding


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
def find_value(f: Handle, memory: Memory, row: int, holding: int) -> int:
    """Make a row's value known, from an equal point if one is held. Returns the new `holding`."""
    points, values, _, _, held = memory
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
