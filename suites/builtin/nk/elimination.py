"""The exact maximum of a sum of tables over bits, by variable elimination.

Taking out a bit joins the tables that hold it into one over its neighbours. That table doubles with
each neighbour, so the memory needed is worked out before any is taken.
"""

import heapq
import math
from collections import Counter
from collections.abc import Callable, Sequence
from itertools import chain
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

Scope: TypeAlias = Sequence[int]  # the variables of a table, an axis of length 2 for each
Table: TypeAlias = NDArray[np.float64]


def maximum(scopes: Sequence[Scope], table: Callable[[int], Table], memory: int) -> float | None:
    """The largest value of the sum of all `table(i)`, or None if it takes over `memory` bytes to find."""
    room = memory // 8
    if sum(2 ** len(scope) for scope in scopes) > room:
        return None
    order = min_fill_order(scopes, widest=room.bit_length())
    if order is None:
        return None
    rank = {variable: place for place, variable in enumerate(order)}
    ranked = [[rank[variable] for variable in scope] for scope in scopes]
    if peak_entries(ranked, len(order)) > room:
        return None
    try:
        return eliminate(ranked, table, len(order))
    except MemoryError:
        return None


def min_fill_order(scopes: Sequence[Scope], widest: int) -> list[int] | None:
    """Take next the variable whose neighbours lack the fewest links. None if all have over `widest`."""
    neighbours: dict[int, set[int]] = {}
    for scope in scopes:
        for variable in scope:
            neighbours.setdefault(variable, set()).update(other for other in scope if other != variable)

    def fill(variable: int) -> float:
        near = neighbours[variable]
        return math.inf if len(near) > widest else sum(len(near - neighbours[other]) - 1 for other in near)

    fills = {variable: fill(variable) for variable in neighbours}
    queue = sorted((cost, variable) for variable, cost in fills.items())
    order: list[int] = []
    while fills:
        cost, variable = heapq.heappop(queue)
        if fills.get(variable) != cost:
            continue  # superseded
        if cost == math.inf:
            return None
        order.append(variable)
        del fills[variable]
        near = neighbours.pop(variable)
        for other in near:
            neighbours[other] |= near
            neighbours[other] -= {other, variable}
        # The new links also lower the fill of variables that are next to two of the neighbours.
        seen = Counter(chain.from_iterable(neighbours[other] for other in near))
        for other in near.union(other for other, times in seen.items() if times > 1):
            fills[other] = fill(other)
            heapq.heappush(queue, (fills[other], other))
    return order


def peak_entries(scopes: Sequence[Scope], variables: int) -> int:
    """The most numbers that `eliminate` holds at once."""
    buckets: list[list[set[int]]] = [[] for _ in range(variables + 1)]
    for scope in scopes:
        buckets[min(scope)].append(set(scope))
    held = peak = sum(2 ** len(scope) for scope in scopes)
    for variable in range(variables):
        rest = set().union(*buckets[variable]) - {variable}
        peak = max(peak, held + 3 * 2 ** len(rest))  # a sum for each value of the bit, and a partial one
        held += 2 ** len(rest) - sum(2 ** len(joined) for joined in buckets[variable])
        buckets[min(rest, default=variables)].append(rest)
    return peak


def eliminate(scopes: Sequence[Scope], table: Callable[[int], Table], variables: int) -> float:
    """Take out variables 0, 1, ... in turn. A table waits in the bucket of its lowest variable."""
    buckets: list[list[tuple[Scope, Table]]] = [[] for _ in range(variables + 1)]
    for i, scope in enumerate(scopes):
        buckets[min(scope)].append((sorted(scope), table(i).transpose(np.argsort(scope))))
    for variable in range(variables):
        rest = sorted({other for scope, _ in buckets[variable] for other in scope[1:]})
        buckets[min(rest, default=variables)].append((rest, best_over_first(buckets[variable], rest)))
        buckets[variable].clear()
    return float(sum(constant for _, constant in buckets[variables]))


def best_over_first(bucket: list[tuple[Scope, Table]], rest: Scope) -> Table:
    """For all values of `rest`, the better sum of the tables over the first variable, which they share."""
    aligned = [
        np.expand_dims(table, [axis for axis, variable in enumerate(rest, 1) if variable not in scope])
        for scope, table in sorted(bucket, key=lambda entry: len(entry[0]))  # small sums are cheap
    ]
    unset, set_ = (sum((table[bit] for table in aligned[1:]), aligned[0][bit]) for bit in (0, 1))
    return np.maximum(unset, set_)
