"""A mapping's value at every node, kept so that a child costs only the path from its graft to the root."""

from typing import NamedTuple

from algorithms.pma.mapping import MUL, SUB, SUM
from algorithms.trees.tree import Primitives, Tree
from suites.compiled import Indices, Matrix, inlined, kernel


class NodeValues(NamedTuple):
    """Room for the nodes of several trees, a row for each node. A tree's first row is called its base."""

    values: Matrix  # a column for each parameter
    ends: Indices  # the row after a node's subtree, which is where its next sibling is
    parents: Indices


@inlined
def operate(operator: int, values: Matrix, a: int, b: int, c: int, d: int, result: int) -> None:
    """Apply an operator (3.3.2) to four rows."""
    for j in range(values.shape[1]):
        x, y, u, v = values[a, j], values[b, j], values[c, j], values[d, j]
        if operator == SUM:
            values[result, j] = x * y + u * v
        elif operator == SUB:
            values[result, j] = x * y - u * v
        elif operator == MUL:
            values[result, j] = (x + y) * (u + v)
        else:
            values[result, j] = (x + y) / (u + v if u + v != 0 else 1.0)


@kernel
def compute(tree: Tree, size: int, primitives: Primitives, raw: Matrix, nodes: NodeValues, base: int) -> None:
    """Fill the rows from `base` on. The first of them is the tree's output."""
    values, ends, parents = nodes
    for node in range(size - 1, -1, -1):
        symbol, row = tree.symbols[node], base + node
        ends[row] = row + 1
        if symbol == primitives.constant:
            for j in range(values.shape[1]):
                values[row, j] = tree.constants[node]
        elif symbol >= primitives.functions:
            for j in range(values.shape[1]):
                values[row, j] = raw[symbol - primitives.functions, j]
        else:
            a, b, c, d = arguments(ends, row)
            operate(symbol, values, a, b, c, d, row)
            ends[row] = ends[d]
            parents[a] = parents[b] = parents[c] = parents[d] = row


@kernel
def compute_graft(tree: Tree, nodes: NodeValues, base: int, cut: int, graft: int) -> int:
    """The row of the output that the tree would give if node `cut` had the values of row `graft`.

    The tree's rows stay as they are. Row `graft` and the next are written over.
    """
    values, ends, parents = nodes
    old, new, spare = base + cut, graft, graft + 1
    while old != base:
        row = parents[old]
        a, b, c, d = arguments(ends, row)
        a, b = new if a == old else a, new if b == old else b
        c, d = new if c == old else c, new if d == old else d
        operate(tree.symbols[row - base], values, a, b, c, d, spare)
        old, new, spare = row, spare, new
    return new


@inlined
def arguments(ends: Indices, row: int) -> tuple[int, int, int, int]:
    second = ends[row + 1]
    third = ends[second]
    return row + 1, second, third, ends[third]
