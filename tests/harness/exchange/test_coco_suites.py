"""COCO's suites with integers, constraints and two objectives, against its own observer and cocopp."""

import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import harness
import suites
from harness.exchange.coco_writer import write_coco
from harness.exchange.reference import reference_of
from harness.results import Results
from suites.measures.indicator import Indicator

# cocopp's bi-objective targets lie a few ulp under its own grid, so it is asked for slightly easier ones.
ORACLE = """
import json, pathlib, sys, numpy
from harness.report.cocopp_child import import_offline
cocopp = import_offline(pathlib.Path.cwd())
targets = numpy.array(json.loads(sys.argv[1]))
targets += 1e-12 * abs(targets)
facts = lambda d: [d.funcId, d.dim, *(numpy.array(of(targets)).tolist() for of in (d.detERT, d.detEvals))]
found = [[facts(d) for d in cocopp.load(source)] for source in sys.argv[2:]]
pathlib.Path("found.json").write_text(json.dumps(found))
"""


@pytest.fixture
def ask_cocopp(tmp_path, environment):
    """For each data set, by function and dimension: the ERTs, and each run's runtimes."""

    def ask(targets, *sources):
        command = [sys.executable, "-c", ORACLE, json.dumps(targets.tolist()), *sources]
        subprocess.run(command, cwd=tmp_path, env=environment, check=True)
        found = json.loads((tmp_path / "found.json").read_text())
        return [{(f, n): (ert, runtimes) for f, n, ert, runtimes in one} for one in found]

    return ask


def walk(f, x0, budget, *, constraints, integrality, objectives):
    """A (1+1)-ES that needs nothing of the harness, so it also runs on COCO's own problems."""
    rng, x, best, step, spent = np.random.default_rng(1), np.array(x0, float), np.inf, 1.0, 0
    while spent < budget - 1:
        y = x + step * rng.standard_normal(len(x)) * (spent > 0)
        violation = 0.0
        if constraints is not None and spent < budget - 2:
            violation, spent = np.maximum(constraints(y), 0).sum(), spent + 1
            if violation > 1e3 * step:  # so that the two counts differ
                continue
        value, spent = np.sum(f(y)) + 100 * violation, spent + 1
        x, best, step = (y, value, step * 1.5) if value < best else (x, best, max(step * 0.92, 1e-9))
    while spent < budget:
        _, spent = f(x), spent + 1


def observe(name, runs):
    import cocoex

    kind = "bbob-biobj" if "biobj" in name else "bbob"
    # On bbob-biobj-mixint the observer's default is to log next to nothing.
    options = "log_nondominated: none number_target_triggers: 20 lin_target_precision: 1e-5" * (
        kind != "bbob"
    )
    observer = cocoex.Observer(kind, f"result_folder: observed algorithm_name: walk {options}")
    suite = cocoex.Suite(name, "instances: 1-3", "")
    for run in runs:
        problem = suite.get_problem_by_function_dimension_instance(run.function, run.dimension, run.instance)
        problem.observe_with(observer)
        g = problem.constraint if problem.number_of_constraints else None
        walk(problem, problem.initial_solution, run.budget, constraints=g, integrality=None, objectives=None)
        problem.free()
    return observer.result_folder


