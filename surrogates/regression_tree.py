"""A fully grown regression tree, split by least squares (CART: Breiman et al. 1984).

The points are sorted by each variable once. A node owns the same stretch of each of those lists, and a split
divides them in a way that keeps their order, so no node has to sort.
"""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from suites.compiled import Indices, inlined, kernel
from surrogates.base import Array

# A point goes to the node `left` if its `variable` is at most `value`, and else to the node after that one.
# A leaf has LEAF for its variable, and its prediction for its value. `left` counts from the tree's root.
NODE = np.dtype([("variable", np.int32), ("left", np.int32), ("value", np.float64)])
LEAF = -1
Nodes: TypeAlias = NDArray[np.void]
Lists: TypeAlias = NDArray[np.uint32]  # unsigned, since numba checks a signed index for being negative


@kernel
def grow(columns: Array, y: Array, weights: Array, order: Indices, chances: Array, nodes: Nodes) -> int:
    """Write the tree of the points with positive weight into `nodes`, and return how many it has.

    `order` sorts each row of `columns`. `chances` holds a uniform number for each split.
    """
    size = np.count_nonzero(weights)
    lists, spare = np.empty((len(columns), size + 1), np.uint32), np.empty(size, np.uint32)
    for j in range(len(columns)):
        place = 0
        for i in order[j]:
            lists[j, place] = i
            place += weights[i] > 0
    starts, ends = np.empty(2 * size, np.int64), np.empty(2 * size, np.int64)  # each node's stretch
    starts[0], ends[0] = 0, size
    excess, goes_left = np.empty(len(y)), np.empty(len(y), np.int8)
    node, count = 0, 1
    while node < count:
        start, end = starts[node], ends[node]
        mean, total, varies = _centre(lists[0, start:end], y, weights, excess)
        variable, middle = LEAF, 0
        if varies:
            first = int(chances[count // 2] * len(columns))
            variable, middle = _best_split(columns, lists, start, end, weights, excess, total, first)
        nodes[node].variable, nodes[node].left, nodes[node].value = variable, count, mean
        if variable != LEAF:
            low = columns[variable, lists[variable, middle - 1]]
            high = columns[variable, lists[variable, middle]]
            halfway = low / 2 + high / 2
            nodes[node].value = halfway if low <= halfway < high else low
            _divide(lists, variable, start, middle, end, goes_left, spare)
            starts[count], ends[count], starts[count + 1], ends[count + 1] = start, middle, middle, end
            count += 2
        node += 1
    return count


@inlined
def _centre(points: Lists, y: Array, weights: Array, excess: Array) -> tuple[float, float, bool]:
    """Set each point's weighted excess over the mean. Returns the mean, the weight, and whether y varies."""
    total, weighted, first, varies = 0.0, 0.0, y[points[0]], False
    for i in points:
        total += weights[i]
        weighted += weights[i] * (y[i] - first)
        varies |= y[i] != first
    mean = first + weighted / total
    for i in points:
        excess[i] = weights[i] * (y[i] - mean)
    return mean, total, varies


@inlined
def _best_split(
    columns: Array,
    lists: Lists,
    start: int,
    end: int,
    weights: Array,
    excess: Array,
    total: float,
    first: int,
) -> tuple[int, int]:
    """The variable and the place in its list that remove most squared error; LEAF if the points are equal.

    Among equally good variables, as in all the smallest nodes, the search keeps the earliest from `first`.
    """
    variable, middle, most = LEAF, 0, -1.0
    for turn in range(len(columns)):
        j = first + turn
        if j >= len(columns):  # cheaper than a remainder
            j -= len(columns)
        left_weight = left_excess = 0.0
        for place in range(start + 1, end):
            i = lists[j, place - 1]
            left_weight += weights[i]
            left_excess += excess[i]
            # The error removed is in proportion to the ratio of these two.
            gain, balance = left_excess * left_excess, left_weight * (total - left_weight)
            if gain > most * balance and columns[j, i] < columns[j, lists[j, place]]:
                variable, middle, most = j, place, gain / balance * (1 + 1e-12)  # more than rounding
    return variable, middle


@inlined
def _divide(
    lists: Lists, variable: int, start: int, middle: int, end: int, goes_left: NDArray[np.int8], spare: Lists
) -> None:
    """In every list, move the points of the left side to the front of the stretch."""
    for place in range(start, end):
        goes_left[lists[variable, place]] = place < middle
    for j in range(len(lists)):
        left, right = start, 0
        for place in range(start, end):  # both sides are written, since a branch here could not be predicted
            i = lists[j, place]
            lists[j, left] = spare[right] = i
            left += goes_left[i]
            right += 1 - goes_left[i]
        for place in range(right):
            lists[j, middle + place] = spare[place]


@kernel
def mean_of_trees(nodes: Nodes, roots: Indices, X: Array) -> Array:
    """The trees lie one after another in `nodes`, each from its root."""
    means = np.zeros(len(X))
    for root in roots:
        for row in range(len(X)):
            node = nodes[root]
            while node.variable != LEAF:
                node = nodes[root + node.left + (X[row, node.variable] > node.value)]
            means[row] += node.value / len(roots)
    return means
