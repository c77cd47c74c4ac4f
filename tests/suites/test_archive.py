"""The archive of two objectives, against moocore and a plain filter."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import suites
from algorithms.driver import run
from harness.catalogue import build
from suites.definitions.custom import define
from suites.objective.opening import open_objective

moocore = pytest.importorskip("moocore")

# Few distinct values give ties and duplicates; some lie beyond the nadir.
VALUE = st.sampled_from([0.0, 0.25, 0.5, 1.0, 1.5]) | st.floats(-0.5, 1.5).map(lambda v: round(v, 9))


@given(st.lists(st.tuples(VALUE, VALUE), min_size=1, max_size=60))
def test_the_front_and_its_hypervolume_after_any_points(pairs):
    points = np.array(pairs)
    with open_objective(define(lambda x: x, [0, 0], objectives=2, nadir=(1, 1)), 100) as f:
        f.both(points)
    kept = np.unique(points[moocore.is_nondominated(points, keep_weakly=True)], axis=0)
    np.testing.assert_array_equal(f.counter.scorer.front(), np.hstack([kept, kept]))
    distance = np.hypot(*np.maximum(points - 1, 0).T).min()
    assert f.progress().best_f == pytest.approx(distance - moocore.hypervolume(points, ref=[1, 1]), abs=1e-12)


@pytest.mark.parametrize("name", ["bbob-biobj", "bbob-biobj-mixint"])
def test_the_hypervolume_of_whole_runs_is_moocores(name):
    for problem in suites.get(name, functions="1,2,11,28", dims=5, instances=1):
        found = run(build("de-model"), problem, 3000, restarts=True)
        values = found.front[:, :2]
        np.testing.assert_array_equal(values, [problem(x) for x in found.front[:, 2:]])
        normalised = (values - problem.ideal) / np.subtract(problem.nadir, problem.ideal)
        assert -found.best_f == pytest.approx(moocore.hypervolume(normalised, ref=[1, 1]), abs=1e-12)
        assert -found.best_f > 0.5