@pytest.mark.parametrize(
    ("name", "functions", "dims"),
    [
        ("bbob-mixint", "1,2,8,15,21", "5,10"),
        ("bbob-constrained", "1,3,6,8,14,21,44", "2,5"),
        ("bbob-biobj", "1,2,11,28,55", "2,5"),
        ("bbob-biobj-ext", "1,56,70,92", "3"),
        ("bbob-biobj-mixint", "1,11,60", "5"),
    ],
)
def test_the_same_points_give_the_observers_runtimes(
    name, functions, dims, tmp_path, monkeypatch, ask_cocopp
):
    monkeypatch.chdir(tmp_path)
    selection = {"functions": functions, "dims": dims, "instances": "1-3"}
    results = harness.benchmark(name, [walk], **selection, budget="200D", jobs=1, out="store", progress=False)
    assert {run.status.value for run in results.runs} == {"ok"}
    (exported,), observed = write_coco(results.runs, Path("exported")), observe(name, results.runs)
    ours, theirs = ask_cocopp(results.runs[0].indicator.targets, exported, observed)

    assert ours.keys() == theirs.keys()
    for key, (_, runtimes) in theirs.items():
        np.testing.assert_array_equal(ours[key][1], runtimes, err_msg=str(key))
    assert 0.03 < np.isfinite([runtimes for _, runtimes in theirs.values()]).mean() < 0.95
    for read in (results, Results.load(exported), Results.load(observed)):
        erts = {key[2:]: ert for key, ert in read.ert().items()}
        assert erts.keys() == theirs.keys()
        for key, ert in erts.items():
            np.testing.assert_allclose(ert, theirs[key][0], rtol=1e-12, err_msg=str(key))


def test_ert_on_fifteen_instances_is_cocopps_on_the_first_ten(ask_cocopp, tmp_path):
    selection = {"functions": "1,56", "dims": 2, "instances": "1-15"}
    results = harness.benchmark(
        "bbob-biobj-ext", [walk], **selection, budget=100, jobs=1, out=tmp_path / "store", progress=False
    )
    (theirs,) = ask_cocopp(Indicator.HYPERVOLUME.targets, *write_coco(results.runs, tmp_path / "exported"))
    erts = {key[2:]: ert for key, ert in results.ert().items()}
    assert erts.keys() == theirs.keys()
    for key, ert in erts.items():
        assert np.isfinite(ert).any()
        np.testing.assert_allclose(ert, theirs[key][0], rtol=1e-12, err_msg=str(key))


def test_mat_sms_opens_with_cocopps_ert_beside_our_runs(reference, ask_cocopp, tmp_path):
    archive = reference / "MAT-SMS_Al-Dujaili_bbob-biobj.tgz"
    (theirs,) = ask_cocopp(Indicator.HYPERVOLUME.targets, archive)
    selection = {"functions": "1-3", "dims": 2, "instances": "1-5"}
    harness.benchmark("bbob-biobj", ["nm"], **selection, budget=200, out=tmp_path / "ours", progress=False)
    both = Results.load([tmp_path / "ours", archive])
    erts = {key[2:]: ert for key, ert in both.ert().items() if key[0] != "nm"}
    assert erts.keys() == theirs.keys()
    for key, ert in erts.items():
        np.testing.assert_allclose(ert, theirs[key][0], rtol=1e-12, err_msg=str(key))
    assert len(both.ranking()) == 2


def test_best_2016_is_cocopps(ask_cocopp):
    from importlib.util import find_spec

    targets = Indicator.HYPERVOLUME.targets
    (theirs,) = ask_cocopp(
        targets, Path(find_spec("cocopp").origin).parent / "refalgs" / "best2016-bbob-biobj.tar.gz"
    )
    assert len(theirs) >= 55 * 5
    for (function, dimension), (ert, _) in theirs.items():
        assert reference_of(("bbob-biobj", function, dimension), targets).runtimes.tolist() == ert


def test_the_pairs_of_functions_have_cocos_order():
    import cocoex

    from suites.builtin.coco import bbob

    theirs = cocoex.Suite("bbob-biobj-ext", "instances: 1", "dimensions: 2")
    for ours, problem in zip(suites.get("bbob-biobj-ext", dims=2, instances=1), theirs, strict=True):
        numbers = [int(part[1:]) for part in problem.name.split("_") if part.startswith("f")]
        assert ours.name == " / ".join(bbob.FUNCTIONS[number][0] for number in numbers)
        np.testing.assert_array_equal(ours(ours.x0 + 1), problem(ours.x0 + 1))
