"""The project's own gate: `make gate` runs all of it, and these tests show that it can fail."""

import runpy
from pathlib import Path

import pytest

import harness
from harness.analysis.baseline import records_of
from harness.analysis.regression import compare
from harness.catalogue import ALGORITHMS
from harness.exchange.baseline_file import read_records


@pytest.fixture(scope="module")
def gate():
    return runpy.run_path(str(Path(__file__).parents[3] / ".ci" / "gate.py"))


def test_the_baseline_has_only_known_algorithms_and_enough_runs(gate):
    baseline = read_records(gate["BASELINE"])
    assert len(baseline) > 30 and baseline.keys() <= ALGORITHMS.keys(), "run `make baseline`"
    assert compare(baseline, baseline).notes == []


def test_a_broken_nelder_mead_fails_it(gate, tmp_path):
    experiment = next(gate["experiments"]()) | {"algorithms": {"nm": "nm:tol_f=1e-2,tol_x=1e-1"}}
    runs = harness.benchmark(
        **experiment, instances=gate["INSTANCES"], out=tmp_path, jobs=1, progress=False
    ).runs
    verdicts = compare(read_records(gate["BASELINE"]), records_of(runs)).verdicts
    (verdict,) = (verdict for verdict in verdicts if verdict.algorithm == "nm")
    assert len(verdict.losses) == 3 and not verdict.faults
