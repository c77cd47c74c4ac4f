import numpy as np
import pytest

from harness.analysis.profiles import TOLERANCES
from harness.results import Results
from tests.made_up import run_of

# At tau = 0.1 the three problems have the levels 1 (f_L = 0), 5.5 (f_L = 5) and 9.1 (f_L = 9).
SMALL = Results(
    run_of(label, {1: 10.0, **improvements}, function=function, dimension=dimension, f_opt=None, f_start=10.0)
    for label, function, dimension, improvements in [
        ("a", 1, 1, {4: 1.0, 50: 0.0}),
        ("b", 1, 1, {12: 0.5}),
        ("a", 2, 3, {8: 6.0}),
        ("b", 2, 3, {20: 5.0}),
        ("a", 3, 4, {30: 9.0}),
        ("b", 3, 4, {15: 9.05}),
    ]
)


def steps(curves):
    return {label: (curve.x.tolist(), (3 * curve.y).round(9).tolist()) for label, curve in curves.items()}


def test_data_profile_of_a_small_case():
    assert steps(SMALL.data_profile(0.1)) == {
        "a": ([4 / 2, 30 / 5], [1, 2]),
        "b": ([15 / 5, 20 / 4, 12 / 2], [1, 2, 3]),
    }
    assert steps(SMALL.data_profile(1e-3)) == {"a": ([30 / 5, 50 / 2], [1, 2]), "b": ([20 / 4], [1])}


def test_performance_profile_of_a_small_case():
    assert steps(SMALL.performance_profile(0.1)) == {"a": ([1, 30 / 15], [1, 2]), "b": ([1, 12 / 4], [2, 3])}


def test_a_problem_without_a_finite_value_is_solved_by_none():
    runs = [run_of("a", {}), run_of("a", {3: 5.0, 6: 1.0}, function=2)]
    assert Results(runs).data_profile()["a"]([1, 2, 1e9]).tolist() == [0, 0.5, 0.5]
    assert Results(runs).performance_profile()["a"](1) == 0.5


def test_profiles_equal_optiprofilers_on_the_same_histories():
    scoring = pytest.importorskip("optiprofiler.scoring")
    from optiprofiler.plotting import _get_performance_data_profile_axes as axes_of

    rng = np.random.default_rng(1)
    problems, solvers, length = 30, 4, 120
    dimensions = rng.integers(1, 9, problems)
    decay = np.exp(-rng.uniform(0, 0.3, (problems, solvers, 1, 1)) * np.arange(length))
    histories = rng.normal(size=(problems, 1, 1, 1)) + decay * rng.lognormal(size=decay.shape)
    histories[..., 0] = histories[:, :1, :, 0]  # a common start
    runs = []
    for (p, s), _ in np.ndenumerate(histories[:, :, 0, 0]):
        best = np.minimum.accumulate(histories[p, s, 0])
        improvements = {k + 1: best[k] for k in range(length) if k == 0 or best[k] < best[k - 1]}
        runs.append(
            run_of(
                f"s{s}",
                improvements,
                function=p,
                dimension=int(dimensions[p]),
                budget=length,
                f_start=best[0],
            )
        )
    results = Results(runs)

    for tau in TOLERANCES:
        work, _ = scoring.compute_convergence_work(
            merit_histories=histories,
            merit_outs=histories[..., -1],
            merit_inits=histories[:, 0, :, 0],
            merit_mins=histories.min(axis=(1, 3)),
            n_evals=np.full((problems, solvers, 1), length),
            tolerance=tau,
            invalid_initial=np.zeros((problems, 1), bool),
            valid_histories=np.ones(histories.shape, bool),
            valid_outs=np.ones((problems, solvers, 1), bool),
        )
        for ours, divisors in (
            (results.data_profile(tau), dimensions + 1),
            (results.performance_profile(tau), np.nanmin(work[:, :, 0], axis=1)),
        ):
            x, y, _ = axes_of(work, lambda problem, run, divisors=divisors: divisors[problem])
            for s, curve in enumerate(ours.values()):
                theirs = {at: share for at, share in zip(x[:, s], y[:, s, 0]) if np.isfinite(at)}
                assert curve.x.tolist() == list(theirs) != []
                assert curve.y == pytest.approx(list(theirs.values()))
