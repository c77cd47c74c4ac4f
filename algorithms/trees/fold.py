"""Turning a tree into something else: text, a SymPy expression, a number."""

from collections.abc import Callable, Iterable
from typing import TypeVar

from algorithms.trees.tree import Symbols

T = TypeVar("T")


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
