"""What later releases must keep: the public names and their arguments, the flags, and all that is stored.

`promised.json` lists what has been promised. It may gain entries, and nothing in it may change or go.
Something new that is not listed there fails no test.
"""

import importlib
import inspect
import json
import pkgutil
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest
import typer

import harness
import suites
from harness.analysis.regression import compare
from harness.catalogue import ALGORITHMS
from harness.cli.app import build
from harness.exchange.baseline_file import read_records
from suites.catalogue import SUITES
from suites.definitions.variants import Variant
from suites.measures.trace import Trace
from suites.options import declared

FIXTURES = Path(__file__).parent / "fixtures"
# What the manual teaches for adding an algorithm or a suite.
EXTENSION_PATHS = (
    *(
        "algorithms.solver.Solver",
        "algorithms.solver.Start",
        "suites.compiled.kernel",
        "suites.handle.evaluate",
    ),
    *("suites.handle.running", "suites.options.option", "suites.problem.Compiled", "suites.problem.Problem"),
    "suites.suite.Suite",
)
# Those examples import these only to annotate.
TYPE_PATHS = (
    "suites.compiled.Vector",
    "suites.handle.Handle",
    "suites.objective.counted.Objective",
    "suites.suite.Selection",
)


def parameters(function):
    return [
        f"*{p.name}" if p.kind is p.KEYWORD_ONLY else p.name
        for p in inspect.signature(function).parameters.values()
    ]


def surface():
    """The signatures, whose order matters, and the sets of names."""
    signatures, names = {"suites.mgh.problem": parameters(suites.mgh.problem)}, {}
    for package in map(importlib.import_module, ("harness", "suites", "algorithms", "surrogates")):
        names[package.__name__] = sorted(package.__all__)
        for name in package.__all__:
            if inspect.isfunction(member := getattr(package, name)) or name.endswith("Regressor"):
                signatures[f"{package.__name__}.{name}"] = parameters(member)
    for name, member in vars(harness.Results).items():
        if not name.startswith("_"):
            signatures[f"Results.{name}"] = parameters(member) if inspect.isfunction(member) else []
    for path in EXTENSION_PATHS:
        module, _, name = path.rpartition(".")
        signatures[path] = parameters(member := getattr(importlib.import_module(module), name))
        if inspect.isclass(member):
            names[f"{path} members"] = [name for name in dir(member) if not name.startswith("_")]
    for name, command in typer.main.get_command(build()).commands.items():
        flags = (flag for option in command.params for flag in (*option.opts, *option.secondary_opts))
        names[f"command {name}"] = sorted(flag for flag in flags if flag.startswith("--"))
    for kind, entries in (("suite", SUITES), ("algorithm", ALGORITHMS)):
        for name, entry in entries.items():
            names[f"{kind} {name}"] = sorted(field.name for field, _ in declared(entry.load()))
    names["variants"] = sorted(field.name for field, _ in declared(Variant))
    return signatures, names


def test_all_that_was_promised_is_still_there():
    signatures, names = surface()
    assert all(map(pkgutil.resolve_name, TYPE_PATHS))
    for key, promised in json.loads((FIXTURES / "promised.json").read_text()).items():
        now = names.get(key, signatures.get(key))
        assert now is not None and set(promised) <= set(now), key
        positional = [
            name for name in promised if not name.startswith("*") and name != "options"
        ]  # **options
        assert key in names or now[: len(positional)] == positional, key


def described(results, fields):
    return [
        {
            **{name: getattr(run, name) for name in fields if name not in ("trace", "best_x")},
            "best_x": None if run.best_x is None else run.best_x.tolist(),
            "trace": [run.trace.evaluations.tolist(), run.trace.values.tolist()],
        }
        for run in results.runs
    ]


def format_of(folder):
    with closing(sqlite3.connect(folder / "results.sqlite")) as connection:
        return connection.execute("PRAGMA user_version").fetchone()[0]


@pytest.fixture
def old(tmp_path):
    return shutil.copytree(FIXTURES / "format-1", tmp_path / "old")


@pytest.mark.filterwarnings("ignore:.*error in")
def test_a_store_of_format_1_opens_whole_and_unaltered_and_takes_new_runs(old):
    expected, before = json.loads((old / "expected.json").read_text()), (old / "results.sqlite").read_bytes()
    results = harness.load(old, all_versions=True)
    assert described(results, expected[0]) == expected
    assert {run.status for run in results.runs} == {"ok", "error", "unsupported"}
    assert len(results.provenance) == 3
    assert (old / "results.sqlite").read_bytes() == before
    # The stored points still have the stored values.
    for run in results.select(suites="bbob", algorithms="nm").runs:
        (problem,) = suites.get("bbob", functions=run.function, dims=run.dimension, instances=run.instance)
        assert problem(run.best_x) == pytest.approx(run.best_f, rel=1e-12)

    harness.benchmark("mgh", "random", functions=1, budget=5, out=old)
    after = harness.load(old, all_versions=True)
    assert [run for run in described(after, expected[0]) if run["algorithm"] != "random"] == expected
    assert np.isfinite(after.select(algorithms="random").runs[0].best_f)
    assert format_of(old) == 3


