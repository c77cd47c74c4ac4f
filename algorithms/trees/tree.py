"""How trees are stored, and how to find one's way in them."""

from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from suites.compiled import kernel

T = TypeVar("T")
Symbols = NDArray[np.int32]

MAX_ARITY = 7


class Primitives(NamedTuple):
    """The alphabet of a family of trees.

    Symbols count from 0: first the functions, then the terminals, and last `constant`, a leaf
    whose value is stored with the node.
    """

    arity: Symbols
    functions: int
    terminals: int
    constant: int
    constant_share: float  # of new leaves
    lowest_constant: float
    highest_constant: float


class Tree(NamedTuple):
    """Nodes in prefix order. The arrays may be longer than the tree that they hold."""

    symbols: Symbols
    constants: NDArray[np.float64]  # meaningful where the symbol is `Primitives.constant`


class Forest(NamedTuple):
    """A population of trees, a row each."""

    symbols: Symbols
    constants: NDArray[np.float64]
    sizes: NDArray[np.int64]


def primitive_set(
    arities: Sequence[int],
    terminals: int,
    constant_share: float = 0.0,
    constant_range: tuple[float, float] = (-1.0, 1.0),
) -> Primitives:
    """The alphabet with functions of these arities and this many terminals."""
    if not all(1 <= arity <= MAX_ARITY for arity in arities):
        raise ValueError(f"a function takes 1 to {MAX_ARITY} arguments, not {list(arities)}")
    arity = np.array([*arities, *[0] * (terminals + 1)], dtype=np.int32)
    low, high = map(float, constant_range)
    return Primitives(arity, len(arities), terminals, len(arity) - 1, float(constant_share), low, high)


@kernel
def empty_tree(capacity: int) -> Tree:
    return Tree(np.empty(capacity, np.int32), np.empty(capacity))


@kernel
def empty_forest(trees: int, capacity: int) -> Forest:
    shape = (trees, capacity)
    return Forest(np.empty(shape, np.int32), np.empty(shape), np.zeros(trees, np.int64))


@kernel
def member(forest: Forest, index: int) -> Tree:
    """A view of a whole row, to read or to write into."""
    return Tree(forest.symbols[index], forest.constants[index])


@kernel
def subtree_end(symbols: Symbols, arity: Symbols, root: int) -> int:
    """The index after the subtree at `root`. For root 0 that is the tree's size."""
    end = root
    missing = 1
    while missing:
        missing += arity[symbols[end]] - 1
        end += 1
    return end


@kernel
def depth(symbols: Symbols, arity: Symbols) -> int:
    """The number of edges from the root to the deepest leaf."""
    size = subtree_end(symbols, arity, 0)
    heights = np.empty(size, np.int64)  # a stack of the subtrees that still lack a parent
    top = 0
    for node in range(size - 1, -1, -1):
        height = 0
        for _ in range(arity[symbols[node]]):
            top -= 1
            height = max(height, heights[top] + 1)
        heights[top] = height
        top += 1
    return int(heights[0])


def fold(symbols: Iterable[int], arity: Symbols, visit: Callable[[int, list[T]], T]) -> T:
    """Call `visit(node, children)` for each node, from the leaves up; return the root's result.

    `node` is an index into the tree's arrays, and `children` are the results for its arguments.
    There is no recursion, so any depth will do. Symbols after the tree's end are ignored.
    """
    unfinished: list[tuple[int, int, list[T]]] = []
    for node, symbol in enumerate(symbols):
        unfinished.append((node, int(arity[symbol]), []))
        while len(unfinished[-1][2]) == unfinished[-1][1]:
            finished, _, children = unfinished.pop()
            result = visit(finished, children)
            if not unfinished:
                return result
            unfinished[-1][2].append(result)
    raise ValueError("the symbols end before the tree does")
