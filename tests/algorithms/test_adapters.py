"""Plain solvers and peers on problems with constraints, integers and two objectives."""

import numpy as np
import pytest
from scipy.optimize import LinearConstraint, NonlinearConstraint
from scipy.optimize import minimize as scipy_minimize

import harness
from algorithms.driver import run
from harness.catalogue import ALGORITHMS, build
from suites.definitions.custom import define
from suites.problem import Space
from suites.tools.errors import InputError


def spring_limits(x):
    wire, coil, turns = x
    return [
        1 - coil**3 * turns / (71785 * wire**4),
        (4 * coil**2 - wire * coil) / (12566 * (coil * wire**3 - wire**4)) + 1 / (5108 * wire**2) - 1,
        1 - 140.45 * wire / (coil**2 * turns),
        (wire + coil) / 1.5 - 1,
    ]


def beam_cost(x):
    weld, length, height, width = x
    return 1.10471 * weld**2 * length + 0.04811 * height * width * (14 + length)


def beam_limits(x):
    weld, length, height, width = x
    radius = np.hypot(length / 2, (weld + height) / 2)
    inertia = 2 * np.sqrt(2) * weld * length * (length**2 / 12 + ((weld + height) / 2) ** 2)
    direct, twist = 6000 / (np.sqrt(2) * weld * length), 6000 * (14 + length / 2) * radius / inertia
    buckling = 4.013 * 30e6 * height * width**3 / 6 / 14**2 * (1 - height / 28 * np.sqrt(30 / 48))
    return [
        np.sqrt(direct**2 + direct * twist * length / radius + twist**2) - 13600,
        504000 / (width * height**2) - 30000,
        weld - width,
        0.10471 * weld**2 + 0.04811 * height * width * (14 + length) - 5,
        0.125 - weld,
        2.1952 / (height**3 * width) - 0.25,
        6000 - buckling,
    ]


# With the best values that are published for them.
DESIGNS = {
    "spring": (
        lambda x: (x[2] + 2) * x[1] * x[0] ** 2,
        spring_limits,
        [(0.05, 2), (0.25, 1.3), (2, 15)],
        0.0126652,
    ),
    "beam": (beam_cost, beam_limits, [(0.1, 2), (0.1, 10), (0.1, 10), (0.1, 2)], 1.724852),
}


@pytest.mark.parametrize("method", ["nm-optimized", "de-model", "scipy-slsqp"])
@pytest.mark.parametrize("name", DESIGNS)
def test_engineering_designs_reach_their_published_best(name, method):
    f, g, bounds, best = DESIGNS[name]
    result = harness.minimize(f, None, method, bounds, seed=0, constraints=g)
    assert result.feasible and result.maxcv == 0 and max(g(result.x)) <= 0
    assert result.fun == f(result.x) == pytest.approx(best, rel=1e-3)


def sphere(x):
    return float(np.sum((x - [0.3, 1.6, -0.8]) ** 2))


KINDS = {
    "constraints": {"f": sphere, "constraints": lambda x: [1 - x[0]]},
    "integers": {"f": sphere, "integrality": [1, 1, 0]},
    "objectives": {"f": lambda x: (sphere(x), x @ x), "objectives": 2},
    "all": {
        "f": lambda x: (sphere(x), x @ x),
        "objectives": 2,
        "integrality": [0, 1, 0],
        "constraints": lambda x: 1 - x[0],
    },
}


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(
    "name", [name for name in ALGORITHMS if name not in ("de-gp", "de-effx", "de-forest")]
)
def test_every_continuous_solver_keeps_to_the_budget_the_bounds_and_the_integers(name, kind):
    cls = ALGORITHMS[name].load()
    for package in cls.packages:
        pytest.importorskip(package)
    if Space.CONTINUOUS not in cls.spaces or name in ("nm-kumar-suri", "nm-chebyshev-crude"):
        pytest.skip("it does not search three real variables")
    points, given = [], KINDS[kind]
    watched = given | {"f": lambda x: points.append(x) or given["f"](x)}
    problem = define(
        **watched, x0=[2, 2, 2], bounds=(-3.2, 3.2), **{"nadir": (99, 99)} if "objectives" in given else {}
    )
    found = run(build(name), problem, 150, seed=1, restarts=True)
    assert found.evaluations == 150 and 0 < len(points) <= 150 - found.constraint_evaluations
    assert np.abs(points).max() <= 3.2 and np.isfinite(found.best_f)
    whole = np.array(points)[:, np.flatnonzero(given.get("integrality", []))]
    assert (whole == whole.round()).all()
    if kind == "all":
        assert (found.front[:, 2] >= 1 - 1e-9).all()


