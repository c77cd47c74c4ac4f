"""Problems with constraints, integers and two objectives, through the commands."""

import csv

import numpy as np
import pytest

import harness
from harness.exchange.results_folder import read

PROBLEMS = """
import numpy as np

def profit(x):
    if x[0] > 9.5:
        raise RuntimeError("the simulator gave up")
    return 3 * x[0] + 2 * x[1]

SHOP = [{
    "f": profit, "bounds": [(0, 10), (0, 10)], "integrality": [False, True], "maximize": True, "f_opt": 21.5,
    "constraints": lambda x: [x[0] + x[1] - 8.5, 2 * x[0] + x[1] - 13], "on_error": "skip",
}]
TRADE = [{
    "f": lambda x: (x[0] ** 2, 10 - (x[0] - 2) ** 2), "bounds": [(-3, 3)], "objectives": 2,
    "maximize": [False, True],
}]
THREE = [{"f": lambda x: (1, 2, 3), "x0": [0], "objectives": 2}]

def hangs(f, x0, *, rng, objectives):
    for _ in range(500):
        assert len(f(rng.uniform(-2, 2, len(x0)))) == objectives == 2
    __import__("os")._exit(1)
"""


@pytest.fixture(autouse=True)
def problems(tmp_path):
    (tmp_path / "p.py").write_text(PROBLEMS)


def rows(path):
    with path.open(newline="", encoding="utf-8-sig") as file:
        return list(csv.DictReader(file))


def test_a_maximised_mixed_problem_keeps_the_users_sign_and_resumes(cli, tmp_path):
    command = ["run", "p.py:SHOP", "de-model", "random", "--budget", 3000, "--out", "shop"]
    done = cli(*command)
    assert done.returncode == 0, done.stderr
    assert "an augmented Lagrangian" in done.stdout + done.stderr and "rounding" in done.stdout + done.stderr
    assert "an augmented Lagrangian" in (tmp_path / "shop/index.html").read_text("utf-8")
    best = read(tmp_path / "shop").runs[0]
    assert best.feasible_f == pytest.approx(21.5, abs=1e-4) and best.f_opt == 21.5  # by hand: x = (4.5, 4)
    assert best.feasible_x == pytest.approx([4.5, 4], abs=1e-4)
    again = cli(*command)
    assert "(0 new" in again.stdout + again.stderr


def test_a_front_is_exported_with_its_points(cli, tmp_path):
    assert cli("run", "p.py:TRADE", "nm", "--budget", 600, "--out", "trade").returncode == 0
    assert cli("export", "trade", "--format", "front", "--out", "front.csv").returncode == 0
    first, second, x = np.array(
        [[row[key] for key in ("f1", "f2", "x1")] for row in rows(tmp_path / "front.csv")], float
    ).T
    assert len(x) > 50 and x.min() > -1e-3 and x.max() < 2.001  # the Pareto set is [0, 2]
    np.testing.assert_allclose([first, second], [x**2, 10 - (x - 2) ** 2], atol=1e-12)


def test_three_values_are_a_message(cli):
    done = cli("run", "p.py:THREE", "nm", "--no-report")
    assert done.returncode != 0 and "f must return two numbers, not (1, 2, 3)" in done.stdout + done.stderr


def test_a_killed_run_keeps_its_trace_of_hypervolumes(cli, tmp_path):
    cli("run", "bbob-biobj", "p.py:hangs", "--functions", 1, "--dims", 2, "--instances", 1, "--out", "killed")
    (run,) = read(tmp_path / "killed").runs
    assert (run.status.value, run.evaluations) == ("crashed", 500)
    assert len(run.trace) > 20 and run.trace.best - run.f_opt < 0.3


@pytest.mark.parametrize("suite", ["bbob-constrained", "bbob-mixint", "bbob-biobj"])
def test_each_adapter_beats_random_search_and_the_gate_sees_it(suite, cli, tmp_path):
    selection = {"functions": "1-12", "dims": 5, "instances": "6,7", "budget": "1000D", "progress": False}
    results = harness.benchmark(suite, ["de-model", "random"], **selection, out=tmp_path / "both")
    best = results.ranking()[0]
    assert (best.algorithm, best.better_than) == ("de-model", ("random",))
    for name in ("de-model", "random"):
        harness.benchmark(suite, [name], **selection, out=tmp_path / name)
    assert cli("check", "--save-baseline", "good.json", "de-model").returncode == 0
    assert [cli("check", "good.json", name).returncode for name in ("de-model", "random")] == [0, 1]
