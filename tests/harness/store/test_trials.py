"""A small trial in a folder leaves the larger comparison there whole, and can still be seen."""

import re
import shlex
import shutil

import pytest

import harness
from harness.exchange.baseline_file import read_records

pytestmark = pytest.mark.filterwarnings("ignore:.*set aside")

FULL = {"functions": "1-4", "dims": 2, "instances": "1-2", "budget": 40}


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    harness.benchmark("bbob", ["nm", "de"], out=(folder := tmp_path_factory.mktemp("full")), **FULL)
    return folder


@pytest.fixture
def folder(original, tmp_path):
    return shutil.copytree(original, tmp_path / "my runs")


def compared(folder):
    return sorted((run.algorithm, run.budget, run.version) for run in harness.load(folder).shared().runs)


@pytest.mark.parametrize("algorithms", ["random", ["random", "pso"], "nm:tol_x=1,label=nm"], ids=str)
@pytest.mark.parametrize(
    "less",
    [{"functions": 1}, {"budget": 5}, {"functions": 1, "instances": 1, "budget": 9999}, {"dims": 3}],
    ids=str,
)
def test_the_comparison_stays_whole(folder, algorithms, less):
    before = compared(folder)
    harness.benchmark(
        "bbob", algorithms, out=folder, **FULL | less | ({"functions": 1} if "dims" in less else {})
    )
    assert compared(folder) == before
    assert "set aside" in harness.load(folder).left_out[0]


@pytest.mark.parametrize("algorithm", ["random", "nm"])
def test_the_terminal_and_the_page_give_a_command_that_shows_it(folder, cli, algorithm):
    said = cli(
        "run",
        "bbob",
        algorithm,
        "--functions",
        1,
        "--dims",
        2,
        "--instances",
        1,
        "--budget",
        5,
        "--out",
        folder,
    )
    (command,) = re.findall(r"To see it: python -m harness (.*)", said.stdout)
    assert "To see it" in (folder / "index.html").read_text("utf-8")
    assert cli(*shlex.split(command)).returncode == 0
    assert "1 run per algorithm" in (folder / "index.html").read_text("utf-8")


def test_an_experiment_of_like_size_joins_or_replaces(folder):
    harness.benchmark("bbob", ["random", "nm"], out=folder, **FULL | {"budget": 30})
    assert {(label, budget) for label, budget, _ in compared(folder)} == {
        ("nm", 30),
        ("de", 30),
        ("random", 30),
    }


def test_a_check_never_passes_off_old_code_as_the_new(folder):
    harness.benchmark("bbob", "nm", out=folder, **FULL | {"functions": 1, "budget": 5})
    assert len(read_records(folder)["nm"]) == 8
    harness.benchmark("bbob", "nm:tol_x=1,label=nm", out=folder, **FULL | {"functions": 1})
    assert len(read_records(folder)["nm"]) == 2
