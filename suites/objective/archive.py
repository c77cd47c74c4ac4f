"""The points that no other evaluated point dominates, with their hypervolume, for two objectives.

Points are kept by their *gains*: how far each value lies below the nadir, in the objective's scale. Along the
front the first gain falls as the second rises, so one search tree orders both. It is a treap, whose depth is
logarithmic whatever the order of insertion: a front may hold most of a million evaluations.
"""

import math

import numpy as np

from suites.compiled import Indices, Matrix, Vector, inlined, kernel, native
from suites.objective.records import Fields, Record, record_type

ARCHIVE = record_type(
    None, ["rows", "links", "capacity", "width", "used", "free", "size"], ["hypervolume", "distance"]
)
# The columns of a point's row. Its x comes after these.
GAIN_1, GAIN_2, VALUE_1, VALUE_2, X = range(5)
# Node k has its children at links[2k] and links[2k + 1]. Node 0 stands for none, and its two links hold
# roots: that of the tree, and that of the dominated points while they are being taken out.
NONE, ROOT, SPARE = 0, 0, 1


@kernel
def insert(archive: Fields, gain_1: float, gain_2: float) -> int:
    """Add a point unless it is dominated, and return its node or NONE. There must be room for one more."""
    rows, links = _rows(archive), native.indices_at(archive.links, 2 * archive.capacity)
    before, node = NONE, links[ROOT]  # the neighbour whose first gain is at least as large
    while node != NONE:
        if rows[node, GAIN_1] >= gain_1 and rows[node, GAIN_2] >= gain_2:
            return NONE
        larger = rows[node, GAIN_1] > gain_1
        before, node = node if larger else before, links[2 * node + larger]

    new = archive.free if archive.free != NONE else archive.used + 1
    archive.free, archive.used = links[2 * new] if archive.free != NONE else NONE, max(archive.used, new)
    # Cut the tree in three: points with a larger first gain, dominated ones, and those with a larger second.
    _split(rows, links, links[ROOT], GAIN_1, -1.0, -gain_1, False, 2 * new, SPARE)
    _split(rows, links, links[SPARE], GAIN_2, 1.0, gain_2, True, SPARE, 2 * new + 1)
    left, right = links[2 * new], links[2 * new + 1]

    # The new area is a strip for each step of the old front that the point covers.
    after = right
    while after != NONE and links[2 * after] != NONE:
        after = links[2 * after]
    edge, height = max(gain_1, 0.0), max(rows[before, GAIN_2], 0.0) if before != NONE else 0.0
    top = max(gain_2, 0.0)
    node = links[SPARE]
    while node != NONE:
        while links[2 * node] != NONE:  # rotate until the first of them is on top
            child = links[2 * node]
            links[2 * node], links[2 * child + 1] = links[2 * child + 1], node
            node = child
        archive.hypervolume += (edge - max(rows[node, GAIN_1], 0.0)) * (top - height)
        edge, height = max(rows[node, GAIN_1], 0.0), max(rows[node, GAIN_2], 0.0)
        links[2 * node], archive.free = archive.free, node
        archive.size -= 1
        node = links[2 * node + 1]
    archive.hypervolume += (edge - (max(rows[after, GAIN_1], 0.0) if after != NONE else 0.0)) * (top - height)
    archive.distance = min(archive.distance, math.hypot(min(gain_1, 0.0), min(gain_2, 0.0)))

    rows[new, GAIN_1], rows[new, GAIN_2] = gain_1, gain_2
    links[2 * new] = links[2 * new + 1] = NONE
    _join(links, left, new, ROOT)
    _join(links, links[ROOT], right, ROOT)
    archive.size += 1
    return new


@inlined
def _rows(archive: Fields) -> Matrix:
    return native.vector_at(archive.rows, archive.capacity * archive.width).reshape(
        (archive.capacity, archive.width)
    )


@kernel
def _split(
    rows: Matrix,
    links: Indices,
    node: int,
    column: int,
    sign: float,
    key: float,
    ties: bool,
    low: int,
    high: int,
) -> None:
    """Hang the nodes with sign * gain below `key` from link `low`, and the rest from `high`.

    With `ties`, those that equal it go to `low` too.
    """
    while node != NONE:
        gain = sign * rows[node, column]
        if gain < key or (ties and gain == key):
            links[low], low = node, 2 * node + 1
            node = links[low]
        else:
            links[high], high = node, 2 * node
            node = links[high]
    links[low] = links[high] = NONE


@kernel
def _join(links: Indices, first: int, second: int, link: int) -> None:
    """Hang from `link` the tree of all the nodes of `first`, followed by all of `second`."""
    while first != NONE and second != NONE:
        if _priority(first) > _priority(second):
            links[link], link = first, 2 * first + 1
            first = links[link]
        else:
            links[link], link = second, 2 * second
            second = links[link]
    links[link] = first if first != NONE else second


@inlined
def _priority(node: int) -> int:
    """A hash of the node's number, which serves as its random priority."""
    mixed = np.uint64(node) * np.uint64(0x9E3779B97F4A7C15)
    return int(((mixed ^ (mixed >> np.uint64(32))) * np.uint64(0xBF58476D1CE4E5B9)) >> np.uint64(1))


@kernel
def nodes_in_order(links: Indices, size: int) -> Indices:
    """By falling first gain, which is by rising first value."""
    order, path = np.empty(size, np.int64), np.empty(size, np.int64)
    count = depth = 0
    node = links[ROOT]
    while node != NONE or depth:
        while node != NONE:
            path[depth], depth, node = node, depth + 1, links[2 * node]
        depth -= 1
        order[count], count, node = path[depth], count + 1, links[2 * path[depth] + 1]
    return order


class Storage:
    """Owns an archive's memory, which doubles whenever it is full."""

    def __init__(self, dimension: int) -> None:
        self.record = Record(ARCHIVE, width=X + dimension, distance=math.inf)
        self._rows, self._links = np.empty((0, X + dimension)), np.zeros(0, np.int64)
        self.grow()

    def grow(self, _: object = None) -> float:
        """The scorer calls this as it would a user's function, so it takes a point and gives a number."""
        more = max(len(self._rows), 256)
        self._rows = np.concatenate([self._rows, np.empty((more, self._rows.shape[1]))])
        self._links = np.concatenate([self._links, np.zeros(2 * more, np.int64)])
        self.record.set(rows=self._rows, links=self._links, capacity=len(self._rows))
        return 0.0

    def front(self) -> Matrix:
        """A row for each point, by rising first value: its two values, then x."""
        return self._rows[nodes_in_order(self._links, self.record.fields.size), VALUE_1:]


@inlined
def write_point(archive: Fields, node: int, first: float, second: float, x: Vector) -> None:
    row = _rows(archive)[node]
    row[VALUE_1], row[VALUE_2] = first, second
    for j in range(len(x)):
        row[X + j] = x[j]
