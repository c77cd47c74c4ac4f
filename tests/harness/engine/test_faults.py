"""Solvers with bugs, beside a good one."""

import pytest

import harness
from harness.exchange.results_folder import read

pytestmark = pytest.mark.skipif("sys.platform == 'win32'", reason="the faults call the C library")

SOLVERS = """
import ctypes, os, pathlib, sys
import numpy as np

def good(f, x0, *, rng):
    while True:
        f(x0 + rng.normal(size=len(x0)) + np.random.rand())

def raises(f, x0):
    f(x0)
    if not pathlib.Path("mended").exists():
        1 / 0

def exits(f, x0): f(x0); sys.exit(3)
def exits_hard(f, x0): f(x0); os._exit(0)
def segfaults(f, x0): f(x0); ctypes.string_at(0)
def hangs_in_c(f, x0): f(x0); ctypes.PyDLL(None).pause(); ctypes.PyDLL(None).sleep(1000)
def wrong_length(f, x0): f(x0); f([1, 2, 3])
def not_a_number(f, x0): f(x0); f(x0 * np.nan)
def idles(f, x0): pass

def hangs(f, x0):
    f(x0)
    while True: pass

def prints(f, x0):
    for stream in (1, 2):
        os.write(stream, b"x" * 3_000_000)
    good(f, x0, rng=np.random.default_rng(0))

def swallows(f, x0, kind="Exception"):
    while True:
        try: f(x0)
        except getattr(__import__("builtins"), kind): pass

def vandalizes(f, x0):
    np.random.rand = None
    os.chdir("/")
    f(x0)
"""
EXPECTED = {
    "raises": ("error", "1 / 0", "ZeroDivisionError"),
    "exits": ("error", "SystemExit: 3"),
    "exits_hard": ("crashed", "exited with code 0"),
    "segfaults": ("crashed", "in segfaults", "SIGSEGV"),
    "hangs": ("timeout", "in hangs", "time limit of 2 s"),
    "hangs_in_c": ("timeout", "in hangs_in_c"),
    "wrong_length": ("error", "shape (3,)"),
    "not_a_number": ("error", "NaN"),
    "idles": ("error", "without evaluating"),
    "prints": ("ok",),
    "swallows": ("ok",),
    "vandalizes": ("ok",),
    "good": ("ok",),
}
SMALL = ["--functions", "1", "--dims", "2", "--instances", "1,2", "--budget", "50", "--no-report"]


def test_each_bad_run_has_its_own_status_and_harms_no_other(cli, tmp_path, stored):
    (tmp_path / "s.py").write_text(SOLVERS)
    names = [f"s.py:{name}" for name in EXPECTED]
    done = cli("run", "bbob", *names, "nm", *SMALL, "--timeout", 2, "--jobs", 2, "--out", "mixed")
    assert done.returncode == 1
    assert len(done.stdout + done.stderr) < 20_000
    runs = read(tmp_path / "mixed").runs
    assert len(runs) == 2 * (len(names) + 1)
    for run in runs:
        status, *words = EXPECTED.get(run.algorithm.removeprefix("s.py:"), ("ok",))
        assert run.status == status, run
        assert all(word in run.reason for word in words), run
        assert run.evaluations <= 50
        if "idles" not in run.algorithm:
            assert run.best_f <= run.f_start or "ok" in status  # the progress was saved
        if status == "timeout":
            assert 2 <= run.seconds < 4

    assert cli("run", "bbob", "s.py:good", "nm", *SMALL, "--jobs", 1, "--out", "alone").returncode == 0
    for label in ("s.py:good", "nm"):
        assert stored(tmp_path / "mixed", label) == stored(tmp_path / "alone", label) != []

    (tmp_path / "mended").touch()
    again = cli("run", "bbob", "s.py:raises", "s.py:good", "nm", *SMALL, "--out", "mixed")
    assert again.returncode == 0
    assert "2 new, 4 already stored" in again.stdout


def test_a_solver_that_swallows_even_the_end_of_its_run_needs_no_time_limit(cli, tmp_path):
    (tmp_path / "s.py").write_text(SOLVERS)
    assert (
        cli("run", "mgh", "s.py:swallows:kind=BaseException", "--functions", 1, "--no-report").returncode == 1
    )
    (run,) = read(tmp_path / "runs/mgh").runs
    assert (run.status, run.evaluations) == ("error", 2000) and "kept calling f" in run.reason


def test_thousands_of_failures_of_one_kind_make_one_message(cli, tmp_path):
    (tmp_path / "s.py").write_text(
        "def solve(f, x0, rng):\n    raise ValueError(f'no good: {rng.random()}')\n"
    )
    done = cli("run", "mgh", "s.py:solve", "--functions", 1, "--repeats", 2000, "--no-report")
    assert done.returncode == 1
    assert done.stderr.count("ValueError: no good") == 1
    assert "error in 2,000 runs" in done.stderr


def test_a_slow_solver_is_stopped_with_its_progress(tmp_path):
    (run,) = harness.benchmark("mgh", "random", functions=1, budget=1e12, timeout=1, out=tmp_path).runs
    assert run.status == "timeout"
    assert run.evaluations > 1000 and run.best_f == run.trace.values[-1] < 1


def test_unsupported_runs_are_no_failure(cli):
    done = cli("run", "bbob", "nm-kumar-suri", *SMALL)
    assert done.returncode == 0
    assert "unsupported in 2 runs" in done.stderr and "invalid at n = 2" in done.stderr


def test_runs_after_crashes_are_as_they_would_be_alone(cli, tmp_path, stored):
    (tmp_path / "s.py").write_text(
        f"{SOLVERS}\ndef moody(f, x0, *, rng, calm=False):\n    print(mood := rng.integers(4))\n"
        "    (good if calm or mood > 1 else lambda *a, rng: (segfaults, hangs)[mood](*a))(f, x0, rng=rng)"
    )
    flags = [
        "--functions",
        "1-24",
        "--dims",
        2,
        "--instances",
        1,
        "--budget",
        50,
        "--timeout",
        0.5,
        "--jobs",
        1,
    ]
    cli("run", "bbob", "s.py:moody", "s.py:moody:calm=true", *flags, "--no-report", "--out", "r")
    runs = read(tmp_path / "r").runs
    for run, calm in zip(runs[:24], runs[24:]):
        mood = int(calm.output)
        assert run.output.startswith(calm.output) and run.status == ("crashed", "timeout", "ok", "ok")[mood]
        assert run.trace == calm.trace if mood > 1 else ("in segfaults", "in hangs")[mood] in run.reason
    assert len({run.status for run in runs}) == 3
