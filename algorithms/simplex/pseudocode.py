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

from algorithms.simplex.tree_editing import edit
from algorithms.simplex.tree_language import IF_ELSE, Rule, names

if TYPE_CHECKING:
    from sympy import Expr

# The weights of a function's two arguments.
_WEIGHTS = {"refl": (2, -1), "exp": (3, -2), "contr": (Fraction(1, 2), Fraction(1, 2))}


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


def reduce(rule: Rule) -> Block:
    """The rule with the points of its comparisons and branches as SymPy expressions."""
    return _block(edit(rule), Fraction(1), 0, count(1))


def steps(rule: Rule) -> list[Fraction | None]:
    """For each branch in order, the g of its step c + g(c - w), or None if it is no such step."""
    return [_step(point) for point in _results(reduce(rule))]


def pseudocode(rule: Rule) -> str:
    """One iteration of the solver."""
    lines = ["order the vertices b, sb, ..., sw, w; c is the centroid of all but w"]
    return "\n".join([*lines, *_lines(reduce(rule), "v", ""), "replace w with v"])


def _block(rule: Rule, scale: Fraction, offset: Expr | int, numbers: Iterator[int]) -> Block:
    """The block that computes scale * rule + offset."""
    temporaries: list[tuple[Expr, Block]] = []
    while rule[0] != IF_ELSE:
        if IF_ELSE not in names(rule):
            return Block(temporaries, scale * _point(rule, temporaries, numbers) + offset)
        # Follow an argument that branches; the other becomes part of the offset.
        followed = 0 if IF_ELSE in names(rule[1]) else 1
        weights = _WEIGHTS[rule[0]]
        offset += scale * weights[1 - followed] * _point(rule[2 - followed], temporaries, numbers)
        scale *= weights[followed]
        rule = rule[1 + followed]
    left, right = _point(rule[1], temporaries, numbers), _point(rule[2], temporaries, numbers)
    then, otherwise = [_block(branch, scale, offset, numbers) for branch in rule[3:]]
    if left == right or then == otherwise:
        return Block(temporaries + otherwise.temporaries, otherwise.result)
    return Block(temporaries, Choice(left, right, then, otherwise))


def _point(rule: Rule, temporaries: list[tuple[Expr, Block]], numbers: Iterator[int]) -> Expr:
    """The rule as one expression, with a new temporary for each ifElse in it."""
    from sympy import Symbol

    if isinstance(rule, str):
        return Symbol(rule)
    if rule[0] == IF_ELSE:
        block = _block(rule, Fraction(1), 0, numbers)
        temporaries.append((Symbol(f"t{next(numbers)}"), block))
        return temporaries[-1][0]
    first, second = _WEIGHTS[rule[0]]
    left, right = _point(rule[1], temporaries, numbers), _point(rule[2], temporaries, numbers)
    return first * left + second * right


def _results(block: Block) -> Iterator[Expr]:
    if isinstance(block.result, Choice):
        yield from _results(block.result.then)
        yield from _results(block.result.otherwise)
    else:
        yield block.result


def _coefficients(point: Expr) -> dict[str, Fraction]:
    terms = point.as_coefficients_dict().items()
    return dict(sorted((str(name), Fraction(weight.p, weight.q)) for name, weight in terms))


def _step(point: Expr) -> Fraction | None:
    # The weights of an affine combination sum to 1, so w's settles c's.
    weights = _coefficients(point)
    return -weights.get("w", Fraction(0)) if weights.keys() <= {"c", "w"} else None


def _formula(point: Expr) -> str:
    g = _step(point)
    if g is not None and not point.is_Symbol:
        return f"c {_term(g, '(c - w)')}"
    terms = sorted(_coefficients(point).items(), key=lambda term: -term[1])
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
