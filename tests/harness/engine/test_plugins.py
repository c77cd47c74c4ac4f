"""Users' own solvers and problems."""

import functools
import subprocess
import sys

import numba
import numpy as np
import pytest

import harness
from harness.exchange.results_folder import read
from suites.tools.extras import EXTRAS
from suites.tools.fingerprint import Fingerprint

ONE = ["--functions", "1", "--no-report", "--out", "out"]


def write(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)


def best_points(folder):
    return {run.algorithm: run.best_x.tolist() for run in read(folder / "out").runs}


def test_the_users_own_algorithms_and_suites_modules_do_no_harm(cli, tmp_path, environment):
    solver = "import suites\ndef solve(f, x0):\n    f(x0 + suites.STEP)\n"
    write(tmp_path, {"algorithms.py": solver, "suites.py": "STEP = 2", "surrogates/__init__.py": "1 / 0"})
    selection = ["--dims", 2, "--instances", 1, "--budget", 1, *ONE]
    done = cli("bbob", "algorithms.py:solve", "algorithms:solve", "nm", *selection, module="harness.run")
    assert done.returncode == 0, done.stderr
    assert best_points(tmp_path) == {"algorithms.py:solve": [2, 2], "algorithms:solve": [2, 2], "nm": [0, 0]}

    command = [sys.executable, "-c", "import harness"]
    script = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True)
    assert "suites.py shadows the package 'suites'" in script.stderr


def test_neighbours_are_kept_apart_and_editing_one_makes_new_runs(cli, tmp_path):
    solver = "def solve(f, x0, *, scale=1.0):\n    from helpers.steps import STEP\n    f([STEP * scale, 0])\n"
    files = {
        "a/s.py": solver,
        "a/helpers/steps.py": "STEP = 1",
        "é b/s.py": solver,
        "é b/helpers/steps.py": "STEP = 2",
    }
    write(
        tmp_path, {**files, "pkg/__init__.py": "STEP = 5", "pkg/m.py": solver.replace("helpers.steps", ".")}
    )
    command = ["run", "mgh", "a/s.py:solve:label=a", "é b/s.py:solve:scale=2,label=b", "pkg.m:solve", *ONE]
    assert cli(*command).returncode == 0
    assert best_points(tmp_path) == {"a": [1, 0], "b": [4, 0], "pkg.m:solve": [5, 0]}

    write(tmp_path, {"a/helpers/steps.py": "STEP = 3"})
    output = cli(*command).stdout
    assert "1 new, 2 already stored" in output and "a: 1 runs of older versions" in output
    assert best_points(tmp_path)["a"] == [3, 0]


def test_problems_from_a_file(cli, tmp_path):
    problems = """
import numba
@numba.njit
def bowl(x): return ((x - 1) ** 2).sum()
problems = [
    {"f": bowl, "x0": [3, 3], "f_opt": 0},
    {"f": lambda x: x[0] + x[1], "x0": [1, 1], "bounds": [(-2, 2), (0.5, None)], "name": "slope"},
]
"""
    write(tmp_path, {"p.py": problems})
    assert cli("run", "p.py:problems", "nm", "--out", "out").returncode == 0
    bowl, slope = read(tmp_path / "out").runs
    assert (bowl.name, bowl.f_opt, bowl.f_start, slope.name, slope.f_opt) == ("bowl", 0, 8, "slope", None)
    np.testing.assert_allclose([bowl.best_x, slope.best_x], [[1, 1], [-2, 0.5]], atol=1e-6)


def test_closures_and_problems_from_python(tmp_path):
    def stepper(step):
        return lambda f, x0, *, budget, lower, upper: f([x0 + step, lower, upper][:budget])

    problems = [{"f": numba.njit(lambda x: abs(x[0] - 2)), "x0": [0], "bounds": (-9, 9)}]
    results = harness.benchmark(problems, [stepper(1), stepper(2)], budget=2, out=tmp_path)
    assert {run.algorithm: (run.best_f, run.evaluations) for run in results.runs} == {
        "lambda": (1, 2),
        "lambda-2": (0, 2),
    }
    assert harness.benchmark(problems, {"lambda": stepper(5)}, budget=2, out=tmp_path).runs[0].best_f == 3


def test_a_fingerprint_follows_behaviour_and_not_position():
    def defined(source, **names):
        exec(source, scope := {"__name__": "__main__", "np": np, **names})
        return Fingerprint()(scope["solve"])

    source = "def step(): return SIZE\nclass A:\n  def go(self): return step()\ndef solve(f, x0): f(A().go())"
    same = defined(source, SIZE=np.ones(2))
    assert same == defined("\n\n" + source, SIZE=np.ones(2), unused=1)
    assert same != defined(source, SIZE=np.zeros(2))
    assert same != defined(source.replace("return step()", "return -step()"), SIZE=np.ones(2))
    assert Fingerprint()(functools.partial(max, key=1)) != Fingerprint()(functools.partial(max, key=2))


@pytest.mark.parametrize(
    ("source", "spec", "message"),
    [
        ("def solve(f, x0): ...", "t.py:solve", "Did you mean 's.py'"),
        ("def solve(f, x0): ...", "s.py:slove", "Did you mean 'solve'"),
        ("def solve(f, x0): ...", "s.py", "file.py:function"),
        ("def solve(f, x0, sigma=1.0): ...", "s.py:solve:sigam=2", "Did you mean 'sigma'"),
        ("def solve(f, x0, sigma=1.0): ...", "s.py:solve:sigma=big", "finite number"),
        ("def solve(f): ...", "s.py:solve", "must take f and x0"),
        ("def solve(f, x0, f_opt): ...", "s.py:solve", "missing a required argument: 'f_opt'"),
        ("def solve(f, x0:", "s.py:solve", "line 1: SyntaxError"),
        ("\nimport nowhere", "s.py:solve", "line 2: ModuleNotFoundError"),
        ("raise SystemExit(0)", "s.py:solve", "SystemExit"),
        ("solve = 3", "s.py:solve", "not a function"),
        ("", "nowhere.at_all:solve", "Cannot import"),
    ],
)
def test_a_mistake_is_found_before_any_run(tmp_path, monkeypatch, source, spec, message):
    write(tmp_path, {"s.py": source})
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", sys.path.copy())
    with pytest.raises(harness.InputError, match=message):
        harness.benchmark("mgh", spec)
    assert not (tmp_path / "runs").exists()


def test_a_missing_extra_gives_the_install_command(monkeypatch):
    monkeypatch.setattr("algorithms.peers.from_cma.Cma.packages", ("not-installed",))
    monkeypatch.setitem(EXTRAS, "not-installed", "peers")
    with pytest.raises(harness.InputError, match=r'pip install "dfo-harness\[peers\]"'):
        harness.benchmark("mgh", "cma")
