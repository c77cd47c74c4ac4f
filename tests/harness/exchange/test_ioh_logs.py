"""What the real ioh writes, for each class of problem and each kind of logger, against what we read."""

import dataclasses
import json
import zipfile

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import harness
import suites
from harness.analysis.notices import notices
from harness.exchange import membership
from harness.exchange.csv_files import write_traces
from harness.exchange.ioh_format import write_ioh
from harness.records.definition import Definition
from suites.tools.errors import InputError
from tests.made_up import run_of

ioh = pytest.importorskip("ioh")


def problem_of(kind, number, dimension, instance=1):
    return ioh.get_problem(number, instance, dimension, getattr(ioh.ProblemClass, kind))


def sampled(problem, seed=0):
    rng, lower, upper = np.random.default_rng(seed), np.array(problem.bounds.lb), np.array(problem.bounds.ub)
    if isinstance(problem, ioh.problem.RealSingleObjective):
        return rng.uniform(lower, upper, (12, len(lower)))
    return rng.integers(lower, upper + 1, (12, len(lower)))


def log(folder, runs, label="a", **options):
    """Log each (problem, points), and return the values that the solver saw."""
    logger = ioh.logger.Analyzer(root=str(folder), folder_name="log", algorithm_name=label, **options)
    seen = []
    for problem, points in runs:
        problem.attach_logger(logger)
        seen.append(np.array([problem(x) for x in points]))
        problem.reset()
        problem.detach_logger()
    logger.close()
    return seen


def log_samples(folder, problems, **options):
    return log(folder, [(problem, sampled(problem)) for problem in problems], **options)


def curve(run):
    return run.sign * run.trace.best_at(np.arange(1, run.evaluations + 1))


def said(runs):
    return " ".join(notices(runs))


@pytest.mark.parametrize(
    ("kind", "dimension", "suite"), [("BBOB", 3, "bbob"), ("BBOB", 7, "bbob"), ("SBOX", 3, "bbob-boxed")]
)
def test_all_of_bbob_and_sbox_join_their_own_suite(kind, dimension, suite, tmp_path):
    seen = log_samples(tmp_path, [problem_of(kind, number, dimension, 2) for number in range(1, 25)])
    runs = harness.load(tmp_path).runs
    assert [(run.suite, run.function) for run in runs] == [(suite, number) for number in range(1, 25)]
    for run, values in zip(runs, seen):
        np.testing.assert_allclose(curve(run), np.minimum.accumulate(values), rtol=1e-12, atol=1e-9)
    assert not notices(runs)


def test_a_best_point_outside_the_box_does_not_unmake_bbob(tmp_path):
    log(tmp_path, [(problem_of("BBOB", number, 2), [[7, 7]]) for number in range(1, 25)])
    assert {run.suite for run in harness.load(tmp_path).runs} == {"bbob"}


def test_a_dimension_beyond_cocos_is_checked_by_ioh(tmp_path):
    log_samples(tmp_path / "1", [problem_of("BBOB", 10, 60)])
    log_samples(tmp_path / "2", [problem_of("SBOX", 10, 60)])
    assert [run.suite for run in harness.load(tmp_path).runs] == ["bbob", "bbob-boxed"]


def test_iohs_versions_of_cec2022_stay_apart_even_at_the_optimum(tmp_path):
    problems = [problem_of("CEC2022", 1000 + number, 10) for number in range(1, 13)]
    log(tmp_path, [(problem, [np.ones(10), problem.optimum.x]) for problem in problems])
    results = harness.load(tmp_path)
    assert [run.function for run in results.runs if run.suite == "cec2022"] == [1, 2, 4, 6, 7, 8, 10, 11, 12]
    assert "3 runs on f3,5,9: The suite is other-cec2022" in said(results.runs)
    assert results.score() == {"a": 1.0}


def mixture(instance):
    other = ioh.problem.ManyAffine(
        xopt=[1.0, 2.0], weights=[1.0] + [0.0] * 23, instances=[1] * 24, n_variables=2
    )
    other.set_instance(instance)
    return other


