"""Rules as text, under the edit step, and as pseudocode."""

import re
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from algorithms.simplex.evolved.editing import edit, prune
from algorithms.simplex.evolved.language import MAX_DEPTH, MAX_NODES, from_symbols, size, text, to_tree
from algorithms.simplex.evolved.parser import parse
from algorithms.simplex.evolved.pseudocode import pseudocode
from algorithms.simplex.evolved.published import EVOLVED, EVOLVED_PRUNED, TREE_NELDER_MEAD
from algorithms.simplex.evolved.solver import TreeSolver
from suites.tools.errors import InputError
from tests.rules import point_of, rules, terminals


@st.composite
def situations(draw):
    """A function full of ties, and the terminals of a simplex sorted by it, in exact arithmetic."""
    n, levels = draw(st.integers(1, 3)), draw(st.sampled_from([2, 5, 1009]))
    rng = np.random.default_rng(draw(st.integers(0, 999)))
    vertices = [np.array([Fraction(int(x)) for x in row]) for row in rng.integers(-9, 10, (n + 1, n))]

    def f(x):
        return hash(tuple(x)) % levels

    return f, terminals(sorted(vertices, key=f))


@settings(max_examples=300)
@given(rules, situations())
def test_the_edit_step_never_changes_the_point(rule, situation):
    edited = edit(rule)
    assert list(point_of(edited, *situation)) == list(point_of(rule, *situation))
    assert size(edited) <= size(rule)
    assert edit(edited) == edited


@pytest.mark.parametrize(
    ("before", "after"),
    [
        ("exp(contr(w, w), w)", "w"),
        ("ifElse(w, b, c, sw)", "sw"),
        ("ifElse(refl(c, w), refl(c, w), b, sb)", "sb"),
        ("ifElse(c, b, sw, sw)", "sw"),
        ("ifElse(c, b, ifElse(c, b, w, sb), ifElse(c, b, sb, sw))", "ifElse(c, b, w, sw)"),
        ("ifElse(b, w, c, sw)", "ifElse(b, w, c, sw)"),  # false on a plateau
        ("ifElse(sw, sb, c, w)", "ifElse(sw, sb, c, w)"),  # true in one dimension
    ],
)
def test_what_the_edit_step_removes(before, after):
    assert edit(parse(before)) == parse(after)


def steps(rule):
    """For each branch of the pseudocode, the g of its step c + g (c - w), or None if it is no such step."""
    points = re.findall(r"^ *v = (.*)$", pseudocode(rule), re.MULTILINE)
    found = [re.fullmatch(r"c ([+-]) ([\d/]*) ?\(c - w\)", point) for point in points]
    return [step and Fraction(step[1] + (step[2] or "1")) for step in found]


def test_algorithm_3_reduces_to_the_steps_of_algorithm_4():
    assert steps(EVOLVED) == [Fraction(g, 8) for g in (11, 7, 8, -2, -5)]
    # Table 4, Jennrich and Sampson: the row with the most of L4, L6 and L8.
    counts = [(3206, 6794), (840, 2366), (840, 0), (153, 6641), (229, 6565), (1298, 5496)]
    assert prune(EVOLVED, counts, 0.2) == EVOLVED_PRUNED
    assert pseudocode(EVOLVED_PRUNED).splitlines()[1:-1] == [
        "if f(c + (c - w)) < f(w):",
        "    if f(c + 2 (c - w)) < f(c):",
        "        v = c + 11/8 (c - w)",
        "    else:",
        "        v = c + (c - w)",
        "else:",
        "    v = c - 5/8 (c - w)",
    ]


def test_a_shrink_is_no_step_along_the_line():
    assert steps(TREE_NELDER_MEAD) == [2, 1, 1, Fraction(1, 2), None, Fraction(-1, 2), None]


@settings(max_examples=100)
@given(rules, situations())
def test_the_pseudocode_computes_the_point_of_the_tree(rule, situation):
    f, points = situation
    python = "\n".join(pseudocode(rule).splitlines()[1:-1]).replace("else if", "elif")
    python = re.sub(r"\b(\d+(?:/\d+)?) (?=[a-z(])", r"Fraction('\1') * ", python)
    scope = {"f": f, "Fraction": Fraction, **points}
    exec(python, scope)
    assert list(scope["v"]) == list(point_of(rule, f, points))


@given(rules)
@example(EVOLVED)
def test_text_and_symbols_round_trip(rule):
    assert parse(text(rule)) == rule
    assert from_symbols(to_tree(rule).symbols) == rule


def test_comments_case_long_names_and_a_last_comma_are_accepted():
    assert parse("# note (\r\nREFL( centroid, # )\n\tWorst, )\n") == ("refl", "c", "w")


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ("", "line 1, column 1: expected one of ifElse"),
        ("refl(c,\n  reff(c, w))", "line 2, column 3: .* found 'reff'; did you mean refl"),
        ("refl(c w)", "line 1, column 8: expected ',' or"),
        ("refl(c, w\n\n", "line 1, column 10: .* the end of the file"),
        ("\n ifElse(c, w, b)", "line 2, column 2: ifElse takes 4 arguments, not 3"),
        ("exp c", "line 1, column 5: expected '\\(' after exp"),
        ("c(w)", "line 1, column 2: 'c' is a point"),
        ("refl(c, w))", "line 1, column 11: a file holds one tree"),
        ("refl(c, 0.5)", "line 1, column 9: expected one of"),
    ],
)
def test_a_malformed_tree_gets_its_line_and_column(source, message):
    with pytest.raises(InputError, match=f"^my.tree, {message}"):
        parse(source, "my.tree")


@given(st.lists(st.sampled_from([*"(),#\n c w é\0", "refl", "ifElse"]), max_size=12).map("".join))
def test_any_text_is_a_tree_or_an_error_with_a_place(source):
    try:
        rule = parse(source)
    except InputError as error:
        assert re.match(r"tree, line \d+, column \d+: ", str(error))
    else:
        assert parse(text(rule)) == rule


def test_the_deepest_tree_works_and_a_deeper_one_is_refused():
    def chain(depth):
        return "ifElse(" * depth + "c" + ", b, c, w)" * depth

    deepest = parse(chain(MAX_DEPTH))
    assert pseudocode(deepest).count("if f(") == MAX_DEPTH
    assert parse(text(deepest)) == deepest
    with pytest.raises(InputError, match=f"column {7 * (MAX_DEPTH + 1) + 1}: .* more than {MAX_DEPTH} deep"):
        parse(chain(100_000))


def test_a_tree_that_is_too_large_is_refused():
    source = "c"
    for _ in range(12):
        source = f"refl({source}, {source})"
    with pytest.raises(InputError, match=f"more than {MAX_NODES:,} nodes"):
        parse(source)


def test_python_in_a_tree_file_is_not_run(tmp_path):
    witness, file = tmp_path / "witness", tmp_path / "my.tree"
    file.write_text(f"refl(c, open({str(witness)!r}, 'w'))")
    with pytest.raises(InputError, match="line 1, column 9"):
        TreeSolver(file=file)
    assert not witness.exists()
