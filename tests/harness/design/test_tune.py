import json
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from typer.testing import CliRunner

from harness.catalogue import build as build_solver
from harness.cli.app import build
from harness.design.tune.overlap import functions_trained_on
from harness.design.tune.parameters import SCHEMA_BOX, parse_parameter
from harness.design.tune.plan import TuneSettings, Tuning
from harness.design.tune.profile_gap import profile_gap
from harness.design.tune.race import Race, stages
from harness.design.tune.search import tune
from harness.engine.config import read_config
from harness.engine.experiment import Experiment, Settings
from harness.engine.tasks import Tasks, connect
from suites.tools.errors import InputError
from tests.made_up import run_of

# On the plain quadratic from (1, ..., 1), only shift = 1 reaches the optimum.
SOLVER = """
import os

def solve(f, x0, shift=0.5, waste=3):
    if shift > 1.6:
        os._exit(1) if waste == 4 and shift == 2 else 1 / 0
    for _ in range(10 * waste):
        f(x0)
    f(x0 - shift)
"""


def attempt(evaluations, values, dimension=1, budget=20):
    return run_of(
        "a", dict(zip(evaluations, values)), dimension=dimension, budget=budget, f_start=1.0, f_opt=None
    )


def test_a_gap_worked_out_by_hand():
    # kappa runs to 10. The candidate solves at 2 and never; the reference at 4 and 8.
    candidate = [attempt([1, 3], [1, 0]), attempt([1], [1])]
    reference = [attempt([1, 8], [1, 0]), attempt([1, 16], [1, 0])]
    assert profile_gap(candidate, [reference], 1e-7, (10, 1)) == (-2 * 0.5 + 10 * 3 * 0.5, 1)


@given(st.integers(0, 999), st.sampled_from([0.3, 1e-7]))
def test_the_gap_is_equation_8_summed_term_by_term(seed, tau):
    rng, dimensions = np.random.default_rng(seed), [1, 2, 4, 4]

    def random_attempt(n):
        evaluations = np.sort(rng.choice(np.arange(1, 12 * (n + 1) + 1), rng.integers(4), replace=False))
        return attempt(evaluations, -np.sort(-rng.random(len(evaluations))), n, 12 * (n + 1))

    solvers = [[random_attempt(n) for n in dimensions] for _ in range(3)]

    def profile(own, kappa):
        solved = 0
        for p, n in enumerate(dimensions):
            lowest = min([1.0, *(value for solver in solvers for value in solver[p].trace.values)])
            pairs = zip(own[p].trace.evaluations, own[p].trace.values)
            solved += any(t / (n + 1) <= kappa and f <= lowest + tau * (1 - lowest) for t, f in pairs)
        return solved / len(dimensions)

    gaps = [
        max(profile(r, kappa) for r in solvers[1:]) - profile(solvers[0], kappa) for kappa in range(1, 13)
    ]
    expected = sum(gap * (10 if gap > 0 else 1) for gap in gaps)
    assert profile_gap(solvers[0], solvers[1:], tau, (10, 1)).objective == pytest.approx(expected)


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("weight=0.1:0.3:0.1", ["0.1", "0.2", "0.3"]),
        ("Population=4:40", ["4", "22", "40"]),
        ("population=10:1000:log", ["10", "100", "1000"]),
        ("weight=1e-4:1:log", ["0.0001", "0.01", "1.0"]),
        ("weight=0:2", ["0.0", "1.0", "2.0"]),
    ],
)
def test_ranges(text, values):
    assert [parse_parameter(text, build_solver("de"), "de").at(share) for share in (0, 0.5, 1)] == values


def test_the_default_box_has_the_papers_grid():
    for text in SCHEMA_BOX:
        parameter = parse_parameter(text, build_solver("nm"), "nm")
        values = sorted({float(parameter.at(share)) for share in np.linspace(0, 1, 200)})
        assert np.diff(values) == pytest.approx([0.01] * 40)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"algorithm": "de"}, "--param"),
        ({"algorithm": "de", "param": ["weight"]}, "NAME=LOW:HIGH"),
        ({"algorithm": "de", "param": ["wieght=0:1"]}, "Did you mean 'weight'"),
        ({"algorithm": "de", "param": ["updating=0:1"]}, "Unknown numeric option"),
        ({"algorithm": "de", "param": ["weight=1:0"]}, "below HIGH"),
        ({"algorithm": "de", "param": ["weight=0:1:log"]}, "above 0"),
        ({"algorithm": "de", "param": ["weight=0:nan"]}, "finite"),
        ({"algorithm": "de", "param": ["weight=0:3"]}, "at most 2"),
        ({"algorithm": "de", "param": ["population=4:9:0.5"]}, "whole numbers"),
        ({"algorithm": "de", "param": ["weight=0:1", "weight=0:2"]}, "two --param"),
        ({"test": "gao-han"}, "40 test problems are training problems"),
        ({"against": ["nm:label=tuned"]}, "kept for the result"),
    ],
)
def test_bad_settings_are_refused(settings, message):
    with pytest.raises(InputError, match=message):
        Tuning(TuneSettings(**settings))


def test_the_schema_search_depends_on_neither_jobs_nor_interruptions(tmp_path):
    def tuned(out, **settings):
        shared = {
            "train": ["gao-han"],
            "dims": "4-6",
            "population": 6,
            "candidates": 30,
            "out": tmp_path / out,
        }
        return tune(Tuning(TuneSettings(**shared | settings)))

    whole = tuned("whole", jobs=1)
    assert tuned("parts", jobs=2, time_limit="0.000001").objectives == whole.objectives[:4]
    assert tuned("parts", jobs=2) == whole
    assert whole.training["tuned"].objective == min(whole.objectives) < whole.training["nm"].objective