def test_only_iohs_own_mixtures_are_ma_bbob(tmp_path):
    log_samples(tmp_path / "1", [ioh.problem.ManyAffine(i, 2) for i in range(1, 120)], label="ours")
    log_samples(tmp_path / "2", [mixture(i) for i in range(1, 120)], label="theirs")
    runs = harness.load(tmp_path).runs
    assert {(run.algorithm, run.suite) for run in runs} == {("ours", "ma-bbob"), ("theirs", "other-ma-bbob")}
    assert "has another value" in said(runs)


def test_without_ioh_bbob_is_still_checked_and_the_rest_says_what_to_install(tmp_path, monkeypatch):
    problems = [problem_of("SBOX", 1, 2), problem_of("CEC2022", 1001, 2), ioh.problem.ManyAffine(1, 2)]
    log_samples(tmp_path, problems)
    monkeypatch.setattr(membership, "has_ioh", lambda: False)
    monkeypatch.setattr(membership, "ioh_function", None)
    runs = harness.load(tmp_path).runs
    assert [run.suite for run in runs] == ["bbob-boxed", "other-cec2022", "other-ma-bbob"]
    assert "dfo-harness[ioh]" in said(runs)


def test_cec2013_is_read_as_the_distance_below_its_maximum(tmp_path):
    dimensions = (1, 1, 1, 2, 2, 2, 2, 3, 3, 2, 2, 2, 2, 3, 3, 5, 5, 10, 10, 20)
    problems = [problem_of("CEC2013", number, n) for number, n in enumerate(dimensions, start=1101)]
    for problem, values, run in zip(problems, log_samples(tmp_path, problems), harness.load(tmp_path).runs):
        np.testing.assert_allclose(curve(run), problem.optimum.y - np.maximum.accumulate(values), atol=1e-8)


def test_maximised_classes_keep_their_values_and_are_not_mixed(tmp_path):
    cases = [("PBO", 1, 16), ("GRAPH", 2000, 800), ("GRAPH", 2100, 450), ("STAR_REAL", 30, 2)]
    seen = log_samples(tmp_path / "1", [problem_of(*case) for case in cases])
    seen += log_samples(tmp_path / "2", [problem_of("STAR_INTEGER", 30, 2)])
    runs = harness.load(tmp_path).runs
    assert len({run.function for run in runs}) == 5
    for run, values in zip(sorted(runs, key=lambda run: run.best_f), sorted(seen, key=max)):
        np.testing.assert_allclose(curve(run), np.maximum.accumulate(values), atol=1e-9)


def first(x):
    return float(x[0])


@pytest.mark.parametrize("every", [False, True])
def test_an_infeasible_value_is_not_the_best(every, tmp_path):
    floor = ioh.RealConstraint(lambda x: max(0, 0.5 - x[0]), 10.0, enforced=ioh.ConstraintEnforcement.SOFT)
    problem = ioh.wrap_problem(first, "Floor", dimension=2, constraints=[floor])
    options = {"triggers": [ioh.logger.trigger.ALWAYS]} if every else {}
    log(tmp_path, [(problem, [[0.9, 0], [0.1, 0], [0.6, 0], [0, 0]])], **options)
    (run,) = harness.load(tmp_path).runs
    assert curve(run).tolist() == [0.9, 0.9, 0.6, 0.6] and "infeasible" in said([run])


def test_a_logger_that_skips_rows_and_has_more_columns(tmp_path):
    trigger, columns = ioh.logger.trigger.Each(3), [ioh.logger.property.CURRENTY, ioh.logger.property.PENALTY]
    points = [[value, 0] for value in (4, 4, 3, 5, 1)]
    problem = ioh.wrap_problem(first, "Sparse", dimension=2)
    log(
        tmp_path, [(problem, points)], triggers=[trigger], additional_properties=columns, store_positions=True
    )
    (run,) = harness.load(tmp_path).runs
    assert curve(run).tolist() == [np.inf, np.inf, 3, 3, 1]