def plain(value):
    """A field of a run, as JSON holds it."""
    if isinstance(value, dict):
        return {key: plain(entry) for key, entry in value.items()}
    if isinstance(value, Trace):
        return [value.evaluations.tolist(), value.values.tolist()]
    return value.tolist() if isinstance(value, np.ndarray) else value


@pytest.fixture
def second(tmp_path):
    """What the first release of format 2 wrote, and the commands that it was given."""
    shutil.copytree(FIXTURES / "format-2", tmp_path, dirs_exist_ok=True)
    return [line.split() for line in (tmp_path / "commands.txt").read_text().splitlines()]


@pytest.mark.filterwarnings("ignore:.*error in")
def test_a_store_of_format_2_opens_whole_and_resumes(second, cli, tmp_path):
    expected = json.loads((tmp_path / "expected.json").read_text())
    runs = harness.load(tmp_path / "store", all_versions=True).runs
    assert [{name: plain(getattr(run, name)) for name in expected[0]} for run in runs] == expected
    assert all(any(run[name] for run in expected) for name in ("front", "records", "output", "feasible_x"))
    assert "(0 new, 4 already stored)" in cli(*second[0]).stdout
    assert sum(map(len, read_records(tmp_path / "baseline.json").values())) == len(runs)


@pytest.mark.parametrize("command", [4, 5])
def test_checkpoints_of_format_2_resume(second, cli, tmp_path, command):
    assert_resumes(second[command], cli, tmp_path)


def assert_resumes(command, cli, folder):
    path = folder / command[-1] / "checkpoint.json"
    saved = json.loads(path.read_text())
    if command[0] == "tune":  # a mark, which only a value that is reused can keep
        saved["state"][next(iter(saved["state"]))] += 0.125
        path.write_text(json.dumps(saved))
    done = cli(*command)
    assert done.returncode == 0, done.stderr
    assert json.loads(path.read_text())["state"] == saved["state"]


@pytest.fixture
def released(tmp_path):
    """What the first release wrote, and the commands that it was given."""
    shutil.copytree(FIXTURES / "release-1", tmp_path, dirs_exist_ok=True)
    return [line.split() for line in (tmp_path / "commands.txt").read_text().splitlines()]


# That release identified users' files together with the standard library's bytecode.
same_python = pytest.mark.skipif("sys.version_info[:2] != (3, 11)", reason="the fixture is of Python 3.11")


@same_python
def test_a_released_store_resumes_and_reruns_only_the_corrected_peer(released, cli, tmp_path):
    before = harness.load(tmp_path / "store").runs
    assert "(2 new, 8 already stored)" in cli(*released[0]).stdout
    assert "(0 new, 4 already stored)" in cli(*released[1]).stdout
    after = harness.load(tmp_path / "store")
    assert len(after.runs) == len(before) and after.older == {"scipy-slsqp": 2}

    (tmp_path / "mine.py").write_text((tmp_path / "mine.py").read_text().replace("x + sigma", "x - sigma"))
    assert "(2 new, 8 already stored)" in cli(*released[0]).stdout


def test_a_released_store_does_not_vouch_for_a_file_that_was_edited_since(released, cli, tmp_path):
    (tmp_path / "mine.py").write_text((tmp_path / "mine.py").read_text().replace("x + sigma", "x - sigma"))
    assert "(4 new, 6 already stored)" in cli(*released[0]).stdout


def test_a_released_baseline_opens_whole_and_pairs_with_todays_runs(released, cli, tmp_path):
    for command in released[:2]:
        assert cli(*command[:-1], "today").returncode == 0
    baseline = read_records(tmp_path / "baseline.json")
    assert sum(map(len, baseline.values())) == 14
    for verdict in compare(baseline, read_records(tmp_path / "today")).verdicts:
        assert verdict.passed and verdict.overall.runs == len(baseline[verdict.algorithm])
        assert verdict.overall.slowdown == 1 or verdict.algorithm == "scipy-slsqp"


@pytest.mark.parametrize("command", [2, pytest.param(3, marks=same_python), 4])
def test_released_checkpoints_resume(released, cli, tmp_path, command):
    assert_resumes(released[command], cli, tmp_path)
