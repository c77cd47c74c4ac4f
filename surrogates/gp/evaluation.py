"""Evaluating a population, each distinct subtree once.

Under strong selection the trees are close relatives that share most of their subtrees. They are
merged into one program with an instruction for each distinct subtree, which then runs on the data
a block of points at a time.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from algorithms.trees.tree import Forest, Primitives, Symbols
from suites.compiled import kernel
from surrogates.base import Array
from surrogates.gp.functions import apply

_BLOCK = 64  # points: enough to pay for an instruction's dispatch, few enough to stay in cache


class Program(NamedTuple):
    """Instructions whose arguments are the results of earlier ones."""

    symbols: Symbols
    first: NDArray[np.int64]  # a function's first argument, or the bits of a constant
    second: NDArray[np.int64]
    roots: NDArray[np.int64]  # for each tree, the instruction that gives its value


@kernel
def merge(forest: Forest, primitives: Primitives) -> Program:
    nodes = forest.sizes.sum()
    symbols = np.empty(nodes, np.int32)
    first, second = np.empty(nodes, np.int64), np.empty(nodes, np.int64)
    roots, stack = np.empty_like(forest.sizes), np.empty(forest.sizes.max(), np.int64)
    bits = forest.constants.view(np.int64)
    mask = 2 ** int(np.log2(nodes) + 2) - 1
    table = np.full(mask + 1, -1, np.int32)  # open addressing, from a hash to an instruction
    length = 0
    for tree in range(len(roots)):
        top = 0
        for node in range(forest.sizes[tree] - 1, -1, -1):
            symbol = forest.symbols[tree, node]
            arity = primitives.arity[symbol]
            if arity:
                a, b = stack[top - 1], stack[top - arity]
            else:
                a, b = bits[tree, node] if symbol == primitives.constant else 0, 0
            slot = ((a * 1000003 + b) * 1009 + symbol) * 0x2545F4914F6CDD1D >> 32 & mask
            k = table[slot]
            while k >= 0 and (symbols[k], first[k], second[k]) != (symbol, a, b):
                slot = (slot + 1) & mask
                k = table[slot]
            if k < 0:
                symbols[length], first[length], second[length] = symbol, a, b
                table[slot] = length
                length += 1
            top += 1 - arity
            stack[top - 1] = table[slot]
        roots[tree] = stack[0]
    return Program(symbols[:length], first[:length], second[:length], roots)


@kernel
def _run(program: Program, primitives: Primitives, X: Array, values: Array) -> None:
    """Fill a row of `values` for each instruction, from at most a block of points."""
    constants = program.first.view(np.float64)
    for k in range(len(program.symbols)):
        symbol = program.symbols[k]
        if symbol < primitives.functions:
            apply(symbol, values, program.first[k], program.second[k], k, len(X))
        else:
            variable = symbol - primitives.functions
            for i in range(len(X)):
                values[k, i] = constants[k] if symbol == primitives.constant else X[i, variable]


@kernel
def predictions(program: Program, primitives: Primitives, X: Array) -> Array:
    """The first tree's value at each point."""
    values, result = np.empty((len(program.symbols), _BLOCK)), np.empty(len(X))
    for start in range(0, len(X), _BLOCK):
        block = X[start : start + _BLOCK]
        _run(program, primitives, block, values)
        for i in range(len(block)):
            result[start + i] = values[program.roots[0], i]
    return result


@kernel
def squared_errors(program: Program, primitives: Primitives, X: Array, y: Array) -> Array:
    """Each tree's mean squared error, infinite where it is not a number."""
    values = np.empty((len(program.symbols), _BLOCK))
    # A sum for each place in a block: these vectorize, and a single one would not.
    sums = np.zeros((len(program.roots), _BLOCK))
    for start in range(0, len(X), _BLOCK):
        _run(program, primitives, X[start : start + _BLOCK], values)
        wanted = y[start : start + _BLOCK]
        for tree in range(len(program.roots)):
            total, value = sums[tree], values[program.roots[tree]]
            for i in range(len(wanted)):
                total[i] += (value[i] - wanted[i]) ** 2
    errors = np.empty(len(program.roots))
    for tree in range(len(errors)):
        error = sums[tree].sum() / len(X)
        errors[tree] = np.inf if np.isnan(error) else error
    return errors