@pytest.mark.parametrize("adapter", ["lagrangian", "penalty", "barrier"])
def test_each_way_with_constraints_finds_the_closed_form(adapter):
    """The nearest point of the half plane x + y >= 2, from an infeasible start."""
    result = harness.minimize(
        lambda x: x @ x, [-1, 0], constraints=lambda x: 2 - x.sum(), adapter=adapter, seed=0
    )
    assert result.feasible and result.x == pytest.approx([1, 1], abs=0.02)


def test_scipys_forms_of_constraints_give_scipys_answer():
    def f(x):
        return x[0] * x[3] * x[:3].sum() + x[2]

    forms = [
        {"type": "ineq", "fun": lambda x, least: x.prod() - least, "args": (25,)},
        NonlinearConstraint(lambda x: x @ x, 40, 40),
        LinearConstraint([[0, 1, 1, 0]], -np.inf, 8.4),
    ]
    given = {"bounds": [(1, 5)] * 4, "constraints": forms}
    theirs = scipy_minimize(f, [1, 5, 5, 1], method="SLSQP", tol=1e-12, **given)
    ours = scipy_minimize(
        f, [1, 5, 5, 1], method=harness.scipy_method("de-model"), options={"seed": 0}, **given
    )
    assert ours.feasible and ours.fun == pytest.approx(theirs.fun, rel=1e-6)


@pytest.mark.parametrize("method", ["scipy-cobyla", "scipy-cobyqa", "scipy-slsqp"])
@pytest.mark.parametrize("x0", [[1, 5, 5, 1], [2, 4, 4, 2]], ids=["off the sphere", "on it"])
def test_peers_get_equalities_as_such(method, x0):
    """Problem 71 of Hock and Schittkowski."""
    forms = [NonlinearConstraint(lambda x: [x.prod(), x @ x], [25, 40], [np.inf, 40])]
    result = harness.minimize(
        lambda x: x[0] * x[3] * x[:3].sum() + x[2], x0, method, (1, 5), constraints=forms
    )
    assert result.feasible and result.fun == pytest.approx(17.0140173, abs=1e-5)


def test_integers_and_an_empty_feasible_set():
    result = harness.minimize(sphere, bounds=[(-5, 5)] * 3, integrality=[True, True, False], seed=0)
    assert result.x == pytest.approx([0, 2, -0.8], abs=1e-5)
    result = harness.minimize(sphere, [0, 0, 0], constraints=lambda x: [x[0] + 1, 1 - x[0]], budget=600)
    assert (result.success, result.feasible, result.status) == (False, False, 6) and result.maxcv >= 1


def test_scalarisations_reach_a_concave_front():
    """The front is the quarter circle, whose hypervolume up to (1, 1) is 1 - pi / 4."""

    def f(x):
        return (1 + x[1] ** 2) * np.array([np.cos(x[0]), np.sin(x[0])])

    problem = define(f, bounds=[(0, np.pi / 2), (-1, 2)], objectives=2, nadir=(1, 1))
    assert 0.97 < -run(build("nm"), problem, 4000, restarts=True).best_f / (1 - np.pi / 4) <= 1


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"integrality": [True, False]}, "mask of length 3"),
        ({"integrality": [0, 2, 0]}, "mask of length 3"),
        (
            {"integrality": [0, 1, 0], "bounds": [(0, 1), (0.2, 0.8), (0, 1)]},
            r"x\[1\] is an integer.*no whole",
        ),
        ({"objectives": 3}, "1 or 2, not 3"),
        ({"constraints": "x > 0"}, "constraints must be"),
        ({"objectives": 2, "f_opt": 0}, "f_opt is for one objective"),
    ],
)
def test_inconsistent_problems_are_refused_with_the_cause(given, message):
    with pytest.raises(InputError, match=message):
        define(sphere, [0, 0, 0], **given)


@pytest.mark.parametrize(
    ("g", "message"),
    [
        (lambda x: [-1.0] * (1 + (x[0] != 0)), "changed in length: 1 values at x0, and 2"),
        (lambda x: x[0] > 0, "at most 0"),
    ],
)
def test_a_faulty_constraint_is_named(g, message):
    with pytest.raises((TypeError, ValueError), match=message):
        harness.minimize(sphere, [0, 0, 0], constraints=g)
