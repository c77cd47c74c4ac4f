"""The outputs of PMA's trees. This is only a cache: computing each tree whole would give the same values.

A parent keeps the values of all its nodes in a slot, so that a child costs only the path from the graft
to the root. Members share slots when there is no room for one each.
"""

from typing import NamedTuple

import numpy as np

from algorithms.pma.node_values import NodeValues, compute, compute_graft
from algorithms.trees.tree import Primitives, Tree
from suites.compiled import Indices, Matrix, Vector, inlined, kernel

KEPT_VALUES = 2**24  # the slots take at most 128 MB, or two trees' worth
NOBODY = -1


class Outputs(NamedTuple):
    nodes: NodeValues  # the slots, and after them room for one new tree
    owners: Indices  # by slot: the member whose values it holds
    slot_size: int
    primitives: Primitives
    raw: Matrix


@kernel
def empty_outputs(population: int, max_nodes: int, primitives: Primitives, raw: Matrix) -> Outputs:
    slots = max(1, min(population, KEPT_VALUES // (max_nodes * raw.shape[1]) - 1))
    rows = (slots + 1) * max_nodes
    nodes = NodeValues(np.empty((rows, raw.shape[1])), np.empty(rows, np.int64), np.empty(rows, np.int64))
    return Outputs(nodes, np.full(slots, NOBODY), max_nodes, primitives, raw)


@inlined
def output_of(outputs: Outputs, tree: Tree, size: int) -> Vector:
    """A new tree's output for each parameter."""
    compute(tree, size, outputs.primitives, outputs.raw, outputs.nodes, _spare_row(outputs))
    return outputs.nodes.values[_spare_row(outputs)]


@inlined
def choose_parent(outputs: Outputs, member: int, tree: Tree, size: int) -> None:
    """Bring a member's values into its slot, for `subtree_size` and `output_of_child`."""
    slot = member % len(outputs.owners)
    if outputs.owners[slot] != member:
        compute(tree, size, outputs.primitives, outputs.raw, outputs.nodes, _first_row(outputs, member))
        outputs.owners[slot] = member


@inlined
def subtree_size(outputs: Outputs, member: int, node: int) -> int:
    row = _first_row(outputs, member) + node
    return outputs.nodes.ends[row] - row


@inlined
def output_of_child(outputs: Outputs, member: int, parent: Tree, cut: int, donor: Tree, size: int) -> Vector:
    """The output of the parent with the donor in place of its subtree at `cut`."""
    compute(donor, size, outputs.primitives, outputs.raw, outputs.nodes, _spare_row(outputs))
    row = compute_graft(parent, outputs.nodes, _first_row(outputs, member), cut, _spare_row(outputs))
    return outputs.nodes.values[row]


@inlined
def forget(outputs: Outputs, member: int) -> None:
    """The member has been replaced."""
    outputs.owners[member % len(outputs.owners)] = NOBODY


@inlined
def _first_row(outputs: Outputs, member: int) -> int:
    return member % len(outputs.owners) * outputs.slot_size


@inlined
def _spare_row(outputs: Outputs) -> int:
    return len(outputs.owners) * outputs.slot_size
