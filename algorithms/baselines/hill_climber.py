"""First-improvement local search with restarts: bit flips on bit strings, swaps on permutations."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from algorithms.numerics.sampling import Rng, below
from algorithms.solver import Ending, Solver, Start
from suites.compiled import Indices, Vector, inlined, kernel
from suites.handle import Handle, evaluate, running
from suites.objective.counted import Objective
from suites.problem import Space


@dataclass(frozen=True)
class HillClimber(Solver):
    spaces: ClassVar[tuple[Space, ...]] = (Space.BINARY, Space.PERMUTATION)

    def solve(self, f: Objective, start: Start) -> Ending:
        restarted_climb(f.handle, start.x0.copy(), start.space is Space.BINARY, start.rng)
        return Ending.STOPPED


@kernel
def restarted_climb(f: Handle, x: Vector, binary: bool, rng: Rng) -> None:
    places = np.arange(len(x))
    while running(f):
        # A shuffled order of places gives a random order of moves, with no list of all n^2 swaps.
        for i in range(len(x)):
            j = below(rng, i + 1)
            places[i], places[j] = places[j], places[i]
        climb(f, x, binary, places)
        for i in range(len(x)):
            if binary:
                x[i] = below(rng, 2)
            else:
                move(x, False, i, below(rng, i + 1))


@kernel
def climb(f: Handle, x: Vector, binary: bool, places: Indices) -> None:
    """Go round the moves and keep each that helps, until a whole round has failed."""
    n = len(x)
    moves = n if binary else n * (n - 1) // 2
    value, untried = evaluate(f, x), moves
    i, gap = 0, 1
    while untried > 0 and running(f):
        first, second = places[i], places[(i + gap) % n]
        move(x, binary, first, second)
        neighbour = evaluate(f, x)
        untried -= 1
        if neighbour < value:
            value, untried = neighbour, moves - 1  # the way back is known to be worse
        else:
            move(x, binary, first, second)
        i += 1
        if i == (n if binary else n - gap):
            i, gap = 0, gap % max(n - 1, 1) + 1


@inlined
def move(x: Vector, binary: bool, first: int, second: int) -> None:
    """Flip or swap. Each move undoes itself."""
    if binary:
        x[first] = 1 - x[first]
    else:
        x[first], x[second] = x[second], x[first]
