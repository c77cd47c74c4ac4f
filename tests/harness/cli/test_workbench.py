"""replay, record, sweeps, the commands on labels, and diagnose."""

import csv
import json
import shlex
import subprocess
import sys

import numpy as np
import pytest

import harness
import suites
from harness.diagnosis.findings import diagnose
from harness.exchange.results_folder import read

SOLVERS = """
import ctypes, numpy as np

def walk(f, x0, *, rng, record, sigma=1.0):
    print("from", x0)
    x, value = x0, f(x0)
    while sigma > 1e-3:
        y = x + sigma * (rng.standard_normal(len(x)) + np.random.rand() - 0.5)
        x, value, sigma = (y, found, sigma * 1.5) if (found := f(y)) < value else (x, value, sigma * 0.9)
        record(sigma=sigma)

def crashes(f, x0, *, rng):
    for step in range(2000):
        print("step", step, f(x0 + rng.standard_normal(len(x0))) * 0)
    ctypes.string_at(0)

def raises(f, x0):
    f(x0)
    secret = 6 * 7
    raise KeyError("mine")

def hangs(f, x0):
    f(x0)
    while True: pass

def pauses(f, x0):
    f(x0)
    if __import__("os").environ.get("PAUSE"):
        breakpoint()
"""
ONE = ["--functions", 8, "--dims", 2, "--instances", 1]


@pytest.fixture(autouse=True)
def solvers(tmp_path, monkeypatch):
    (tmp_path / "s.py").write_text(SOLVERS)
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize(
    ("suite", "algorithm", "function"),
    [
        ("mgh", "nm", 1),
        ("bbob", "s.py:walk", 8),
        ("bbob-noisy", "de", 104),
        ("mgh:noise=0.1,fail=0.1,rotate=true", "s.py:walk:sigma=2,label=mine", 1),
        ("bbob-constrained", "de-model", 3),
        ("bbob-biobj", "nm", 2),
    ],
)
def test_a_replay_equals_the_stored_run(suite, algorithm, function):
    settings = {"functions": function, "dims": 2, "instances": 1, "budget": 400, "seed": 3, "repeats": 2}
    stored = harness.benchmark(suite, algorithm, **settings, out="r", jobs=1, progress=False).runs[1]
    again = harness.replay("r", stored.algorithm, repeat=2)
    assert again.matched and again.progress.trace == stored.trace
    assert len(again.points) == stored.evaluations - stored.constraint_evaluations
    if suite != "bbob-noisy":
        (problem,) = suites.get(suite, functions=function, dims=2, instances=1)
        values = [np.ravel(problem(row[-2:])) for row in again.points[:50]]
        np.testing.assert_allclose(values, again.points[:50, 1:-2], rtol=1e-9)


def test_an_edit_shows_as_a_difference_and_the_points_are_written(cli, tmp_path):
    cli("run", "bbob", "s.py:walk", *ONE, "--budget", 90, "--out", "r", "--no-report")
    done = cli("replay", "r", "s.py:walk", *ONE, "--points", "p.csv")
    assert done.returncode == 0 and "from [0. 0.]" in done.stdout and "It matched" in done.stdout
    rows = list(csv.DictReader((tmp_path / "p.csv").read_text().splitlines()))
    assert list(rows[0]) == ["evaluation", "f", "x1", "x2"] and [int(r["evaluation"]) for r in rows] == [
        *range(1, 91)
    ]
    assert min(float(row["f"]) for row in rows) == read("r").runs[0].best_f
    assert next((tmp_path / "r/replay").iterdir()).read_bytes().startswith(b"\x89PNG")
    (tmp_path / "s.py").write_text(SOLVERS.replace("1.5", "2.5"))
    done = cli("replay", "r", "s.py:walk")
    assert done.returncode == 1 and "It differs from the stored run: after" in done.stdout


