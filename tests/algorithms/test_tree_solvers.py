import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

import suites
from algorithms.driver import run
from algorithms.simplex.evolved.editing import edit
from algorithms.simplex.evolved.language import text
from algorithms.simplex.evolved.published import EVOLVED, EVOLVED_PRUNED, TREE_NELDER_MEAD
from algorithms.simplex.evolved.simplified import EvolvedSimple
from algorithms.simplex.evolved.solver import BredSolver, EvolvedSolver, TreeSolver
from suites.definitions.functions import Plain
from suites.problem import Problem
from suites.tools.textfile import TextFile
from tests.rules import point_of, rules, terminals

PAPER = {"tol_f": 0, "tol_x": 0, "iterations": 40_000}


def bumpy(x):
    return float(np.sum((x - 0.3) ** 2 + np.sin(7 * x)))


def terraced(x):
    return float(np.floor(30 * bumpy(x)))


def probes(solver, function, x0):
    """The points that a solver evaluates, in order."""
    seen = []
    source = Plain(lambda x: seen.append(tuple(x)) or function(x), len(x0))
    run(solver, Problem(function=1, name="probed", x0=x0, source=source), 100_000)
    return seen


def solver_of(rule, **options):
    return TreeSolver(file=TextFile("rule", text(rule)), **options)


@settings(max_examples=80)
@given(rules, st.integers(1, 5), st.sampled_from([bumpy, terraced]))
@example(EVOLVED, 5, bumpy)
@example(TREE_NELDER_MEAD, 2, terraced)
def test_the_interpreter_probes_the_points_that_the_rule_means(rule, n, function):
    """No more, so branches are lazy; and no fewer, so a run that ends early had nowhere new to go."""
    x0, iterations, seen = np.arange(1.0, n + 1), 30, []

    def f(x):
        seen.append(tuple(x))
        return function(x)

    vertices = [x0, *(x0 + np.diag(0.05 * x0))]
    for _ in range(iterations):
        vertices.sort(key=f)
        vertices[-1] = point_of(edit(rule), f, terminals(vertices))
    f(vertices[-1])
    actual = probes(solver_of(rule, iterations=iterations, tol_f=0), function, x0)
    assert list(dict.fromkeys(actual)) == list(dict.fromkeys(seen))


def test_a_held_value_is_not_paid_for_again():
    # In whole numbers the three probes and the result are all exactly the reflection.
    r, halfway = ("refl", "c", "w"), ("contr", "c", ("exp", "c", "w"))
    rule = ("ifElse", r, halfway, "b", ("ifElse", ("refl", "c", r), "b", "c", halfway))
    seen = probes(solver_of(rule, iterations=1), np.sum, [20.0, 40.0])
    assert seen == [(20, 40), (21, 40), (20, 42), (21, 38)]


@pytest.mark.parametrize(
    ("solver", "minimum"), [(TreeSolver(**PAPER), 4.9303e-32), (EvolvedSolver(**PAPER), 4.4373e-31)]
)
def test_rosenbrock_has_the_digits_of_table_2(solver, minimum):
    best = run(solver, suites.get("mgh-fajfar")[0], 10**6).best_f
    assert best == pytest.approx(minimum, rel=2e-5, abs=0)


def test_rosenbrock_has_the_row_of_table_4():
    solver, problem, notes = EvolvedSolver(**PAPER), suites.get("mgh-fajfar")[0], {}
    run(solver, problem, int(run(solver, problem, 10**6).trace.evaluations[-1]), notes=notes)
    _, (_, l3), (l1, l2), (l8, l9), (l6, l7), (l4, l5) = notes["branches"]
    shares = np.array([l1, l2, l3, l4, l5, l6, l7, l8, l9]) / (l1 + l2 + l3 + l4 + l5)
    assert np.round(100 * shares, 2).tolist() == [12.69, 0, 28.08, 0, 59.23, 0, 59.23, 0, 59.23]


def test_algorithm_4_follows_the_pruned_tree():
    def distinct(solver):
        return list(dict.fromkeys(tuple(np.round(x, 9)) for x in probes(solver, bumpy, [1.1, 2.3, 0.7])))

    assert distinct(EvolvedSimple(iterations=25)) == distinct(solver_of(EVOLVED_PRUNED, iterations=25))


def test_the_bred_tree_takes_the_two_steps_that_the_manual_gives():
    x0, iterations, branches = np.array([1.1, 2.3, 0.7, -1.9]), 40, set()
    vertices = [x0, *(x0 + np.diag(0.05 * x0))]
    expected = list(vertices)
    for _ in range(iterations):
        vertices.sort(key=bumpy)
        sb, sw, w, c = vertices[1], vertices[-2], vertices[-1], np.mean(vertices[:-1], axis=0)
        expected.append(c + 69553 / 2**16 * (c - w))
        branches.add(accepted := bumpy(expected[-1]) < bumpy(sw))
        if not accepted:
            expected.append(c + 94395887473 / 2**37 * (c - w) + 65 / 2**22 * (c + sb - 2 * sw))
        vertices[-1] = expected[-1]
    assert branches == {True, False}
    np.testing.assert_allclose(probes(BredSolver(iterations=iterations), bumpy, x0), expected, atol=1e-9)


def test_reevaluation_costs_more_and_changes_no_point():
    once, again = (probes(EvolvedSimple(iterations=25, reevaluate=r), bumpy, [1, 2]) for r in (False, True))
    assert set(once) == set(again)
    assert len(once) < len(again)


@pytest.mark.parametrize("solver", [TreeSolver, EvolvedSolver, EvolvedSimple, BredSolver])
def test_a_collapsed_search_ends_without_any_tolerance(solver):
    problem = suites.get("mgh-fajfar", functions=8)[0]
    assert run(solver(tol_f=0, tol_x=0), problem, 10**6).evaluations < 20_000


@pytest.mark.parametrize("rule", ["w", "b", ("refl", "c", "w"), ("exp", "w", "c")])
def test_a_rule_that_goes_nowhere_ends(rule):
    problem = suites.get("mgh-fajfar")[0]
    assert run(solver_of(rule, tol_f=0), problem, 10**6).evaluations < 2000


def test_counts_and_the_cap_on_iterations_span_restarts():
    notes = {}
    solver = EvolvedSolver(iterations=500, tol_f=1, tol_x=1e-2)
    run(solver, suites.get("mgh-fajfar")[0], 10**6, restarts=True, notes=notes)
    assert notes["iterations"] == sum(notes["branches"][0]) == 500
