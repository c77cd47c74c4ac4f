import numpy as np
import pytest

import suites
from algorithms.driver import run
from harness.catalogue import build
from suites.catalogue import choose
from suites.objective.opening import open_objective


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