@pytest.mark.skipif("sys.platform == 'win32'", reason="it reads the commands as a POSIX shell would")
def test_each_failure_gives_a_command_that_replays_it_and_keeps_its_prints(cli, tmp_path):
    done = cli(
        "run",
        "bbob",
        "s.py:crashes",
        "s.py:raises",
        "s.py:hangs",
        *ONE,
        "--budget",
        5000,
        "--timeout",
        1,
        "--out",
        "a b",
    )
    commands = [
        line.partition("To see it again: ")[2]
        for line in done.stderr.splitlines()
        if "To see it again" in line
    ]
    assert len(commands) == 3 and "replay &#39;a b&#39; s.py:raises" in (
        tmp_path / "a b/index.html"
    ).read_text("utf-8")
    for command in commands:
        again = cli(*shlex.split(command)[3:])
        assert again.returncode == 0 and "It matched" in again.stdout, again.stderr
    output = read("a b").runs[0].output
    assert output.rstrip().endswith("step 1999 0.0") and 2000 < len(output) <= 4000


def test_the_debugger_opens_at_an_exception_and_at_a_breakpoint(cli, environment):
    cli("run", "bbob", "s.py:raises", "s.py:pauses", *ONE, "--budget", 1, "--out", "r", "--no-report")
    for words, typed, shown in (
        (["s.py:raises", "--pdb"], "p secret\nq\n", "42"),
        (["s.py:pauses"], "p len(x0) + 40\nc\n", "42"),
    ):
        command = [sys.executable, "-m", "harness", "replay", "r", *words]
        done = subprocess.run(
            command, env=environment | {"PAUSE": "1"}, input=typed, capture_output=True, text=True
        )
        assert f"(Pdb) {shown}" in done.stdout


def test_python_objects_must_be_given_again():
    problems, solve = [{"f": lambda x: x @ x, "x0": [1, 2]}], lambda f, x0, rng: f(rng.normal(size=(9, 2)))
    harness.benchmark(problems, {"mine": solve}, out="r", progress=False)
    with pytest.raises(harness.InputError, match="Python objects"):
        harness.replay("r", "mine")
    assert harness.replay("r", "mine", algorithm=solve, suite=problems).matched


def test_records_are_kept_against_evaluations_and_thinned():
    def solve(f, x0, *, record):
        for step in range(1, 20_001):
            f(x0)
            record(twice=2 * step)

    (run,) = harness.benchmark("mgh", solve, functions=1, budget=10**5, out="r", progress=False).runs
    series = run.records["twice"]
    assert np.array_equal(series.values, 2 * series.evaluations) and series.evaluations[-1] == 20_000
    assert series.evaluations[:999].tolist() == [*range(1, 1000)] and len(series) < 4100


def test_a_sweep_is_the_runs_of_each_setting_by_flag_file_or_keyword(cli, tmp_path, stored):
    common = ["--functions", "1,2", "--budget", 200, "--no-report"]
    each = [f"de:crossover={c},weight={w}" for c in (0.1, 0.9) for w in (0.3, 0.7)]
    cli("run", "mgh", *each, "nm", *common, "--out", "each")
    cli(
        "run",
        "mgh",
        "de",
        "nm",
        "--vary",
        "weight=0.3,0.7",
        "--vary",
        "crossover=0.1, 0.9",
        *common,
        "--out",
        "flag",
    )
    (tmp_path / "e.toml").write_text(
        'suite = "mgh"\nalgorithms = ["de", "nm"]\n[vary]\nweight = [0.3, 0.7]\ncrossover = [0.1, 0.9]'
    )
    cli("run", "--config", "e.toml", *common, "--out", "file")
    grid = {"weight": [0.3, 0.7], "crossover": np.array([0.1, 0.9])}
    harness.benchmark(
        "mgh", ["de", "nm"], vary=grid, functions="1,2", budget=200, out="python", progress=False
    )
    assert (
        stored("each") == stored("flag") == stored("file") == stored("python") and len(stored("each")) == 10
    )
    labelled = harness.benchmark(
        "mgh", {"mine": "de"}, vary="weight=0.3,0.7", functions=1, budget=9, progress=False
    )
    assert labelled.algorithms == ["mine:weight=0.3", "mine:weight=0.7"]
    assert "Did you mean 'weight'" in cli("run", "mgh", "de", "--vary", "wieght=1,2").stderr


