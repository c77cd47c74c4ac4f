"""The primitives of Fajfar et al. (2017, equations 7 and 8), and trees of them as values and text.

A *rule* is a tree that returns the point which replaces the worst vertex. It is held as nested
tuples, such as `("refl", "c", "w")`, so that equal subtrees compare and hash equal.
"""

from collections.abc import Iterator
from typing import Any, TypeAlias

import numpy as np

from algorithms.trees.tree import Symbols, Tree, fold, primitive_set

Rule: TypeAlias = str | tuple[Any, ...]

IF_ELSE = "ifElse"
FUNCTIONS = {IF_ELSE: 4, "refl": 2, "exp": 2, "contr": 2}
TERMINALS = ("b", "sb", "sw", "w", "c")
NAMES = (*FUNCTIONS, *TERMINALS)
PRIMITIVES = primitive_set(list(FUNCTIONS.values()), len(TERMINALS))

MAX_NODES = 5_000
MAX_DEPTH = 100  # rules are walked recursively

_SYMBOLS = {name: symbol for symbol, name in enumerate(NAMES)}
_LINE_WIDTH = 88


def names(rule: Rule) -> Iterator[str]:
    """The rule's nodes in prefix order."""
    pending = [rule]
    while pending:
        node = pending.pop()
        if isinstance(node, str):
            yield node
        else:
            yield node[0]
            pending.extend(node[:0:-1])


def size(rule: Rule) -> int:
    return sum(1 for _ in names(rule))


def to_tree(rule: Rule) -> Tree:
    symbols = np.array([_SYMBOLS[name] for name in names(rule)], dtype=np.int32)
    return Tree(symbols, np.zeros(symbols.size))


def from_symbols(symbols: Symbols) -> Rule:
    codes = symbols.tolist()

    def build(node: int, arguments: list[Rule]) -> Rule:
        name = NAMES[codes[node]]
        return (name, *arguments) if arguments else name

    return fold(codes, PRIMITIVES.arity, build)


def one_line(rule: Rule) -> str:
    if isinstance(rule, str):
        return rule
    return f"{rule[0]}({', '.join([one_line(argument) for argument in rule[1:]])})"


def text(rule: Rule, indent: str = "") -> str:
    """The rule as a tree file has it: a call too long for one line gets a line per argument."""
    flat = one_line(rule)
    if isinstance(rule, str) or len(indent + flat) <= _LINE_WIDTH:
        return indent + flat
    arguments = ",\n".join([text(argument, indent + "  ") for argument in rule[1:]])
    return f"{indent}{rule[0]}(\n{arguments}\n{indent})"
