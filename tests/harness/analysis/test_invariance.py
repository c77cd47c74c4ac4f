"""Names, numbers and order decide no figure."""

import dataclasses

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import harness
from harness.analysis.baseline import records_of
from harness.analysis.regression import compare
from harness.results import Results
from suites.measures.indicator import Indicator
from tests.made_up import run_of

LABELS, FUNCTIONS, INSTANCES = ("a", "b", "c"), (1, 2, 3, 4), (1, 2, 3)
KINDS = (Indicator.ERROR, Indicator.SHARE, Indicator.FEASIBLE)


def comparison(seed):
    """Runs with what makes order matter: ties, copies, misses, and repeats of a deterministic solver."""
    rng, runs = np.random.default_rng(seed), []

    def improvements(pace):
        if rng.random() < 0.2:  # as on many another problem
            return {1: 50.0}
        counts = np.unique(rng.integers(2, 100, 6))
        return {1: 50.0, **dict(zip(counts, 10 ** -np.cumsum(rng.exponential(pace, len(counts)))))}

    for function in FUNCTIONS:
        indicator, repeats = KINDS[rng.integers(3)], rng.integers(1, 4)
        f_opt = -rng.choice([0.0, 0.0, 20.0]) if indicator is Indicator.ERROR or rng.random() < 0.5 else None
        f_start = None if indicator is Indicator.FEASIBLE else 50.0
        for dimension in (2, 5):
            for instance in INSTANCES:
                fixed = improvements(1.0)
                for repeat in range(1, repeats + 1):
                    traces = {"a": fixed, "b": improvements(1.0), "c": improvements(2.0)}
                    facts = {"function": function, "dimension": dimension, "instance": instance}
                    facts |= {"repeat": repeat, "seed": repeat, "f_opt": f_opt, "f_start": f_start}
                    facts |= {"indicator": indicator, "name": f"p{function}", "suite": "mine", "version": "1"}
                    runs += [run_of(label, trace, **facts) for label, trace in traces.items()]
    return runs


def figures(results, label_was, function_was):
    """Every figure, under the original names."""
    found, grid = {}, np.geomspace(0.1, 1e4, 60)
    by_label = {"ranks": results.mean_ranks().ranks}
    for budget in (None, 30):
        by_label |= {("score", budget): results.score(budget), ("anytime", budget): results.anytime(budget)}
        for standing in results.ranking(budget):
            label = label_was[standing.algorithm]
            found["interval", budget, label] = [standing.low, standing.score, standing.high]
            for rival, p in standing.p_values.items():
                beats = rival in standing.better_than
                found["pair", budget, label, label_was[rival]] = [p, standing.wins[rival], beats]
    curves = {"ecdf": results.ecdf(), "plain ecdf": results.ecdf(restarts=False)}
    curves |= {"data": results.data_profile(), "performance": results.performance_profile()}
    by_label |= {kind: {label: steps(grid) for label, steps in curves[kind].items()} for kind in curves}
    for kind, values in by_label.items():
        found |= {(kind, label_was[label]): value for label, value in values.items()}
    for kind, values in (("ert", results.ert()), ("convergence", results.convergence())):
        for (label, _, function, dimension), value in values.items():
            found[kind, label_was[label], function_was[function], dimension] = np.array(value)
    return found | {"friedman": results.mean_ranks().p}


def checked(runs, baseline, candidate):
    sides = ([run for run in runs if run.algorithm == label] for label in (baseline, candidate))
    outcome = compare(*map(records_of, sides), alpha=0.2)
    (verdict,) = outcome.verdicts
    parts = sorted((round(part.p, 9), part.runs, part.lost) for part in verdict.functions)
    whole = [(part.p, part.slowdown, *part.scores) for part in (verdict.overall, *verdict.dimensions)]
    return np.concatenate([[outcome.passed], np.ravel(parts), np.ravel(whole)])


def assert_same(before, after):
    assert before.keys() == after.keys()
    for key in before:
        np.testing.assert_allclose(after[key], before[key], rtol=1e-9, atol=1e-12, err_msg=str(key))


@settings(max_examples=12)
@given(st.integers(0, 10**6), *map(st.permutations, (("z", "y", "x"), (9, 7, 5, 3), INSTANCES)))
def test_renaming_and_reordering_given_runs_changes_no_figure(seed, labels, functions, instances):
    runs = comparison(seed)
    label_of, number_of = dict(zip(LABELS, labels)), dict(zip(FUNCTIONS, functions))
    renamed = [
        dataclasses.replace(
            runs[i],
            algorithm=label_of[runs[i].algorithm],
            function=number_of[runs[i].function],
            name=f"q{number_of[runs[i].function]}",
            instance=instances[runs[i].instance - 1],
        )
        for i in np.random.default_rng(seed).permutation(len(runs))
    ]
    before = figures(Results(runs), dict(zip(LABELS, LABELS)), dict(zip(FUNCTIONS, FUNCTIONS)))
    after = figures(Results(renamed), dict(zip(labels, LABELS)), dict(zip(functions, FUNCTIONS)))
    for old, new in ("ab", "cb"):
        before["check", old] = checked(runs, old, new)
        after["check", old] = checked(renamed, label_of[old], label_of[new])
    assert_same(before, after)


def compass(f, x0, *, constraints, step=1.0, shrink=0.5):
    def value(x):
        return f(x) if constraints is None or max(constraints(x)) <= 0 else np.inf

    x, best = x0, value(x0)
    while step > 1e-9:
        trials = [(value(y), *y) for y in x + step * np.vstack([np.eye(len(x)), -np.eye(len(x))])]
        if min(trials)[0] < best:
            best, x = min(trials)[0], np.array(min(trials)[1:])
        else:
            step *= shrink


def slow_compass(f, x0, *, constraints):
    compass(f, x0, constraints=constraints, shrink=0.8)


@pytest.mark.filterwarnings("error::UserWarning")
def test_deterministic_solvers_give_the_same_figures_under_other_names_and_in_another_order(tmp_path):
    problems = [
        {"f": lambda x: (x - 0.3) @ (x - 0.3), "x0": [2, 1], "f_opt": 0},
        {"f": lambda x: abs(x[0] - 0.7) + 9 * x[1] ** 2, "x0": [3, 3.1]},
        {"f": lambda x: x @ x, "x0": [0.6, 2.2], "constraints": lambda x: [1.1 - x[0]]},
        {"f": lambda x: -((x - 0.1) @ (x - 0.1)), "x0": [1, 2, 3], "maximize": True},
    ]

    def run(order, solvers, prefix):
        named = [problems[i] | {"name": f"{prefix}{place}"} for place, i in enumerate(order)]
        results = harness.benchmark(named, solvers, budget=150, jobs=1, out=tmp_path / prefix)
        labels = {label: solver.__name__ for label, solver in solvers.items()}
        return figures(results, labels, dict(enumerate(order, start=1)))

    before = run([0, 1, 2, 3], {"a": compass, "b": slow_compass}, "p")
    assert 0 < before[("score", None), "slow_compass"] < before[("score", None), "compass"]
    assert_same(before, run([2, 3, 1, 0], {"y": slow_compass, "z": compass}, "q"))
