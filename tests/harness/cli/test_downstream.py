"""The commands that read results: report, export and check."""

import csv
from pathlib import Path

import pytest

import harness
from harness.exchange.coco_writer import write_coco
from tests.made_up import descending


@pytest.fixture(scope="module")
def stores(tmp_path_factory):
    folder = tmp_path_factory.mktemp("é t é")
    for name, algorithm in (("good", "nm"), ("bad", "random")):
        harness.benchmark(
            "bbob",
            {"mine": algorithm},
            functions="1,2",
            dims=2,
            budget=200,
            jobs=1,
            out=folder / name,
            progress=False,
        )
    return folder


def test_report_joins_folders_and_coco_data(command, stores):
    write_coco(descending("theirs", instances=5), Path("data"))
    status, text = command("report", stores / "good", stores / "bad", "data")
    assert status == 0 and "mine (bad): 20 of 30 runs" in text and "(instances 71-80)" in text
    page = Path("runs/report/index.html").read_text("utf-8")
    assert "<h1>mine (good), mine (bad) and theirs on bbob</h1>" in page
    assert "python -m harness.run bbob" in page and "theirs is from the data set data" in page


def test_export(command, stores):
    assert command("export", stores / "good", "--format", "csv", "--out", "new/runs.csv")[0] == 0
    with Path("new/runs.csv").open() as file:
        assert [float(row["best_f"]) for row in csv.DictReader(file)] == [
            run.best_f for run in harness.load(stores / "good").runs
        ]
    assert command("export", stores / "good", "--format", "coco", "--out", "coco")[0] == 0
    assert command("check", "coco/mine", stores / "good")[0] == 0


def test_check(command, stores):
    assert command("check", "--save-baseline", "baseline", stores / "good")[0] == 0
    status, text = command("check", "baseline", stores / "bad", "--markdown", "out.md", "--junit", "out.xml")
    assert status == 1 and "mine: worse on bbob f1 Sphere" in text
    assert "FAILED" in Path("out.md").read_text() and "<failure" in Path("out.xml").read_text()
    assert command("check", "baseline", stores / "good")[0] == 0
    assert command("check", stores / "bad", "baseline")[0] == 0
    assert command("check", "baseline", stores / "bad", "--min-effect", "5000%")[0] == 0


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("report nowhere", "nowhere does not exist"),
        ("report empty", "holds no results"),
        ("report notes.md", "is not a folder of results"),
        ("report GOOD --budget 0", "budget '0' is not valid"),
        ("report GOOD --only mien", "Did you mean 'mine'"),
        ("report GOOD --out notes.md", "Cannot write"),
        ("report GOOD elsewhere", "No two algorithms"),
        ("report elsewhere --expensive", "which bbob-boxed lacks"),
        ("export GOOD --format cvs --out x", "Did you mean 'csv'"),
        ("export GOOD --out results.sqlite", "would destroy results"),
        ("export GOOD --out empty", "Cannot write"),
        ("check GOOD", "check BASELINE CANDIDATE"),
        ("check GOOD elsewhere", "no run in common"),
        ("check notes.md GOOD", "not a baseline"),
        ("check GOOD GOOD --alpha 5", "at most 0.5"),
        ("check GOOD GOOD --min-effect some", "such as 0.05 or 5%"),
        ("check --save-baseline empty GOOD", "is a folder"),
    ],
)
def test_bad_input(command, stores, arguments, message):
    Path("empty").mkdir()
    Path("notes.md").write_text("notes")
    write_coco(descending("theirs", suite="bbob-boxed", instances=1), Path("elsewhere"))
    status, text = command(*(stores / "good" if word == "GOOD" else word for word in arguments.split()))
    assert status == 2 and message in text
    assert sorted(path.name for path in Path().iterdir()) == ["elsewhere", "empty", "notes.md"]
