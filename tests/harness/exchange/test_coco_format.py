"""Our reading and writing of COCO's format, against cocopp and COCO's own observer."""

import dataclasses
import json
import shutil
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pytest

import harness
from algorithms import driver
from harness.analysis.notices import notices
from harness.catalogue import build
from harness.exchange.coco_writer import write_coco
from harness.exchange.reference import reference_of
from harness.records.run import Status
from harness.results import Results
from suites.builtin.coco.library import load
from suites.catalogue import get
from suites.evaluator import Evaluator, Routine
from suites.measures.trace import TARGETS
from suites.tools.errors import InputError
from tests.made_up import AWKWARD_LABELS, descending, run_of

ORACLE = """
import json, pathlib, sys, numpy
from harness.report.cocopp_child import import_offline
cocopp = import_offline(pathlib.Path.cwd())
targets = 10 ** numpy.linspace(2, -8, 51) * (1 + 1e-9)
erts = [[[d.funcId, d.dim, [*map(float, d.detERT(targets))]] for d in cocopp.load(s)] for s in sys.argv[1:]]
pathlib.Path("erts.json").write_text(json.dumps(erts))
"""


@pytest.fixture
def cocopp_ert(tmp_path, environment):
    def ert(*sources):
        subprocess.run([sys.executable, "-c", ORACLE, *sources], cwd=tmp_path, env=environment, check=True)
        return [
            {(f, n): values for f, n, values in one}
            for one in json.loads((tmp_path / "erts.json").read_text())
        ]

    return ert


def assert_same_ert(results, theirs):
    ours = {key[2:]: ert for key, ert in results.ert().items()}
    assert ours.keys() == theirs.keys()
    for key, ert in ours.items():
        np.testing.assert_allclose(ert, theirs[key], rtol=1e-12, err_msg=str(key))


@dataclasses.dataclass
class Observed:
    observer: object
    run: object

    @contextmanager
    def open(self, seed):
        problem, _owner = load("bbob", self.run.function, self.run.dimension, self.run.instance)
        problem.observe_with(self.observer)
        yield Evaluator(Routine(problem))
        problem.free()


def test_ert_agrees_with_cocopp_on_our_export_and_on_the_observers_log(tmp_path, monkeypatch, cocopp_ert):
    import cocoex

    monkeypatch.chdir(tmp_path)
    selection = {"functions": "1,3,5,7,8,13,21", "dims": "2,5", "instances": "1-3,71"}
    results = harness.benchmark(
        "bbob", ["nm"], **selection, budget="300D", jobs=1, out="store", progress=False
    )
    observer = cocoex.Observer("bbob", "result_folder: observed algorithm_name: nm")
    for run in results.runs:
        (problem,) = get("bbob", functions=run.function, dims=run.dimension, instances=run.instance)
        observed = dataclasses.replace(problem, source=Observed(observer, run))
        assert driver.run(build("nm"), observed, run.budget, run.seed, restarts=True).trace == run.trace

    (exported,) = write_coco(results.runs, Path("exported"))
    for theirs in cocopp_ert(exported, observer.result_folder):
        assert_same_ert(results, theirs)
        assert_same_ert(Results.load(exported), theirs)
        assert_same_ert(Results.load(observer.result_folder), theirs)
    assert 0.3 < np.isfinite(list(results.ert().values())).mean() < 0.9  # both hits and misses


def test_failed_runs_and_best_2009_agree_with_cocopp(tmp_path, cocopp_ert):
    from importlib.util import find_spec

    runs = [
        run_of("a", {4: 50.0, 9: 1e-9}, evaluations=9),  # its first values were not finite
        run_of("a", {1: 5.0}, instance=2, evaluations=3, status=Status.TIMEOUT),
        run_of("a", {}, instance=3, evaluations=0, status=Status.UNSUPPORTED),
    ]
    best = Path(find_spec("cocopp").origin).parent / "refalgs" / "best2009-bbob.tar.gz"
    exported, reference = cocopp_ert(*write_coco(runs, tmp_path), best)
    assert_same_ert(Results(runs), exported)
    assert len(reference) == 24 * 6
    for (function, dimension), ert in reference.items():
        assert reference_of(("bbob", function, dimension), TARGETS).runtimes.tolist() == ert
    assert reference_of(("bbob-noisy", 101, 5), TARGETS) is not None
    assert reference_of(("mgh", 1, 2), TARGETS) is None


def test_the_direct_data_set_gives_cocopps_ert(reference, cocopp_ert):
    archive = reference / "DIRECT_posik_noiseless.tgz"
    results = Results.load(archive)
    assert (results.algorithms, len(results.runs)) == (["DIRECT"], 24 * 6 * 5)
    assert results.ert([10, 1, 0.1, 1e-7])["DIRECT", "bbob", 1, 5] == pytest.approx([21.6, 86, 231, 1862.6])
    assert_same_ert(results, *cocopp_ert(archive))


def test_a_data_set_whose_files_contradict_each_other_gives_cocopps_ert_and_a_notice(reference, cocopp_ert):
    archive = reference / "EvoSpace-PSO-GA_Garcia-Valdez.tgz"
    results = Results.load(archive)
    assert_same_ert(results, *cocopp_ert(archive))
    assert "its data files contradict each other" in notices(results.runs)[-1]


def test_a_folder_of_archives_stands_for_each_of_them(tmp_path):
    for label in "ab":
        (export,) = write_coco(descending(label, instances=1), tmp_path / "exports")
        shutil.make_archive(tmp_path / "archives" / label, "zip" if label == "a" else "gztar", export)
    assert Results.load(tmp_path / "archives").algorithms == ["a", "b"]


def test_labels_become_safe_folders_and_come_back(tmp_path):
    labels = [*AWKWARD_LABELS, "x", "X", "..", "con", 'it\'s, "so"', "long" * 100]
    runs = [run for label in labels for run in descending(label, instances=1, functions=(1,))]
    folders = write_coco(runs, tmp_path / "out")
    assert [path.name for path in tmp_path.iterdir()] == ["out"]
    assert {folder.parent for folder in folders} == {tmp_path / "out"}
    assert len({folder.name.lower() for folder in folders}) == len(labels)
    assert [folder.name for folder in folders[2:6]] == ["a_b-50", "x-3", "σ-ES", "x"]
    assert sorted(Results.load(tmp_path / "out").algorithms) == sorted(labels)


def test_an_export_replaces_an_earlier_one_and_nothing_else(tmp_path):
    write_coco(descending("a"), tmp_path)
    write_coco(descending("a", functions=(2,)), tmp_path)
    assert {run.function for run in Results.load(tmp_path).runs} == {2}
    (tmp_path / "a" / "notes.txt").write_text("mine")
    with pytest.raises(InputError, match="not an earlier export"):
        write_coco(descending("a"), tmp_path)
    with pytest.raises(InputError, match=r"only for bbob.*on mgh"):
        write_coco(descending("a", suite="mgh"), tmp_path)


def test_suites_get_folders_of_their_own(tmp_path):
    runs = descending("a") + descending("a", suite="bbob-boxed") + descending("a", suite="mgh")
    assert write_coco(runs, tmp_path) == [tmp_path / "bbob" / "a", tmp_path / "bbob-boxed" / "a"]
