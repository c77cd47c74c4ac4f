"""Flags as people type them: understood, or refused, but never misread in silence."""

import pytest
import typer

import harness
import suites
from harness.cli.app import build
from harness.cli.flags import tidied
from harness.engine.config import read_config
from harness.engine.experiment import Experiment, Settings

RUN = typer.main.get_command(build(["run"])).commands["run"]


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ("bbob nm --dims 2 --dims 5", "bbob nm --dims=2,5"),
        ("bbob --dims 2 5 nm de", "bbob --dims=2,5 nm de"),
        (
            "bbob nm --dims=2, 5 --functions f1 f3-f5 --jobs 1",
            "bbob nm --dims=2,,5 --functions=f1,f3-f5 --jobs=1",
        ),
        ("bbob nm --out --dims", "bbob nm --out=--dims"),
        ("bbob nm --dims", "bbob nm --dims"),
    ],
)
def test_lists_are_joined(typed, meant, capsys):
    assert " ".join(tidied(typed.split(), RUN)) == meant
    assert not capsys.readouterr().err


@pytest.mark.parametrize("typed", ["--budget 5 --budget 9", "--restarts --no-restarts"])
def test_a_flag_that_replaces_another_says_so(typed, capsys):
    assert len(tidied(typed.split(), RUN)) == 1
    assert "replaces the earlier" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("suite", "typed", "numbers"),
    [
        ("bbob", "f1-f5", [1, 2, 3, 4, 5]),
        ("bbob", "Separable", [1, 2, 3, 4, 5]),
        ("bbob", "F8; f10 12", [8, 10, 12]),
        ("bbob", "Gallagher 101", [21]),
        ("bbob-noisy", "f1,f104", [101, 104]),
        ("mgh", "f1-3", [1, 2, 3]),
        ("mgh", "scalable", list(range(20, 36))),
    ],
)
def test_functions(suite, typed, numbers):
    assert sorted({problem.function for problem in suites.get(suite, functions=typed)}) == numbers


def test_times_counts_and_names():
    settings = Settings(suite="mgh", algorithms="Nelder-Mead", timeout="1.5 min", repeats="1k", dims="2D")
    assert (settings.timeout, settings.repeats, Experiment(settings).algorithms[0].label) == (90, 1000, "nm")
    with pytest.raises(harness.InputError, match="ambiguous"):
        Settings(repeats="1.000")


def test_run_writes_the_paper(cli, tmp_path):
    assert cli("run", "mgh", "nm", "de", "--functions", 1, "--budget", "10n", "--paper").returncode == 0
    assert (tmp_path / "runs/mgh/paper/ranking.tex").exists()


def test_a_deeply_dotted_key_is_refused_before_it_is_parsed(tmp_path, monkeypatch):
    (tmp_path / "deep.toml").write_text("a." * 30_000 + "a = 1")
    monkeypatch.setattr("tomllib.loads", None)
    with pytest.raises(harness.InputError, match="many dots"):
        read_config(tmp_path / "deep.toml")


def test_a_random_start_is_the_same_for_every_solver_and_differs_between_problems(tmp_path):
    runs = harness.benchmark(
        "bbob:start=random", ["nm", "cma"], dims=5, functions=1, instances="1-2", budget=1, out=tmp_path
    ).runs
    starts = {(run.instance, *run.best_x) for run in runs}
    assert len(starts) == 2 and all(0 < max(map(abs, start[1:])) <= 4 for start in starts)
