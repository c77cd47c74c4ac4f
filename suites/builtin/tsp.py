"""Travelling salesman problems with random cities in the unit square."""

import math
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from suites.compiled import Matrix, Vector, kernel
from suites.measures.indicator import Indicator
from suites.problem import Compiled, Problem, Space
from suites.suite import Selection, Suite
from suites.tools.errors import InputError

MAX_SOLVED = 20  # cities; Held and Karp's table then takes 80 MB
MAX_CITIES = 1_000_000


@kernel
def tour_length(x: Vector, data: Vector) -> float:
    """`data` has a row for each city: where it lies. Anything but a permutation has no length."""
    n = len(x)
    cities = data.reshape(n, 3)  # the third column marks visits
    cities[:, 2] = 0.0
    for i in range(n):
        if not (0 <= x[i] < n and x[i] == int(x[i])) or cities[int(x[i]), 2]:
            return math.inf
        cities[int(x[i]), 2] = 1.0
    total = 0.0
    for i in range(n):
        total += leg(cities, int(x[i - 1]), int(x[i]))
    return total


@kernel
def leg(cities: Matrix, a: int, b: int) -> float:
    """A distance in steps of 2^-32, so that a tour has exactly one length, wherever it starts."""
    across, along = cities[a, 0] - cities[b, 0], cities[a, 1] - cities[b, 1]
    return np.floor(math.sqrt(across**2 + along**2) * 2.0**32) / 2.0**32


@kernel
def shortest_tour(cities: Matrix) -> float:
    """Held and Karp's recursion over paths from the last city, by the set visited and the end."""
    home = len(cities) - 1
    legs = np.empty((home + 1, home + 1))
    for a in range(home + 1):
        for b in range(home + 1):
            legs[a, b] = leg(cities, a, b)
    paths = np.empty((1 << home, home))
    for visited in range(1, 1 << home):
        for end in range(home):
            before = visited ^ (1 << end)
            best = legs[home, end] if before == 0 else math.inf
            if 0 < before < visited:
                for previous in range(home):
                    best = min(best, paths[before, previous] + legs[end, previous])
            paths[visited, end] = best
    best = math.inf
    for end in range(home):
        best = min(best, paths[-1, end] + legs[end, home])
    return best


@dataclass(frozen=True)
class Tsp(Suite):
    """The dimension is the number of cities."""

    variants: ClassVar[bool] = False

    def problems(self, selection: Selection) -> list[Problem]:
        selection.function_numbers({"TSP": 1})
        dims = selection.dims or (8, 12, 16)
        if not 3 <= min(dims) <= max(dims) <= MAX_CITIES:
            raise InputError(f"A tour has 3 to {MAX_CITIES:,} cities. Change --dims.")
        return [_problem(n, instance) for n in dims for instance in selection.instances or range(1, 16)]


def _problem(n: int, instance: int) -> Problem:
    rng = np.random.default_rng([n, instance])
    cities = np.column_stack([rng.random((n, 2)), np.zeros(n)])
    return Problem(
        function=1,
        indicator=Indicator.ERROR,
        name="TSP",
        instance=instance,
        x0=rng.permutation(n).astype(float),
        source=Compiled(tour_length, cities),
        box=(0.0, n - 1.0),
        f_opt=shortest_tour(cities) if n <= MAX_SOLVED else None,
        space=Space.PERMUTATION,
    )
