"""The thesis's model management, seen through models whose behaviour is known."""

import math

import numpy as np
import pytest
import scipy.stats
from hypothesis import given
from hypothesis import strategies as st
from sklearn.ensemble import ExtraTreesRegressor
from sklearn.neighbors import KNeighborsRegressor
from sklearn.pipeline import make_pipeline

import harness
import suites
from algorithms.de.kendall import kendall_tau
from algorithms.de.surrogate import next_kmax
from algorithms.driver import run
from harness.catalogue import build
from suites.definitions.functions import Plain
from suites.problem import Problem
from suites.tools.errors import InputError
from surrogates import SurrogateDE

N, SIZE = 3, 30


def sphere(x):
    return np.sum(np.square(x), axis=-1)


class Spy:
    """Predicts with a given function, and keeps what it is asked."""

    def __init__(self, function):
        self.function, self.fits, self.batches = function, [], []

    def __deepcopy__(self, memo):
        return self

    def fit(self, X, y):
        self.fits.append((X, y))

    def predict(self, X):
        self.batches.append(X)
        return self.function(X)


def solve(solver, function=sphere, budget=4 * SIZE):
    points, notes = [], {}

    def f(x):
        points.append(x)
        return function(x)

    run(solver, Problem(function=1, name="f", x0=np.ones(N), source=Plain(f, N)), budget, 1, notes=notes)
    return np.array(points), notes


@given(st.lists(st.tuples(*[st.sampled_from([0.0, 1.0, 2.0, 3.5, math.inf])] * 2), min_size=2, max_size=20))
def test_tau_is_scipys(pairs):
    a, b = np.array(pairs).T.copy()
    assert kendall_tau(a, b) == pytest.approx(scipy.stats.kendalltau(a, b).statistic, nan_ok=True)


def test_kmax_follows_the_formula():
    assert [next_kmax(tau) for tau in (0, 0.39, 0.4, 0.55, 0.99, 1)] == [2, 2, 3, 4, 8, 9]


def test_a_perfect_model_is_trained_on_the_better_half_and_picks_the_best_of_nine():
    model = Spy(sphere)
    points, notes = solve(SurrogateDE(model=model))
    assert notes == {"evaluations": [60, 90, 120], "kmax": [2, 9, 9], "tau": [1, 1, 1]}
    assert [len(batch) for batch in model.batches] == [2] * SIZE + [9] * 2 * SIZE
    assert np.array_equal(points[SIZE:], [batch[sphere(batch).argmin()] for batch in model.batches])
    assert len(model.fits) == 3
    for generation, (X, y) in enumerate(model.fits, 1):
        seen = sphere(points[: generation * SIZE])
        assert np.array_equal(sphere(X), y)
        assert sorted(y) == sorted(seen[seen < np.median(seen)])


@pytest.mark.parametrize(
    ("prediction", "tau", "reason"),
    [
        (lambda X: -sphere(X), -1, "tau was negative"),
        (lambda X: np.zeros(len(X)), None, "tau was undefined"),
        (lambda X: np.full(len(X), np.nan), None, "tau was undefined"),
    ],
)
def test_a_bad_model_is_dropped_for_good(prediction, tau, reason):
    model = Spy(prediction)
    points, notes = solve(SurrogateDE(model=model), budget=300)
    assert (notes["tau"], notes["dropped"]) == ([tau], [{"evaluations": 60, "reason": reason}])
    assert (len(points), len(model.fits), len(model.batches)) == (300, 1, SIZE)


def test_a_model_that_refuses_its_data_leaves_plain_de_and_a_warning():
    class Refusing(Spy):
        def fit(self, X, y):
            raise np.linalg.LinAlgError("singular")

    with pytest.warns(UserWarning, match="singular"):
        points, notes = solve(SurrogateDE(model=Refusing(sphere)))
    assert "singular" in notes["dropped"][0]["reason"]
    assert np.array_equal(points, solve(build("de"))[0])
    with pytest.warns(UserWarning, match="n_neighbors"):
        assert len(solve(SurrogateDE(model=KNeighborsRegressor(100)))[0]) == 4 * SIZE


@pytest.mark.parametrize(
    ("prediction", "error"), [(lambda X: X.no_such_thing, AttributeError), (lambda X: X, TypeError)]
)
def test_a_bug_in_a_model_is_not_hidden(prediction, error):
    with pytest.raises(error):
        solve(SurrogateDE(model=Spy(prediction)))


@pytest.mark.parametrize(("model", "hint"), [(KNeighborsRegressor, r"Regressor\(\)"), ("knn", "fit")])
def test_what_is_no_regressor_is_refused(model, hint):
    with pytest.raises(InputError, match=hint):
        SurrogateDE(model=model)


HOSTILE = {
    "constant": lambda x: 7.0,
    "all NaN": lambda x: math.nan,
    "mostly NaN": lambda x: sphere(x) if x[0] > 4.5 else math.nan,
    "1e300": lambda x: 1e300 * sphere(x),
    "a wall of 1e300": lambda x: sphere(x) if x[0] > 4 else 1e300,
    "both overflow limits": lambda x: 1.7e308 * math.tanh(x[0]),
}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("function", HOSTILE)
@pytest.mark.parametrize("name", ["de-quadratic", "de-knn", "de-forest", "de-gp", "de-effx"])
@pytest.mark.parametrize("population", [4, 20])
def test_hostile_values_never_end_a_run(name, function, population):
    options = {"population": population} | {"de-gp": {"trees": 50}, "de-effx": {"max_bases": 5}}.get(name, {})
    points, _ = solve(build(name, options), HOSTILE[function], budget=60)
    assert len(points) == 60 and np.isfinite(points).all()


def test_the_quadratic_model_solves_the_sphere_as_fast_as_in_the_thesis():
    problems = suites.get("bbob", functions=1, dims=5, instances="1-5")
    evaluations = [
        run(build("de-quadratic"), problem, 5000, problem.instance).evaluations for problem in problems
    ]
    assert np.mean(evaluations) == pytest.approx(960, rel=0.1)  # Appendix B


def test_a_users_regressor_is_seeded_and_is_part_of_a_runs_identity(tmp_path):
    def runs(trees, out):
        solver = SurrogateDE(model=make_pipeline(ExtraTreesRegressor(trees)))
        settings = {"functions": 1, "dims": 2, "instances": 1, "budget": 60, "jobs": 1, "progress": False}
        return harness.benchmark("bbob", {"mine": solver}, out=tmp_path / out, **settings).runs

    (first,), (again,), (other,) = runs(2, "a"), runs(2, "b"), runs(3, "a")
    assert first.status == "ok" and first.notes["tau"]
    assert (again.notes, again.version) == (first.notes, first.version)
    assert other.version != first.version
