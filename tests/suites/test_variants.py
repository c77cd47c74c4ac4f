import numpy as np
import pytest

import suites
from algorithms.driver import run
from harness.catalogue import build
from harness.exchange.coco_writer import coco_name
from harness.exchange.reference import reference_of
from suites.catalogue import choose
from suites.definitions.custom import define
from suites.definitions.variants import Variant
from suites.objective.opening import open_objective, scored_value


def rosenbrock(options):
    return suites.get(f"mgh:{options}", functions=1)[0]


def values_at_start(problem, seed):
    with open_objective(problem, 4000, seed) as f:
        return f(np.tile(problem.x0, (4000, 1))), f.outcome()


@pytest.mark.parametrize(("options", "deviation"), [("noise=0.01", 0.242), ("absolute_noise=3", 3.0)])
def test_noise_has_its_size_follows_the_seed_and_is_not_scored(options, deviation):
    problem = rosenbrock(options)
    values, outcome = values_at_start(problem, 1)
    assert values.mean() == pytest.approx(24.2, abs=deviation / 10)
    assert values.std() == pytest.approx(deviation, rel=0.05)
    assert outcome.best_f == pytest.approx(24.2, rel=1e-14)
    assert np.array_equal(values, values_at_start(problem, 1)[0])
    assert not np.array_equal(values, values_at_start(problem, 2)[0])


def test_failing_evaluations_count_and_give_no_value():
    values, outcome = values_at_start(rosenbrock("fail=0.2"), 1)
    assert np.isinf(values).mean() == pytest.approx(0.2, abs=0.02)
    assert outcome.evaluations == 4000


def test_a_rotation_keeps_the_start_and_the_distance_to_the_minimum():
    problem = rosenbrock("rotate=true")
    found = run(build("nm"), problem, 2000)
    assert problem(problem.x0) == pytest.approx(24.2)
    assert found.best_f < 1e-15 and problem(found.best_x) < 1e-15
    assert np.linalg.norm(found.best_x - problem.x0) == pytest.approx(2.2)
    assert np.linalg.norm(found.best_x - 1) > 0.1


def test_perturbed_starts_follow_their_seed_and_not_the_selection():
    assert np.array_equal(rosenbrock("perturb=0.1").x0, suites.get("mgh:perturb=0.1")[0].x0)
    assert not np.array_equal(rosenbrock("perturb=0.1").x0, rosenbrock("perturb=0.1,seed=1").x0)


def test_a_variant_has_one_label_however_it_is_spelled():
    assert choose("MGH:Rotate=yes, noise=1e-3,fail=0").label == "mgh:noise=0.001,rotate=true"


@pytest.mark.parametrize("spec", ["bbob:noise=1", "nk:rotate=true", "mgh:fail=2", "mgh:nois=1"])
def test_impossible_variants_are_refused(spec):
    with pytest.raises(suites.InputError):
        suites.get(spec)


def mixed(seen=None):
    """The least value is 0.75, at (0.5, 0.5, 2, 0.5). x[2] is whole, and x[3] has bounds."""

    def f(x):
        if seen is not None:
            seen.append(x)
        return (x[0] - 1) ** 2 + (x[1] - 1) ** 2 + (x[2] - 2) ** 2 + (x[3] - 1) ** 2

    bounds = [(None, None), (None, None), (-5, 5), (0, 0.5)]
    return define(f, [-1, 0, 0, 0.2], bounds, constraints=lambda x: x[0] + x[1] - 1, integrality=[0, 0, 1, 0])


@pytest.mark.parametrize("adapter", ["lagrangian", "barrier"])
@pytest.mark.parametrize(
    "options", [{"rotate": True}, {"perturb": 0.7}, {"fail": 0.05}, {"noise": 1e-4, "rotate": True}]
)
def test_variants_keep_the_constraints_the_bounds_and_the_integers(options, adapter):
    seen = []
    problem = Variant(**options).apply(mixed(seen))
    found = run(build("de-model", {"adapter": adapter}), problem, 12_000, restarts=True)
    assert problem.x0[2] % 1 == 0 and all(x[2] in range(-5, 6) and 0 <= x[3] <= 0.5 for x in seen)
    assert 0.75 - 1e-12 <= found.feasible_f < 0.76  # with noise in the score, it would lie below
    assert problem(found.feasible_x) == pytest.approx(found.feasible_f, abs=1e-12)
    assert problem.constraints(found.feasible_x).max() <= 1e-12


def test_a_rotation_turns_the_constraints_with_f():
    at_f, at_g = [], []
    plain = define(lambda x: at_f.append(x) or 0.0, [1, 2, 3], constraints=lambda x: at_g.append(x) or -1.0)
    with open_objective(Variant(rotate=True).apply(plain), 9) as f:
        f([2, 2, 3])
    assert np.array_equal(at_f[-1], at_g[-1]) and abs(at_f[-1][0] - 2) > 0.01
    assert np.linalg.norm(at_f[-1] - plain.x0) == pytest.approx(1)


def test_a_rotation_needs_two_free_reals():
    with pytest.raises(suites.InputError, match="two real variables without bounds, and it has 1"):
        suites.get("bbob-mixint:rotate=true", functions=1, dims=5)


@pytest.mark.parametrize("suite", ["bbob-constrained", "bbob-mixint", "bbob-biobj"])
def test_noise_changes_what_a_solver_sees_and_not_the_score_of_its_points(suite):
    plain, noisy, failing = (
        suites.get(suite + options, functions=2, dims=5, instances=1)[0]
        for options in ("", ":noise=0.5", ":fail=1")
    )
    points, seen, traces = np.random.default_rng(0).uniform(-1, 1, (300, 5)), [], []
    for problem in (plain, noisy):
        with open_objective(problem, 999, seed=1) as f:
            seen.append(f.outputs(points))
        traces.append(f.outcome().trace)
    assert np.std(seen[1] / seen[0], axis=0) == pytest.approx(0.5, rel=0.15)
    assert np.array_equal(traces[0].values, traces[1].values) and len(traces[0]) > 1
    assert scored_value(failing, plain.x0) == scored_value(plain, plain.x0)


def test_adapters_go_on_from_the_noisy_front_and_not_from_the_true_one():
    (problem,) = suites.get("bbob-biobj:noise=0.1", functions=1, dims=2, instances=1)
    with open_objective(problem, 999, seed=1) as f:
        seen = f.outputs(np.random.default_rng(0).uniform(-4, 4, (50, 2)))
        assert np.isin(f.counter.seen_scorer.front()[:, :2], seen).all()
    assert all(np.array_equal(row[:2], problem(row[2:])) for row in f.outcome().front)


def test_a_variant_does_not_pass_for_one_of_cocos_suites():
    assert coco_name("bbob-biobj:start=random") == "bbob-biobj" and coco_name("bbob-biobj:noise=0.1") is None
    assert reference_of(("bbob-biobj", 1, 2), [1.0]) and not reference_of(
        ("bbob-biobj:fail=0.1", 1, 2), [1.0]
    )