def test_values_that_are_not_finite_and_a_run_that_the_index_omits(tmp_path):
    problem = ioh.wrap_problem(first, 'a "wall"', dimension=2)
    runs = [[np.inf], [np.inf, 5, 2], [3, -np.inf]]
    wall = ioh.wrap_problem(lambda x: values.pop(0), "Wall", dimension=2)
    values = [value for run in runs for value in run]
    log(tmp_path, [*((wall, [[0, 0]] * len(run)) for run in runs), (problem, [[1, 0]])], label='my "C:\\es"')
    read = harness.load(tmp_path).runs
    assert [(run.name, curve(run).tolist()) for run in read] == [
        ("Wall", [np.inf, 5, 2]),
        ("Wall", [3, 3]),
        ('a "wall"', [1]),
    ]
    assert read[0].algorithm == 'my "C:\\es"' and "does not list" in said(read)


def write_log(folder, label, number, name, value, best=None, **stated):
    (folder / label).mkdir(exist_ok=True)
    (folder / label / f"{number}.dat").write_text(f"evaluations raw_y\n1 {value}\n")
    runs = [{"instance": 1, "evals": 1, "best": best}]
    index = {"function_id": number, "function_name": name, "algorithm": {"name": label}, **stated}
    index["scenarios"] = [{"dimension": 2, "path": f"{number}.dat", "runs": runs}]
    (folder / label / f"IOHprofiler_f{number}_x.json").write_text(json.dumps(index))


@given(
    st.lists(st.permutations("ABCD"), min_size=2, max_size=3), st.sampled_from([25, 1121]), st.integers(1, 4)
)
def test_a_wrapped_problem_has_one_number_in_whatever_order(tmp_path_factory, orders, first_id, kept):
    folder = tmp_path_factory.mktemp("wrapped")
    for label, order in zip("abc", orders):
        for number, name in enumerate(order[:kept], start=first_id):
            write_log(folder, label, number, name, ord(name))
    runs = harness.load(folder).runs
    pairs = {(run.function, run.best_f) for run in runs}
    assert len(runs) == kept * len(orders)
    assert len(pairs) == len({number for number, _ in pairs}) == len({value for _, value in pairs})


def test_a_name_alone_does_not_join_and_values_may_stand_for_errors(tmp_path):
    (sphere,) = suites.get("bbob", functions=1, dims=2, instances=1)
    value = sphere([1, 2])
    write_log(tmp_path, "plain", 1, "Sphere", 5, {"y": 5, "x": [1, 2]})
    write_log(tmp_path, "stated", 3, "Beam", 5, suite="mgh")
    write_log(tmp_path, "unchecked", 1, "Sphere", 5)
    write_log(tmp_path, "values", 1, "Sphere", value, {"y": value, "x": [1, 2]})
    runs = harness.load(tmp_path).runs
    assert [(run.suite, run.best_f) for run in runs] == [
        ("other-bbob", 5),
        ("other-mgh", 5),
        ("bbob", pytest.approx(sphere.f_opt + 5)),
        ("bbob", value),
    ]
    assert "unchecked, 1 run on f1: No logged point" in said(runs)


def test_an_unchecked_log_of_another_suite_stays_apart(tmp_path):
    write_log(tmp_path, "a", 1, "Sphere", 5, suite="mysuite")
    runs = harness.load(tmp_path).runs
    assert runs[0].suite == "other-bbob" and "names the suite mysuite" in said(runs)


@pytest.mark.filterwarnings("ignore:.*maximised")
def test_one_name_in_two_directions_is_two_problems(tmp_path):
    write_log(tmp_path, "up", 25, "yield", 5, maximization=True)
    write_log(tmp_path, "down", 25, "yield", 5, maximization=False)
    for sources in (tmp_path, [tmp_path / "up", tmp_path / "down"]):
        assert len({(run.suite, run.function) for run in harness.load(sources).runs}) == 2


def test_an_index_that_is_nested_too_deeply_or_absent(tmp_path):
    (tmp_path / "IOHprofiler_f1_DIM2.dat").write_text("evaluations raw_y\n1 1\n")
    with pytest.raises(InputError, match="need their index"):
        harness.load(tmp_path)
    (tmp_path / "IOHprofiler_f1_x.json").write_text("[" * 200_000)
    with pytest.raises(InputError, match="nested too deeply"):
        harness.load(tmp_path)


