"""Kauffman's NK landscapes with random neighbours, negated so that they are minimised.

Each of n sites adds a number from U(0, 1) that depends on its own bit and on k others. The number is
a hash of the site's key and those bits, so that no k needs a table of 2^(k+1) entries.
"""

from dataclasses import dataclass
from functools import cache
from typing import ClassVar

import numpy as np

from suites.builtin.hashing import GOLDEN, uniform, uniforms
from suites.builtin.nk.elimination import Table, maximum
from suites.compiled import Indices, Vector, kernel
from suites.measures.indicator import Indicator
from suites.options import option
from suites.problem import Compiled, Problem, Space
from suites.suite import Selection, Suite
from suites.tools.errors import InputError

MAX_LINKS = 1_000_000  # n (k + 1)


@kernel
def landscape(x: Vector, data: Vector) -> float:
    """`data` has a row for each site: its key, then the places of the bits that it reads."""
    sites = data.reshape(len(x), -1)
    total = 0.0
    for i in range(len(x)):
        key = np.uint64(np.int64(sites[i, 0]))
        for j in range(1, sites.shape[1]):
            key = (key + np.uint64(x[np.int64(sites[i, j])] > 0.5)) * GOLDEN
        total += uniform(key)
    return -total


def site_table(key: int, bits: int) -> Table:
    """All that one site can add, with an axis for each bit that it reads."""
    keys = np.array([key], dtype=np.uint64)
    for _ in range(bits):
        keys = np.add.outer(keys, np.array([0, 1], dtype=np.uint64)).ravel() * GOLDEN
    return np.reshape(uniforms(keys), (2,) * bits)


@dataclass(frozen=True)
class Nk(Suite):
    """Runs go on after the optimum is hit, so they count the evaluations until the solver stops."""

    k: int = option(2, "the other bits that each site reads", low=0)
    memory: int = option(1024, "MB for finding an optimum, which is unknown where that is too little", low=0)

    variants: ClassVar[bool] = False

    def problems(self, selection: Selection) -> list[Problem]:
        selection.function_numbers({"NK": 1})
        dims = selection.dims or (20, 32)
        if min(dims) <= self.k:
            raise InputError(f"k={self.k} needs at least {self.k + 1} bits, not {min(dims)}. Raise --dims.")
        if max(dims) * (self.k + 1) > MAX_LINKS:
            raise InputError(f"n (k + 1) is limited to {MAX_LINKS:,}. Lower k or --dims.")
        instances = selection.instances or range(1, 16)
        return [_problem(n, self.k, instance, self.memory) for n in dims for instance in instances]


def _draw(n: int, k: int, instance: int) -> tuple[Indices, Indices, Indices]:
    """Each site's key, the bits that it reads, and a start."""
    rng = np.random.default_rng([n, k, instance])
    keys = rng.integers(2**53, size=n)
    scopes = np.array([[i, *(i + 1 + rng.choice(n - 1, k, replace=False)) % n] for i in range(n)])
    return keys, scopes, rng.integers(2, size=n)


@cache  # it can take seconds, and a script may ask again
def _optimum(n: int, k: int, instance: int, memory: int) -> float | None:
    keys, scopes, _ = _draw(n, k, instance)
    best = maximum(scopes.tolist(), lambda i: site_table(keys[i], k + 1), memory * 2**20)
    return None if best is None else -best


def _problem(n: int, k: int, instance: int, memory: int) -> Problem:
    keys, scopes, x0 = _draw(n, k, instance)
    return Problem(
        function=1,
        indicator=Indicator.ERROR,
        name="NK",
        instance=instance,
        x0=x0.astype(float),
        source=Compiled(landscape, np.column_stack([keys, scopes])),
        box=(0.0, 1.0),
        f_opt=_optimum(n, k, instance, memory),
        space=Space.BINARY,
    )
