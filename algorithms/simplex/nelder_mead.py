"""The Nelder-Mead method, as Rojec et al. (2022) state it in their section 2."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from algorithms.simplex.schemas import SCHEMAS, Coefficients, Schema
from algorithms.simplex.simplex import SimplexSolver, converged, exact_centroid, first_simplex
from algorithms.solver import Ending, Start, Unsupported
from suites.compiled import Indices, Matrix, Vector, inlined, kernel, without_refcounts
from suites.handle import Handle, evaluate, running
from suites.objective.counted import Objective
from suites.options import option

STEPS = ("reflection", "expansion", "outer contraction", "inner contraction", "shrink")
REFLECTION, EXPANSION, OUTER, INNER, SHRINK = range(len(STEPS))
STRIDE = 8  # ranks that a new vertex skips at a time on its way up
Factors = tuple[float, ...]  # the coefficients as a plain tuple, which numba takes faster than a named one


class Simplex(NamedTuple):
    vertices: Matrix
    values: Vector
    order: Indices
    moves: Indices  # how often each vertex was replaced, which breaks ties


@dataclass(frozen=True)
class NelderMead(SimplexSolver):
    schema: Schema = option("original", "the coefficients as functions of the dimension n")
    alpha: float | None = option(None, "reflection, in place of the schema's")
    beta: float | None = option(None, "expansion, in place of the schema's")
    gamma: float | None = option(None, "contraction, in place of the schema's")
    delta: float | None = option(None, "shrinking, in place of the schema's")
    alpha_n: float = option(0.0, "adds alpha_n / n to alpha")
    beta_n: float = option(0.0, "adds beta_n / n to beta")
    gamma_n: float = option(0.0, "adds gamma_n / n to gamma")
    delta_n: float = option(0.0, "adds delta_n / n to delta")
    centroid: Literal["exact", "running"] = option("exact", "add it up in every iteration, or update it")

    def coefficients(self, n: int) -> Coefficients:
        given = (self.alpha, self.beta, self.gamma, self.delta)
        chosen = [usual if value is None else value for usual, value in zip(SCHEMAS[self.schema](n), given)]
        slopes = (self.alpha_n, self.beta_n, self.gamma_n, self.delta_n)
        return Coefficients(*(value + slope / n for value, slope in zip(chosen, slopes)))

    def solve(self, f: Objective, start: Start) -> Ending:
        n = len(start.x0)
        coefficients = self.coefficients(n)
        if fault := coefficients.fault():
            raise Unsupported(f"The coefficients ({self.schema} schema) are invalid at n = {n}: {fault}.")
        steps = np.zeros(len(STEPS), np.int64)
        with f.unbounded(start.x0) as x0:
            vertices = first_simplex(x0, start, self.simplex)
            exact, tol_x = self.centroid == "exact", self.x_tolerance(start)
            met = nelder_mead(f.handle, vertices, tuple(coefficients), self.tol_f, tol_x, exact, steps)
        taken = start.notes.setdefault("steps", dict.fromkeys(STEPS, 0))
        for name, count in zip(STEPS, steps.tolist()):
            taken[name] += count
        return Ending.CONVERGED if met else Ending.STALLED


@kernel
def nelder_mead(
    f: Handle, vertices: Matrix, factors: Factors, tol_f: float, tol_x: float, exact: bool, steps: Indices
) -> bool:
    """Move the simplex, counting each kind of step. Returns whether it met the tolerances."""
    n = vertices.shape[1]
    simplex = Simplex(vertices, np.empty(n + 1), np.empty(n + 1, np.int64), np.empty(n + 1, np.int64))
    points = (np.empty(n), np.empty(n), np.empty(n))
    iterate(f, simplex, points, factors, tol_f, tol_x, exact, steps)
    return converged(vertices, simplex.values, simplex.order, tol_f, tol_x)


@without_refcounts
def iterate(
    f: Handle,
    simplex: Simplex,
    points: tuple[Vector, Vector, Vector],
    factors: Factors,
    tol_f: float,
    tol_x: float,
    exact: bool,
    steps: Indices,
) -> None:
    vertices, values, order, moves = simplex
    centroid, reflected, trial = points
    alpha, beta, gamma, delta = factors
    n = len(centroid)
    for i in range(n + 1):
        values[i], order[i], moves[i] = evaluate(f, vertices[i]), i, 0
        settle(order, i, values, moves)

    updates_left = 0
    while running(f) and not converged(vertices, values, order, tol_f, tol_x):
        best, second_worst, worst = order[0], order[n - 1], order[n]
        if updates_left == 0:
            exact_centroid(vertices, order, centroid)
            # A running centroid is renewed now and then, or its rounding errors outgrow the simplex.
            updates_left = 0 if exact else 4 * n

        along(centroid, vertices, worst, alpha, reflected)
        f_reflected = evaluate(f, reflected)
        step, f_new = REFLECTION, f_reflected
        if f_reflected < values[best]:
            along(centroid, vertices, worst, beta, trial)
            f_expanded = evaluate(f, trial)
            if f_expanded < f_reflected:
                step, f_new = EXPANSION, f_expanded
        elif f_reflected >= values[second_worst]:
            step = OUTER if f_reflected < values[worst] else INNER
            along(centroid, vertices, worst, gamma if step == OUTER else -gamma, trial)
            f_new = evaluate(f, trial)
            if f_new >= values[worst]:
                step = SHRINK
        steps[step] += 1

        if step == SHRINK:
            if not shrink(f, simplex, delta):
                return
            updates_left = 0
            continue
        accepted = reflected if step == REFLECTION else trial
        for j in range(n):
            vertices[worst, j] = accepted[j]
        values[worst] = f_new
        moves[worst] += 1
        settle(order, n, values, moves)
        if updates_left > 0:
            exchange(centroid, vertices, worst, order[n])
            updates_left -= 1


@inlined
def along(centroid: Vector, vertices: Matrix, worst: int, factor: float, point: Vector) -> None:
    """The point `factor` times as far beyond the centroid as the worst vertex is before it."""
    for j in range(len(point)):
        point[j] = centroid[j] + (centroid[j] - vertices[worst, j]) * factor


@inlined
def exchange(centroid: Vector, vertices: Matrix, joined: int, left: int) -> None:
    """Update the centroid for a vertex that joined the n best, and one that left them."""
    share = 1 / len(centroid)
    for j in range(len(centroid)):
        centroid[j] += (vertices[joined, j] - vertices[left, j]) * share


@inlined
def settle(order: Indices, rank: int, values: Vector, moves: Indices) -> None:
    """Move the vertex at `rank` up to its place. Among equal values the more often moved is better."""
    vertex = order[rank]
    value, count = values[vertex], moves[vertex]
    place = rank
    while place >= STRIDE and values[order[place - STRIDE]] > value:
        place -= STRIDE
    while place > 0:
        other = order[place - 1]
        if values[other] < value or (values[other] == value and moves[other] >= count):
            break
        place -= 1
    behind = order[place : rank + 1]  # a slice has no negative indices, so this becomes one move of memory
    for k in range(rank - place, 0, -1):
        behind[k] = behind[k - 1]
    behind[0] = vertex


@without_refcounts
def shrink(f: Handle, simplex: Simplex, delta: float) -> bool:
    """Pull every vertex towards the best. False if none moved: the simplex has collapsed or overflowed."""
    vertices, values, order, moves = simplex
    best, moved = order[0], False
    for rank in range(1, len(order)):
        i = order[rank]
        for j in range(vertices.shape[1]):
            closer = vertices[best, j] + (vertices[i, j] - vertices[best, j]) * delta
            moved |= abs(closer - vertices[i, j]) > 0
            vertices[i, j] = closer
        values[i] = evaluate(f, vertices[i])
        moves[i] += 1
    for rank in range(1, len(order)):
        settle(order, rank, values, moves)
    return moved
