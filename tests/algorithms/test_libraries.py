"""Libraries' methods by name. Set ALL_METHODS=1 to try each of Nevergrad's hundreds, and not a sample."""

import importlib.util
import os

import numpy as np
import pytest

import harness
from algorithms.driver import run
from algorithms.solver import Unsupported
from harness.catalogue import ALGORITHMS
from harness.engine.resolve import resolve_algorithm
from suites.definitions.custom import define
from suites.problem import Feature
from suites.tools.errors import InputError

LIBRARIES = [
    name for name in ("scipy", "nlopt", "nevergrad", "optuna", "pymoo") if importlib.util.find_spec(name)
]
SAMPLE = ("NGOpt", "NgIohTuned", "OnePlusOne", "CMA", "TwoPointsDE", "PSO", "Cobyla", "RandomSearch")
METHODS = [
    f"{name}:method={method}"
    for name in LIBRARIES
    for method in (
        SAMPLE
        if name == "nevergrad" and not os.environ.get("ALL_METHODS")
        else ALGORITHMS[name].load().methods()
    )
]
SLOW = ("GPSampler", "=BO", "=BOSplit")  # each point costs them a second or so
TARGET = np.array([0.3, 3.0, 1.0])  # its second coordinate lies outside the bounds


def bowl(x):
    return float(np.sum((x - TARGET) ** 2 * [1, 2, 3]))


def solver_of(spec):
    try:
        return resolve_algorithm(spec).solver
    except InputError as error:
        if "No module named" not in str(error) and "ImportError" not in str(error):
            raise
        pytest.skip(str(error))


def points_of(solver, budget, seed=1, f=bowl, **given):
    points = []
    problem = define(lambda x: points.append(x) or f(x), [0.5, 1.0, 0.0], (0, 2), **given)
    return run(solver, problem, budget, seed), np.array(points)


@pytest.mark.parametrize("spec", METHODS)
def test_the_contract(spec):
    solver, budget = solver_of(spec), 25 if spec.endswith(SLOW) else 130 if "pymoo" in spec else 60
    try:
        found, points = points_of(solver, budget)
    except Unsupported as refusal:
        if "No module named" not in str(refusal):
            raise
        pytest.skip(str(refusal))
    assert 2 <= len(points) == found.evaluations <= budget
    assert points[0].tolist() == [0.5, 1, 0] and points.min() >= 0 and points.max() <= 2
    assert found.best_f == bowl(found.best_x) == min(map(bowl, points))
    assert np.array_equal(points_of(solver, budget)[1], points), "the seed does not decide the points"

    calls, error = [], ImportError("mine")

    def raises(x):
        calls.append(x)
        if len(calls) == 2:
            raise error
        return bowl(x)

    with pytest.raises(ImportError) as raised:
        points_of(solver, budget, f=raises)
    assert raised.value is error and len(calls) == 2


@pytest.mark.parametrize(
    "spec", [spec for spec in METHODS if "nevergrad" not in spec or spec.split("=")[1] in SAMPLE]
)
def test_what_a_method_says_it_handles(spec):
    solver, budget = (
        solver_of(spec),
        30 if "GPSampler" in spec else 260 if "pymoo" in spec or "shgo" in spec else 80,
    )
    given = {}
    if Feature.CONSTRAINTS in solver.handles:
        given["constraints"] = lambda x: [x[1] - 1.5, x[0] - 1.9]
    if Feature.INTEGERS in solver.handles:
        given["integrality"] = [0, 0, 1]
    if Feature.OBJECTIVES in solver.handles:
        given |= {"f": lambda x: (bowl(x), x @ x), "objectives": 2, "nadir": (99, 99)}
    found, points = points_of(solver, budget, **given)
    assert len(points) > 1 and np.isfinite(found.best_f)
    assert (found.constraint_evaluations > 0) == ("constraints" in given)
    # Where there is no value it goes on, or stops, but does not fail.
    assert points_of(solver, budget, f=lambda x: np.nan if x[0] > 0.6 else bowl(x))[0].best_f <= bowl(
        points[0]
    )