def test_show_rename_and_remove(cli, tmp_path, stored):
    def run(*words):
        return cli("run", "mgh", *words, "--functions", 1, "--out", "r")

    run("s.py:walk:label=mine", "nm", "--budget", 50)
    first = stored("r", "mine")
    run("s.py:walk:label=mine,sigma=2", "--budget", 60)
    (tmp_path / "s.py").write_text(SOLVERS.replace("1.5", "2.5"))
    run("s.py:walk:label=mine,sigma=2", "--budget", 60)
    shown = cli("show", "r").stdout
    assert "changed: budget 50 -> 60; sigma default -> 2" in shown and "changed: the code" in shown
    versions = [word for word in shown.split() if word.startswith("@")][:3]

    assert "already has" in cli("rename", "r", "mine", "nm").stderr
    assert cli("rename", "r", f"mine{versions[1]}", "it's; second").returncode == 0
    assert "--yes" in cli("remove", "r", f"mine{versions[2]}").stderr and stored("r", "mine") != first
    assert cli("remove", "r", f"mine{versions[2]}", "--yes").returncode == 0
    assert stored("r", "mine") == first and not read("r").aside and not read("r").older
    cli("rename", "r", "nm", "simplex")
    assert harness.replay("r", "simplex").matched
    cli("remove", "r", "mine", "--yes")
    assert harness.load("r").algorithms == ["it's; second", "simplex"]
    assert '"label":"mine"' not in (tmp_path / "r/index.html").read_text("utf-8")


def test_the_terminal_ends_with_the_verdict(cli):
    lines = cli(
        "run", "bbob", "nm", "random", "--functions", "1,8", "--dims", 2, "--budget", 300
    ).stdout.splitlines()
    assert lines[-2] == "nm is best at a budget of 300: significantly better than random on these functions."
    assert lines[-4].startswith("  1. ") and lines[-4].endswith("  nm")


def planted(f, x0, *, rng, lower, upper, bias=""):
    """A (1+1) evolution strategy."""
    x, value, sigma, n = x0, f(x0), 1.0, len(x0)
    while sigma > 1e-12:
        y = x + sigma * rng.standard_normal(n)
        if bias == "centre" and rng.random() < 0.2:
            y = x / 2
        elif bias == "diagonal" and rng.random() < 0.2:
            y = np.full(n, y.mean())
        elif bias == "rotation":
            y = x + np.eye(n)[rng.integers(n)] * rng.standard_normal() * 10 ** rng.uniform(-5, 0.5)
        elif bias == "values":
            y = x + min(0.2 * np.sqrt(value), 1) * rng.standard_normal(n)
        elif bias == "structural":
            y = np.clip(x + 6 * rng.standard_normal(n), lower, upper)
        found = f(y)
        x, value, sigma = (
            (y, found, sigma * 1.5) if found < value else (x, value, max(sigma * 0.9, 1e-11 * bool(bias)))
        )


@pytest.mark.parametrize("bias", ["", "centre", "diagonal", "rotation", "values", "structural"])
def test_diagnose_finds_the_bias_that_was_planted(bias):

    def solve(f, x0, *, rng, lower, upper):
        planted(f, x0, rng=rng, lower=lower, upper=upper, bias=bias)

    flagged = {
        name
        for name, own in diagnose(
            solve, budget=5000 if bias == "values" else 600, jobs=1, progress=False
        ).items()
        if own.flagged
    }
    assert bias in flagged if bias else not flagged


def test_diagnose_on_two_papers_solvers(cli, tmp_path):
    for algorithm, test in (("pma", "diagonal"), ("de", "rotation")):
        assert cli("diagnose", algorithm, "--out", algorithm).returncode == 0
        found = json.loads((tmp_path / algorithm / "diagnosis.json").read_text())
        assert found[test]["flagged"] and not found["values"]["flagged"]
    assert "KeyError" in cli("diagnose", "s.py:raises").stderr