def test_dropping_spares_runs_and_leaves_the_finishers_objectives_as_they_are(tmp_path):
    def searched(keep_all):
        out = tmp_path / str(keep_all)
        flags = {"train": ["gao-han"], "dims": "2-6", "population": 8, "candidates": 48, "test": "none"}
        found = tune(Tuning(TuneSettings(**flags, keep_all=keep_all, jobs=1, out=out)))
        return found, json.loads((out / "checkpoint.json").read_text())["state"]

    (raced, scores), (whole, objectives) = searched(False), searched(True)
    finishers = {key: own[-1] for key, own in scores.items() if np.size(own) == 3}
    assert raced.remarks[0] == f"{48 - len(finishers)} were dropped early."
    assert 8 <= len(finishers) < 24 and not any("dropped" in remark for remark in whole.remarks)
    assert raced.training["tuned"].objective == min(raced.untuned, *finishers.values())
    shared = finishers.keys() & objectives.keys()
    assert len(shared) >= 8 and all(finishers[key] == objectives[key] for key in shared)


def test_a_checkpoint_goes_on_under_the_rules_of_its_own_race(tmp_path, monkeypatch):
    def objectives(out, candidates):
        flags = {"train": ["gao-han"], "dims": "2-6", "population": 8, "test": "none", "jobs": 1}
        return tune(Tuning(TuneSettings(**flags, candidates=candidates, out=tmp_path / out))).objectives

    with monkeypatch.context() as earlier:
        earlier.setattr("harness.design.tune.plan.NEWEST_RULES", 1)
        undisturbed = objectives("whole", 80)
        objectives("parts", 24)
    path = tmp_path / "parts" / "checkpoint.json"
    saved = json.loads(path.read_text())
    del saved["identity"]["race"]  # the first rules had no number
    path.write_text(json.dumps(saved))
    objectives("parts", 48)
    assert objectives("parts", 80) == undisturbed != objectives("new", 80)


@given(st.lists(st.integers(0, 10**6), min_size=1, max_size=60), st.integers(0, 9))
def test_the_stages_hold_each_trial_once(evaluations, seed):
    found = stages(
        [[SimpleNamespace(evaluations=own, dimension=2) for own in evaluations]], (0.04, 0.12), seed
    )
    assert sorted(trial for stage in found for trial in stage) == list(range(len(evaluations)))
    assert min(map(len, found)) >= min(5, len(evaluations))


def test_a_dropped_candidate_is_graded_but_never_ahead_of_the_finishers():
    race = Race(2, kept=0.18, exempt=0)
    for first in range(10):
        race.record([first, 5.0])
    assert [race.goes_on([first]) for first in (1, 1.5)] == [True, False]
    assert [race.estimate(scores) for scores in ([2], [70], [9, 3], [])] == [5, 70, 3, np.inf]
    assert race.objective([2]) == np.inf


def test_a_users_solver_is_tuned_despite_its_faults_and_the_result_runs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "mine.py").write_text(SOLVER)
    flags = "--param shift=0:2:0.5 --param waste=1:4 --train gao-han --functions 1 --dims 2 --budget 100 "
    flags += "--test gao-han --test-dims 3 --jobs 1"
    result = CliRunner().invoke(build(["tune"]), ["tune", "mine.py:solve", *flags.split()])
    assert result.exit_code == 1
    assert "The best of 20 candidates. The search finds no more" in result.stdout
    assert "4 of 22 training runs failed, most often with: ZeroDivisionError" in result.stderr
    experiment = Experiment(Settings(**read_config("runs/tune-0/tuned.toml")))
    assert experiment.algorithms[0].solver.options == {"shift": 1.0, "waste": 1}
    assert {problem.dimension for problem in experiment.problems} == {3}
    assert (tmp_path / "runs/tune-0/test/index.html").exists()
    tried = list(json.loads((tmp_path / "runs/tune-0/checkpoint.json").read_text())["state"])
    number = tried.index("options:shift=1.0,waste=1") + 1
    assert f"The best is candidate {number};" in (tmp_path / "runs/tune-0/index.html").read_text("utf-8")


def test_the_untuned_options_are_kept_if_nothing_beats_them(tmp_path):
    flags = {"train": ["mgh"], "functions": 1, "test": "none", "candidates": 5, "out": tmp_path}
    tuned = tune(Tuning(TuneSettings(algorithm="nm", param=["alpha=0.05:0.1"], **flags)))
    assert (tuned.spec, tuned.untuned) == ("nm:label=tuned", 0) and min(tuned.objectives) > 0
    assert "untuned options, which are kept" in tuned.remarks[-1]


def test_training_problems_under_other_names_are_left_out_of_the_test(tmp_path):
    tuning = Tuning(TuneSettings(out=tmp_path))
    with connect() as backend, Tasks(backend) as tasks:
        found = functions_trained_on(tuning.test(tuning.base.spec), tuning.training, tasks)
    assert {name.split("_")[0] for name in found.values()} >= {"POWELLSG", "MOREBV"}
    flags = {
        "train": ["bbob"],
        "test": "bbob:start=random",
        "dims": 2,
        "test_dims": 2,
        "instances": 1,
        "test_instances": 1,
    }
    with pytest.raises(InputError, match="under other names"):
        tune(Tuning(TuneSettings(algorithm="de", param=["weight=0:1"], out=tmp_path / "b", **flags)))
