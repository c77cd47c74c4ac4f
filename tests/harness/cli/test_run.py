import subprocess
import sys

import pytest

from harness.catalogue import ALGORITHMS
from suites.catalogue import SUITES


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("bbbo nm", "Did you mean 'bbob'"),
        ("bbob mn", "Valid: nm, nm-gao-han"),
        ("bbob nm:centriod=running", "Did you mean 'centroid'"),
        ("bbob nm:running", "key=value"),
        ("bbob", "at least one algorithm"),
        ("bbob nm --dims 7", "Valid: 2,3,5,10,20,40"),
        ("bbob nm --functions 25", "Valid: 1-24"),
        ("bbob nm --budget 0", "1000D"),
        ("bbob nm --jobs 0", "at least 1"),
        ("bbob nm --shard 0/3", "2/8"),
        ("bbob nm --dim 2", "--dims"),
        ("bbob nm:label=x de:label=x", "Two algorithms"),
        ("bbob nm --instances 1-90000", "limit is 1,000,000"),
        ("mgh nm --repeats 1e12", "limit is 1,000,000"),
        ("mgh nm --cocopp", "only COCO's suites"),
        ("nk nm", "binary"),
        ("bbob nm --out file/below", "a file is in the way"),
    ],
)
def test_bad_input_exits_with_2_before_any_run(cli, tmp_path, arguments, message):
    (tmp_path / "file").touch()
    done = cli(*arguments.split(), module="harness.run")
    assert done.returncode == 2
    assert message in done.stderr and "Traceback" not in done.stderr
    assert [path.name for path in tmp_path.iterdir()] == ["file"]


def test_a_run_ends_with_a_table_and_a_report(cli, tmp_path):
    done = cli("mgh", "nm", "nm-gao-han:label=[bold]x", "--out", "mes résultats", module="harness.run")
    assert done.returncode == 0, done.stderr
    assert "70 new" in done.stdout and "[bold]x" in done.stdout
    assert (tmp_path / done.stdout.rpartition("Report: ")[2].strip()).samefile(
        tmp_path / "mes résultats/index.html"
    )


def test_list_shows_every_name_and_explains_options(cli):
    words = cli("list").stdout.split()
    assert {*SUITES, *ALGORITHMS, "centroid=exact", "noise=0.0"} <= set(words)
    assert "exact | running" in cli("list", "nm").stdout


@pytest.mark.parametrize("command", ["--help", "list"])
def test_help_and_list_import_nothing_heavy(environment, command):
    arguments = [sys.executable, "-X", "importtime", "-m", "harness", command]
    log = subprocess.run(arguments, env=environment, capture_output=True, text=True, check=True).stderr
    imported = {line.rpartition("|")[2].strip() for line in log.splitlines()}
    assert "typer" in imported
    assert not imported & {
        "numba",
        "scipy",
        "sklearn",
        "sympy",
        "plotly",
        "pandas",
        "joblib",
        "cocoex",
        "cocopp",
    }