@pytest.mark.parametrize(
    "spec",
    [
        "scipy:method=bfgs",
        "scipy:method=dual-annealing",
        "nlopt:method=gn_direct",
        "nevergrad:method=CMA",
        "optuna:method=CmaEs",
        "pymoo:method=DE,pop_size=20",
    ],
)
def test_a_sample_finds_the_closed_form(spec):
    pytest.importorskip(spec.partition(":")[0])
    assert harness.minimize(bowl, [0, 0, 0], spec, (-4, 4), budget=900, seed=1).x == pytest.approx(
        TARGET, abs=0.01
    )


@pytest.mark.parametrize(
    ("spec", "option"),
    [
        ("scipy:method=Nelder-Mead", "adaptive=true"),
        ("scipy:method=differential_evolution", "mutation=(0.2,0.3),popsize=3"),
        ("nlopt:method=GN_CRS2_LM", "population=8"),
        ("nevergrad:method=TwoPointsDE", "popsize=5"),
        ("optuna:method=TPESampler", "n_startup_trials=3"),
        ("pymoo:method=DE", "pop_size=10,CR=0.1"),
    ],
)
def test_options_reach_the_library_and_a_misspelt_one_is_refused(spec, option):
    pytest.importorskip(spec.partition(":")[0])
    changed = resolve_algorithm(f"{spec},{option}")
    assert resolve_algorithm(changed.spec).identity == changed.identity != resolve_algorithm(spec).identity
    assert not np.array_equal(points_of(changed.solver, 40)[1], points_of(solver_of(spec), 40)[1])
    with pytest.raises(InputError, match=r"does not start .*colour"):
        resolve_algorithm(f"{spec},colour=1")


@pytest.mark.parametrize(
    ("spec", "message"),
    [
        ("scipy:method=dogleg", "needs exact derivatives"),
        ("scipy:method=Powel", "Did you mean 'Powell'"),
        ("scipy:Powell", "scipy:method=Powell"),
    ],
)
def test_a_method_is_refused_with_the_reason(spec, message):
    with pytest.raises(InputError, match=message):
        resolve_algorithm(spec)


@pytest.mark.parametrize(("method", "package"), [("NGOptF", "bayes_optim"), ("NGOptF3", "ConfigSpace")])
def test_a_package_that_only_some_problems_need_is_named(method, package):
    pytest.importorskip("nevergrad")
    if importlib.util.find_spec(package):
        pytest.skip(f"{package} is installed")
    with pytest.raises(Unsupported, match=f"needs a package that is missing.*{package}"):
        points_of(resolve_algorithm(f"nevergrad:method={method}").solver, 60)


@pytest.mark.parametrize("method", ["GN_ORIG_DIRECT", "GN_ORIG_DIRECT_L"])
def test_the_original_direct_is_not_stopped_during_its_first_points(method, monkeypatch):
    """A stop there can crash NLopt, depending on what the memory held before."""
    nlopt = pytest.importorskip("nlopt")
    solver, stops, force_stop = solver_of(f"nlopt:method={method}"), [], nlopt.opt.force_stop
    monkeypatch.setattr(
        nlopt.opt, "force_stop", lambda opt: stops.append(opt.get_numevals()) or force_stop(opt)
    )
    for budget in range(1, 12):
        assert points_of(solver, budget)[0].evaluations == budget
    assert min(stops) >= 7


def test_list_shows_the_methods(cli):
    assert {"dual_annealing", "COBYQA", "dogleg"} <= set(cli("list", "scipy").stdout.split())


@pytest.mark.parametrize(
    ("preset", "method"),
    [
        ("scipy-cobyqa", "scipy:method=COBYQA"),
        ("scipy-slsqp", "scipy:method=SLSQP"),
        ("nlopt-bobyqa", "nlopt:method=LN_BOBYQA"),
    ],
)
def test_a_preset_asks_for_the_same_points_as_its_method(preset, method):
    """`scipy-nm` does not: unlike the general form, it sees the variables unscaled."""
    pytest.importorskip(method.partition(":")[0])
    assert np.array_equal(points_of(solver_of(preset), 20)[1], points_of(solver_of(method), 20)[1])
