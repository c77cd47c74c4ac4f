"""The suites that other packages define."""

import importlib.metadata

import numpy as np
import pytest

import harness
import suites
from suites.tools.errors import InputError


def test_cutest_selects_what_optiprofiler_does():
    s2mpj = pytest.importorskip("optiprofiler.problem_libs.s2mpj")
    options = {"variable_size": "default", "test_feasibility_problems": 0}
    theirs = s2mpj.s2mpj_select({"ptype": "bl", "maxdim": 2}, options)
    ours = suites.get("cutest:type=bl,max_dim=2,slow=true,max_constraints=100000")
    assert {problem.name for problem in ours} == set(theirs) and len(ours) > 30


def test_cutest_by_name_and_size():
    pytest.importorskip("optiprofiler")
    (rosenbrock,), (large,) = (
        suites.get("cutest", functions="rosenbr"),
        suites.get("cutest", functions="ARWHEAD", dims=100),
    )
    assert (rosenbrock(rosenbrock.x0), rosenbrock.bounded) == (pytest.approx(24.2), False)
    assert large(large.x0) == 3 * 99
    with pytest.raises(InputError, match="ARWHEAD exists only at n = "):
        suites.get("cutest", functions="ARWHEAD", dims=7)
    with pytest.raises(InputError, match="any of the letters"):
        suites.get("cutest:type=x")


def test_cutest_with_each_kind_of_constraint_reaches_hock_and_schittkowskis_values(tmp_path):
    pytest.importorskip("optiprofiler")
    published = {"HS5": -1.9132229, "HS21": -99.96, "HS48": 0, "HS71": 17.0140173}
    runs = harness.benchmark("cutest", "scipy-slsqp", functions=list(published), out=tmp_path, jobs=1).runs
    assert {run.name: run.best_f for run in runs} == pytest.approx(published, abs=1e-5)


def test_ma_bbob_has_iohs_values_and_optima():
    ioh = pytest.importorskip("ioh")
    pairs = [
        (p, ioh.problem.ManyAffine(p.instance, p.dimension)) for p in suites.get("ma-bbob", instances="1-4")
    ]
    assert len(pairs) == 8
    for ours, theirs in pairs:
        x = np.random.default_rng(0).uniform(*ours.search_box)
        assert ours(x) == theirs(x)
        assert ours(theirs.optimum.x) == pytest.approx(ours.f_opt, abs=ours.precision)


@pytest.mark.parametrize(("suite", "extra"), [("cutest", "cutest"), ("ma-bbob", "ioh"), ("cec2022", "ioh")])
def test_a_missing_package_gives_the_install_line(suite, extra, monkeypatch):
    def absent(name):
        raise importlib.metadata.PackageNotFoundError(name)

    monkeypatch.setattr(importlib.metadata, "version", absent)
    with pytest.raises(InputError, match=rf'pip install "dfo-harness\[{extra}\]"'):
        suites.get(suite)
