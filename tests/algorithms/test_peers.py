"""Peers run as their authors would want."""

import numpy as np
import pytest
from scipy.optimize import Bounds, minimize, rosen

import harness
import suites
from algorithms.driver import run
from algorithms.peers.outputs import RETRIES, STAND_INS
from harness.analysis.notices import notices
from harness.catalogue import ALGORITHMS, build
from harness.plugins.solvers import wrap
from suites.definitions.custom import define
from suites.tools.errors import InputError


# Those for one objective, by name. test_libraries.py has the rest, which are not meant to reach 1e-8.
@pytest.fixture(
    params=[
        name
        for name, entry in ALGORITHMS.items()
        if entry.load().packages and not hasattr(entry.load(), "method")
    ]
)
def peer(request):
    solver = build(request.param)
    for package in solver.packages:
        pytest.importorskip(package)
    return solver


def budget_of(peer):
    return 300 if type(peer).__name__ in ("ScipyCobyqa", "ScipyCobyla", "LqCma") else 4000


@pytest.mark.parametrize("bounds", [None, [(0.1, 0.7), (0.3, 1e4), (2, 2)]])
def test_x0_comes_first_and_once(peer, bounds):
    points = []
    run(peer, define(lambda x: points.append(x.tolist()) or rosen(x), [0.11, 0.3, 2], bounds), 3)
    assert points[0] == [0.11, 0.3, 2] != points[1]


def test_the_scale_of_the_box_does_not_matter(peer):
    lower, width = np.array([5e-9, -3, 1e6]), np.array([1e-9, 1, 1e5])
    bounds = [*zip(lower, lower + width)]
    problem = define(lambda x: np.sum(((x - lower) / width - 0.7) ** 2), lower + 0.2 * width, bounds)
    assert run(peer, problem, budget_of(peer)).best_f < 1e-8


def test_failed_evaluations_are_survived(peer):
    (problem,) = suites.get("gao-han:fail=0.1", functions=1, dims=3)
    assert np.median([run(peer, problem, budget_of(peer), seed).best_f for seed in range(3)]) < 1e-8


def test_a_region_without_values_is_survived(peer):
    problem = define(lambda x: np.sum((x - 0.9) ** 2) if max(x) < 1.05 else np.nan, [1.0, 0.0], (-2, 2))
    assert run(peer, problem, budget_of(peer)).best_f < 1e-8


@pytest.mark.parametrize("method", ["SLSQP", "L-BFGS-B", "TNC"])
def test_loose_bounds_leave_a_peer_as_good_as_by_itself(method):
    bounds = [(-1e6, 1e6)] * 2
    alone = minimize(rosen, [-1.2, 1], method=method, bounds=bounds)
    assert run(build("scipy", {"method": method}), define(rosen, [-1.2, 1], bounds), 600).best_f <= alone.fun


@pytest.mark.parametrize("name", ["DIAGIQB", "DIAGPQB"])
def test_slsqp_does_as_well_as_by_itself_within_cutests_loose_bounds(name):
    pytest.importorskip("optiprofiler")
    (problem,) = suites.get("cutest", functions=name)
    alone = minimize(problem, problem.x0, method="SLSQP", bounds=Bounds(*problem.limits))
    found = run(build("scipy-slsqp"), problem, 100 * (problem.dimension + 1))
    assert found.best_f <= alone.fun + 1e-6 * abs(alone.fun)


def test_a_tiny_f_is_minimised_under_a_constraint():
    """The least capacitance in farads with RC >= 1e-4 is that at the largest resistance."""
    bounds = [(1e2, 1e6), (1e-12, 1e-6)]
    found = harness.minimize(
        lambda x: x[1], [1e4, 1e-7], "scipy-cobyqa", bounds, 400, constraints=lambda x: 1 - x[0] * x[1] / 1e-4
    )
    assert found.x[1] == pytest.approx(1e-10, rel=0.1, abs=0)


@pytest.mark.parametrize("name", ["scipy-cobyqa", "scipy-cobyla"])
def test_constraints_without_a_value_do_not_strand_a_peer_at_an_infeasible_start(name):
    """Like a circuit whose bandwidth cannot be measured at some of the first points."""

    def limits(x):
        missing = x[0] > 0.5 or x[1] < -0.5
        return [1 + x[0] - x[2], np.nan if missing else 1.5 - x[1] - x[2]]

    problem, notes = define(lambda x: x @ x, [0.0, 0, 0], (-3, 3), constraints=limits), {}
    # Both constraints are active at the minimum, (-1/6, 2/3, 5/6).
    assert run(build(name), problem, 300, notes=notes).feasible_f == pytest.approx(7 / 6, abs=1e-3)
    assert STAND_INS in notes["help"]


def test_cma_chooses_its_own_population_for_integers(monkeypatch):
    cma = pytest.importorskip("cma")
    whole = [1] * 5 + [0]
    own = cma.CMAEvolutionStrategy(np.zeros(6), 1, {"integer_variables": list(range(5)), "verbose": -9})
    sizes, ask = [], cma.CMAEvolutionStrategy.ask
    monkeypatch.setattr(cma.CMAEvolutionStrategy, "ask", lambda es: sizes.append(es.popsize) or ask(es))
    run(build("cma"), define(rosen, np.zeros(6), (-9, 9), integrality=whole), 5)
    assert sizes == [own.popsize]


def slsqp(f, x0, *, budget):
    minimize(f, x0, method="SLSQP", options={"ftol": 1e-15, "maxiter": budget})


def test_a_users_solver_can_ask_for_the_help_of_peers_and_all_help_is_named(tmp_path):
    solvers = {"peer": "scipy-slsqp", "plain": slsqp, "assisted": f"{__name__}:slsqp:assist=true"}
    results = harness.benchmark(
        "more-wild:fail=0.05", solvers, functions="7,9,11", budget=300, jobs=1, progress=False, out=tmp_path
    )
    runs = {label: [run for run in results.runs if run.algorithm == label] for label in solvers}
    assert [run.trace for run in runs["assisted"]] == [run.trace for run in runs["peer"]]
    assert results.score()["assisted"] > results.score()["plain"]
    assert not any("help" in run.notes for run in runs["plain"])
    (notice,) = (text for text in notices(results.runs) if RETRIES in text)
    assert f"Helped by {RETRIES}: assisted, peer." in notice and "assist=true" in notice


def test_a_solvers_own_option_called_assist_stays_its_own():
    given = []

    def solve(f, x0, assist=False):
        given.append(assist)
        f(x0)

    solver = wrap(solve, "mine", {"assist": "true"})
    run(solver, define(rosen, [0, 0]), 5)
    assert given == [True] and not solver.assisted


def test_assist_takes_a_truth_value():
    with pytest.raises(InputError, match="assist"):
        wrap(slsqp, "mine", {"assist": "sometimes"})


def test_on_a_small_budget_a_peer_within_far_bounds_takes_its_own_first_points():
    bounds, ours, alone = [(-1e6, 1e6)] * 2, [], []
    run(build("scipy-cobyqa"), define(lambda x: ours.append(x) or rosen(x), [-1.2, 1], bounds), 25)
    options = {"maxfev": 25}
    minimize(
        lambda x: alone.append(x.copy()) or rosen(x),
        [-1.2, 1],
        method="COBYQA",
        bounds=bounds,
        options=options,
    )
    assert np.array_equal(ours, alone)
