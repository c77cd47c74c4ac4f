"""Rules reduced with SymPy, and printed as pseudocode.

refl, exp and contr are linear, so each is pushed into the branches of the ifElse under it. Every
branch then ends in one affine combination, most often a step c + g(c - w). Where an ifElse feeds
a comparison, or meets another one, it gets a temporary: the text grows only as the tree does.
"""

from __future__ import annotations

from collections.abc import Iterator
from fractions import Fraction
from itertools import count
from typing import TYPE_CHECKING, NamedTuple

from algorithms.simplex.evolved.editing import edit
from algorithms.simplex.evolved.language import IF_ELSE, Rule, names

if TYPE_CHECKING:
    from sympy import Expr

# The weights of a function's two arguments.
_WEIGHTS: dict[str, tuple[Fraction | int, Fraction | int]] = {
    "refl": (2, -1),
    "exp": (3, -2),
    "contr": (Fraction(1, 2), Fraction(1, 2)),
}


class Choice(NamedTuple):
    """`then` if f(left) < f(right), else `otherwise`."""

    left: Expr
    right: Expr
    then: Block
    otherwise: Block


class Block(NamedTuple):
    """Temporaries, in the order in which they are needed, and the point made of them."""

    temporaries: list[tuple[Expr, Block]]
    result: Expr | Choice


def pseudocode(rule: Rule) -> str:
    """One iteration of the solver."""
    reduced = _Reducer({}, count(1)).block(edit(rule), Fraction(1), 0)
    lines = ["order the vertices b, sb, ..., sw, w; c is the centroid of all but w"]
    return "\n".join([*lines, *_lines(reduced, "v", ""), "replace w with v"])


class _Reducer:
    """Builds one block. `named` has the temporaries of the blocks around it."""

    def __init__(self, named: dict[Rule, Expr], numbers: Iterator[int]) -> None:
        self.named, self.numbers = dict(named), numbers
        self.temporaries: list[tuple[Expr, Block]] = []

    def block(self, rule: Rule, scale: Fraction, offset: Expr | int) -> Block:
        """The block that computes scale * rule + offset."""
        while rule[0] != IF_ELSE or rule in self.named:
            if rule in self.named or IF_ELSE not in names(rule):
                return Block(self.temporaries, scale * self.point(rule) + offset)
            # Follow an argument that branches; the other becomes part of the offset.
            followed = 0 if IF_ELSE in names(rule[1]) else 1
            weights = _WEIGHTS[rule[0]]
            offset += scale * weights[1 - followed] * self.point(rule[2 - followed])
            scale *= weights[followed]
            rule = rule[1 + followed]
        left, right = self.point(rule[1]), self.point(rule[2])
        then, otherwise = [self.inner().block(branch, scale, offset) for branch in rule[3:]]
        if left == right or then == otherwise:
            return Block(self.temporaries + otherwise.temporaries, otherwise.result)
        return Block(self.temporaries, Choice(left, right, then, otherwise))

    def point(self, rule: Rule) -> Expr:
        """The rule as one expression, with a temporary for each ifElse in it."""
        from sympy import Symbol

        if isinstance(rule, str):
            return Symbol(rule)
        if rule[0] != IF_ELSE:
            first, second = _WEIGHTS[rule[0]]
            return first * self.point(rule[1]) + second * self.point(rule[2])
        if rule not in self.named:
            block = self.inner().block(rule, Fraction(1), 0)
            self.named[rule] = Symbol(f"t{next(self.numbers)}")
            self.temporaries.append((self.named[rule], block))
        return self.named[rule]

    def inner(self) -> _Reducer:
        return _Reducer(self.named, self.numbers)


def _formula(point: Expr) -> str:
    """A step c + g(c - w) is written as such, and any other point as a sum with the largest weight first."""
    weights = {str(name): Fraction(q.p, q.q) for name, q in point.as_coefficients_dict().items()}
    if weights.keys() == {"c", "w"}:  # the weights sum to 1, so w's settles c's
        return f"c {_term(-weights['w'], '(c - w)')}"
    terms = sorted(weights.items(), key=lambda term: (-term[1], term[0]))
    return " ".join(_term(weight, name) for name, weight in terms).removeprefix("+ ")


def _term(weight: Fraction, factor: str) -> str:
    size = "" if abs(weight) == 1 else f"{abs(weight)} "
    return f"{'-' if weight < 0 else '+'} {size}{factor}"


def _lines(block: Block, target: str, indent: str) -> Iterator[str]:
    for name, temporary in block.temporaries:
        yield from _lines(temporary, str(name), indent)
    if not isinstance(block.result, Choice):
        yield f"{indent}{target} = {_formula(block.result)}"
        return
    keyword, choice = "if", block.result
    while True:
        yield f"{indent}{keyword} f({_formula(choice.left)}) < f({_formula(choice.right)}):"
        yield from _lines(choice.then, target, indent + "    ")
        if choice.otherwise.temporaries or not isinstance(choice.otherwise.result, Choice):
            break
        keyword, choice = "else if", choice.otherwise.result
    yield f"{indent}else:"
    yield from _lines(choice.otherwise, target, indent + "    ")
