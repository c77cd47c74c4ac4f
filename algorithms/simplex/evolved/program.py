"""Translating a rule into the instructions that the interpreter runs."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from algorithms.simplex.evolved.language import IF_ELSE, TERMINALS, Rule

REFLECT, EXPAND, CONTRACT, COMPARE, CHOOSE = range(5)
_OPERATIONS = {"refl": REFLECT, "exp": EXPAND, "contr": CONTRACT}

# Operands are registers, each of which names a point. The first five are the terminals.
# REFLECT, EXPAND, CONTRACT: target = operation(left, right).
# COMPARE: go on if f(left) < f(right), else jump; target is the number of the ifElse.
# CHOOSE: target = left, and jump. It ends a branch.
INSTRUCTION = np.dtype([(field, np.uint16) for field in ("code", "target", "left", "right", "jump")])
Instructions = NDArray[np.void]


class Program(NamedTuple):
    instructions: Instructions
    result: int  # the register of the new vertex
    registers: int
    branchings: int


def translate(rule: Rule) -> Program:
    """Only the branch taken is run, and a point that is certain to be at hand is not recomputed."""
    translator = _Translator()
    result = translator.register_of(rule, {})
    instructions = np.array(translator.instructions, dtype=INSTRUCTION)
    return Program(instructions, result, translator.registers, translator.branchings)


class _Translator:
    def __init__(self) -> None:
        self.instructions: list[tuple[int, ...]] = []
        self.registers = len(TERMINALS)
        self.branchings = 0

    def register_of(self, rule: Rule, at_hand: dict[tuple[int, int, int], int]) -> int:
        """Emit what computes `rule`. `at_hand` has the operations done on every path to here."""
        if isinstance(rule, str):
            return TERMINALS.index(rule)
        if rule[0] == IF_ELSE:
            return self.branch(rule, at_hand)
        code = _OPERATIONS[rule[0]]
        left, right = self.register_of(rule[1], at_hand), self.register_of(rule[2], at_hand)
        if (code, left, right) not in at_hand:
            at_hand[code, left, right] = target = self.new_register()
            self.instructions.append((code, target, left, right, 0))
        return at_hand[code, left, right]

    def branch(self, rule: Rule, at_hand: dict[tuple[int, int, int], int]) -> int:
        number, target = self.branchings, self.new_register()
        self.branchings += 1
        left, right = self.register_of(rule[1], at_hand), self.register_of(rule[2], at_hand)
        comparison = self.placeholder()
        then = self.register_of(rule[3], dict(at_hand))
        end_of_then = self.placeholder()
        otherwise = self.register_of(rule[4], dict(at_hand))
        end = len(self.instructions) + 1
        self.instructions.append((CHOOSE, target, otherwise, 0, end))
        self.instructions[end_of_then] = (CHOOSE, target, then, 0, end)
        self.instructions[comparison] = (COMPARE, number, left, right, end_of_then + 1)
        return target

    def new_register(self) -> int:
        self.registers += 1
        return self.registers - 1

    def placeholder(self) -> int:
        """Room for an instruction whose jump is not known yet."""
        self.instructions.append(())
        return len(self.instructions) - 1
