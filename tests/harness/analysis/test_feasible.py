"""Scores on users' problems with constraints, which count feasible points alone."""

import dataclasses
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import harness
from harness.analysis.baseline import records_of
from harness.analysis.notices import notices
from harness.analysis.regression import compare
from harness.design.evolve.training import suite_cases
from harness.engine.attempt import scale_levels
from harness.exchange.baseline_file import read_records, save_baseline
from harness.exchange.csv_files import write_traces
from harness.exchange.ioh_format import write_ioh
from harness.identity.problems import Identifier
from harness.records.costs import cut
from harness.report.verdicts import reasons
from harness.results import Results
from suites.definitions.custom import define
from suites.measures.indicator import Indicator
from suites.objective.opening import open_objective
from suites.tools.errors import InputError
from tests.made_up import run_of

# The least x that is at least 1, and the points that each solver tries after x0.
PATHS = {"best": (0.9, 4, 1), "poor": (3, 0.999999, 2.5), "lost": (0.5, 0.9999)}


def line(x0, factor=1.0, offset=0.0, constraint_factor=1.0, **more):
    return {
        "f": lambda x: factor * x[0] + offset,
        "constraints": lambda x: [constraint_factor * (1 - x[0])],
        "x0": [x0],
        "maximize": factor < 0,
        **more,
    }


def visiting(*points):
    return lambda f, x0, *, constraints: [f(x0), *(f(np.atleast_1d(x)) for x in points)]


def hit(share):
    """The score of a run that leaves this share of the gap."""
    return sum(share <= 10 ** (-k / 5) for k in range(51)) / 51


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    problems = [
        line(0.1),
        line(0.1, 1e-9, 0, 1e-14),
        line(0.1, -1e7, 3e7, 1e9),
        line(0.1, f_opt=1),
        line(0.1, -1, f_opt=-1),
        line(7),
        line(7, -1e-9, 0, 1e-14, f_opt=-1e-9),
        line(0.1) | {"f": lambda x: x[0] + 1e15 * (x[0] < 0.2)},
    ]
    solvers = {label: visiting(*path) for label, path in PATHS.items()}
    return harness.benchmark(problems, solvers, budget=20, jobs=1, out=tmp_path_factory.mktemp("line"))


@pytest.mark.parametrize("function", [1, 2, 3, 4, 5, 8])
def test_from_an_infeasible_start_the_gap_begins_at_the_worst_first_feasible_value(results, function):
    one = results.select(functions=function)
    assert one.score() == {"best": 1, "poor": hit(1.5 / 3), "lost": 0}
    assert [steps.final for steps in one.data_profile(0.1).values()] == [1, 0, 0]
    erts = {key[0]: ert[:3].tolist() for key, ert in one.ert().items()}
    assert erts == {"best": [3, 4, 4], "poor": [2, 4, math.inf], "lost": [math.inf] * 3}
    assert "No feasible point was evaluated by lost in 1 of 1 runs." in notices(one.runs)


@pytest.mark.parametrize("function", [6, 7])
def test_from_a_feasible_start_the_gap_begins_there(results, function):
    assert results.select(functions=function).score() == {"best": 1, "poor": hit(1.5 / 6), "lost": 0}


def test_the_only_solver_to_find_a_feasible_point_wins(results):
    runs = [cut(run, 2) for run in results.select(functions=1).runs]
    assert {run.algorithm: run.feasible_f for run in runs} == {"best": math.inf, "poor": 3, "lost": math.inf}
    assert Results(runs).score() == {"best": 0, "poor": 1, "lost": 0}
    assert Results(runs).data_profile()["poor"].final == 1


@pytest.mark.parametrize("write", [write_traces, write_ioh])
def test_an_export_is_scored_as_its_runs_are(results, write, tmp_path):
    write(results.runs, path := tmp_path / ("runs.csv" if write is write_traces else "ioh"))
    assert harness.load(path).score() == results.score()


def test_replay_tells_of_feasible_points_alone(tmp_path):
    problem, solvers = [line(0.1, -1)], {label: visiting(*PATHS[label]) for label in ("poor", "lost")}
    harness.benchmark(problem, solvers, budget=20, jobs=1, out=tmp_path)
    again = {a: harness.replay(tmp_path, a, algorithm=solvers[a], suite=problem) for a in solvers}
    assert again["poor"].best == "best value -2.5 at a feasible point" and again["poor"].matched
    assert again["lost"].best == "no feasible point"


def test_using_up_an_equalitys_tolerance_earns_nothing(tmp_path):
    equality = {"type": "eq", "fun": lambda x: x.sum() - 1}
    problems = [
        {"f": lambda x: x @ x, "x0": x0, "constraints": equality, "f_opt": f_opt}
        for x0 in ([3, 2], [0, 0], [1, 0])
        for f_opt in (None, 0.5)
    ]
    solvers = {"exact": visiting([0.5, 0.5]), "sly": visiting([0.5, 0.5 - 9e-9])}
    everything = harness.benchmark(problems, solvers, budget=9, jobs=1, out=tmp_path)
    for function in range(1, len(problems) + 1):
        found = everything.select(functions=function)
        assert found.runs[0].best_f > found.runs[1].best_f
        assert found.score() == {"exact": 1, "sly": 1}
        assert found.mean_ranks().ranks == {"exact": 1.5, "sly": 1.5}
        assert found.data_profile(1e-7)["exact"].final == 1
        assert not any("f_opt" in sentence for sentence in notices(found.runs))