@pytest.mark.parametrize(("shift", "suite"), [(0, "bbob"), (1, "other-bbob")])
def test_the_earlier_format_with_points(shift, suite, tmp_path):
    (problem,) = suites.get("bbob", functions=2, dims=2, instances=3)
    x = np.array([1.23456789, -2.3456789])
    y = problem(x + shift) - problem.f_opt
    header = '"function evaluation" "current f(x)" "best-so-far f(x)" "current af(x)+b" "best af(x)+b" x0 x1'
    rows = f"{header}\n1 {y:e} {y:e} 0 0 {x[0]:f} {x[1]:f}\n9 {2 * y:e} {y:e} 0 0 0 0\n"
    (tmp_path / "f2.dat").write_text(2 * rows)
    block = 'suite = "BBOB", funcId = 2, DIM = 2, maximization = "F", algId = "old, es"\n%\nf2.dat, 3:9|1.0\n'
    (tmp_path / "IOHprofiler_f2.info").write_text(2 * block)
    runs = harness.load(tmp_path).runs
    assert [(run.algorithm, run.suite, run.repeat) for run in runs] == [("old, es", suite, k) for k in (1, 2)]
    assert runs[1].best_f - (runs[1].f_opt or 0) == pytest.approx(y, rel=1e-6)


def test_the_reference_archives(reference):
    runs = harness.load(reference / "ioh_sample_data.zip").runs
    assert len(runs) == 2 * 4 * 2 * 25 and all(run.maximize for run in runs)
    # On instance 1, the index lists each run's best value as it is.
    with zipfile.ZipFile(reference / "ioh_sample_data.zip") as archive:
        line = archive.read("JSS/RLS/IOHprofiler_f19.info").decode().splitlines()[5]
    listed = [float(entry.partition("|")[2]) for entry in line.split(", ") if entry.startswith("1:")]
    chosen = harness.Results(runs).select(algorithms="RLS", functions=19, dims=100, instances=1)
    assert [run.best_f for run in chosen.runs] == listed != []
    assert {run.suite for run in harness.load(reference / "ioh_MABBOB_Baselines.zip").runs} == {
        "other-ma-bbob"
    }
    with pytest.raises(InputError, match="second objective, F2"):
        harness.load(reference / "ioh_MO_Data.tgz")


@pytest.mark.parametrize(("write", "name"), [(write_ioh, "ioh"), (write_traces, "traces.csv")])
def test_our_exports_of_the_former_cec2022_stay_apart(write, name, tmp_path):
    runs = []
    for problem in suites.get("cec2022", functions="1,3,5,9", dims="2,10"):
        former = problem_of("CEC2022", 1000 + problem.function, problem.dimension)
        for label, start in (("new", problem(problem.x0)), ("old", former(problem.x0))):
            place = {"suite": "cec2022", "function": problem.function, "dimension": problem.dimension}
            runs.append(run_of(label, {1: start}, **place, f_opt=problem.f_opt, f_start=start, version="1"))
            runs.append(dataclasses.replace(runs[-1], repeat=2, f_start=None))
    write(runs, tmp_path / name)
    read = harness.load(tmp_path / name).runs
    assert {(run.algorithm, run.function) for run in read if run.suite != "cec2022"} == {
        ("old", function) for function in (3, 5, 9)
    }
    assert "old, 12 runs on f3,5,9" in said(read)


def test_an_export_that_states_its_revision_needs_no_ioh(tmp_path, monkeypatch):
    monkeypatch.setattr(membership, "has_ioh", lambda: False)
    definitions = {"new": Definition(revision=2).text(), "old": ""}
    runs = [
        run_of(label, {1: 1.0}, suite="cec2022", function=3, definition=text)
        for label, text in definitions.items()
    ]
    write_traces(runs, tmp_path / "traces.csv")
    assert [run.suite for run in harness.load(tmp_path / "traces.csv").runs] == ["cec2022", "other-cec2022"]