@settings(max_examples=10)
@given(st.integers(0, 10**6), st.integers(2500, 4000))
def test_thinning_spares_the_first_feasible_value_and_follows_no_unit(seed, wait):
    points = np.append(np.full(wait, 0.5), 1 + np.sort(np.random.default_rng(seed).random(200))[::-1] ** 4)
    traces = []
    for factor in (1.0, 3e-7):
        problem = define(**line(0.1, factor, f_opt=factor))
        with open_objective(problem, len(points)) as f:
            scale_levels(f, problem, 0.1 * factor)
            f(points[:, None])
        traces.append(f.progress().trace)
    assert (traces[0].evaluations[0], traces[0].values[0]) == (wait + 1, points[wait])
    assert traces[0].best == points[-1] and len(traces[0]) < 200
    assert np.array_equal(traces[0].evaluations, traces[1].evaluations)


def released(label, x0, function):
    """A run on the line as the last release stored it, by the merit of its manual."""
    violation = max(1 - x0, 0)
    tolerance, ceiling = 1e-10 * max(1, violation), max(0.1, 2 * violation)
    improvements, points = {}, (x0, *PATHS[label])
    for count, x in enumerate(points, start=1):
        merit = x + 1e5 * max(1 - x - tolerance, 0) if 1 - x <= ceiling else math.inf
        if merit < min(improvements.values(), default=math.inf):
            improvements[count] = merit
    facts = {"indicator": Indicator.MERIT, "f_start": improvements[1], "f_opt": None, "version": "1"}
    facts |= {"feasible_f": min((x for x in points if x >= 1), default=math.inf), "evaluations": len(points)}
    return run_of(label, improvements, suite="problems", function=function, dimension=1, budget=20, **facts)


def test_released_runs_from_a_feasible_start_get_the_same_score(results):
    old = [released(label, 7, 6) for label in PATHS]
    assert old[1].trace.best < 1.2  # its merit makes "poor" look good
    assert Results(old).score() == results.select(functions=6).score()
    assert any("2 runs" in text or "3 runs" in text for text in notices(old) if "earlier release" in text)


@pytest.mark.parametrize("factor", [2.0**-30, 2.0**30])
def test_a_released_run_that_stays_at_the_start_proves_it_feasible_in_any_unit(factor):
    facts = {"indicator": Indicator.MERIT, "f_start": 7 * factor, "f_opt": None, "version": "1"}
    old = [
        run_of(label, {i: x * factor for i, x in enumerate(path, 1)}, feasible_f=path[-1] * factor, **facts)
        for label, path in {"best": (7, 4, 1), "poor": (7, 2.5), "lost": (7,)}.items()
    ]
    assert Results(old).score() == {"best": 1, "poor": hit(1.5 / 6), "lost": 0}


def test_released_runs_from_an_infeasible_start_count_only_what_is_certain_and_say_so(results):
    old = [released(label, 0.1, 1) for label in PATHS]
    assert Results(old).score() == {"best": 1, "poor": hit(1), "lost": 0}
    (said,) = (sentence for sentence in notices(Results(old).shared().runs) if "earlier release" in sentence)
    assert "2 runs of best, poor" in said and "rough" in said
    new = [run for run in results.select(functions=1).runs if run.algorithm == "best"]
    ranking = Results([dataclasses.replace(new[0], definition=""), old[1]]).ranking()
    assert [(standing.algorithm, standing.score) for standing in ranking] == [
        ("best", 1),
        ("poor", pytest.approx(hit(1.5 / 3))),
    ]


@pytest.mark.parametrize(("x0", "function"), [(0.1, 1), (7, 6)])
def test_a_released_baseline_is_checked_by_its_own_measure(results, tmp_path, x0, function):
    old = [released(label, x0, function) for label in PATHS]
    new = [
        dataclasses.replace(run, definition="", name="") for run in results.select(functions=function).runs
    ]
    save_baseline(records_of(old), path := tmp_path / "baseline.json")
    outcome = compare(read_records(path), records_of(new))
    assert outcome.passed and [verdict.overall.slowdown for verdict in outcome.verdicts] == [1, 1, 1]
    assert sum("merit of an earlier release" in note for note in outcome.notes) == 3
    save_baseline(records_of(new), path)
    with pytest.raises(InputError, match="cannot be compared"):
        compare(read_records(path), records_of(old))


def test_check_sees_a_poor_feasible_design(results, tmp_path):
    sides = {label: [run for run in results.runs if run.algorithm == label] for label in PATHS}
    save_baseline(records_of(sides["best"]), path := tmp_path / "baseline.json")
    outcome = compare(read_records(path), records_of(sides["poor"]), alpha=0.1)
    assert outcome == compare(records_of(sides["best"]), records_of(sides["poor"]), alpha=0.1)
    # The runs on problems 4, 5 and 8 have the traces of those on the first, and count once.
    assert outcome.verdicts[0].overall.scores == pytest.approx((1, (3 * hit(0.5) + 2 * hit(0.25)) / 5))
    assert "worse overall" in reasons(outcome)[0] and outcome.verdicts[0].overall.p == 2 * 0.5**5


def test_the_new_indicator_leaves_a_problem_its_identity():
    problem = define(**line(0.1))
    assert problem.indicator is Indicator.FEASIBLE
    assert Identifier()(problem) == Identifier()(dataclasses.replace(problem, indicator=Indicator.MERIT))


def test_evolve_measures_from_a_feasible_value():
    feasible, infeasible = suite_cases([define(**line(7)), define(**line(0.1, bounds=[(0, 5)]))], "line")
    assert (feasible.floor, feasible.scale) == pytest.approx((1, 6), abs=1e-3)
    assert infeasible.floor == pytest.approx(1, abs=1e-3) and 0 < infeasible.scale <= 4
    with pytest.raises(InputError, match="no feasible point"):
        suite_cases([define(**line(0.1, bounds=[(0, 0.5)]))], "line")
