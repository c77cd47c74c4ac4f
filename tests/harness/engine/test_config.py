from pathlib import Path

import pytest

from harness import InputError
from harness.engine.config import read_config
from harness.engine.experiment import Experiment, Settings
from harness.exchange.results_folder import read

TEXT = 'suite = "bbob"\nalgorithms = ["nm", "de:weight=0.8,label=σ"]\ndims = [2, 5]\nbudget = "10D"\n'
TEXT += "repeats = 2\n"
TABLES = TEXT.replace('algorithms = ["nm", "de:weight=0.8,label=σ"]\n', "") + (
    '[[algorithms]]\nname = "nm"\n[[algorithms]]\nName = "de"\nweight = 0.8\nlabel = "σ"\n'
)


def meaning(path):
    experiment = Experiment(Settings(**read_config(path)))
    return experiment.command(), {a.label: experiment.testbed.configuration(a) for a in experiment.algorithms}


@pytest.mark.parametrize(
    "content",
    [
        TEXT.encode("utf-8-sig"),
        TEXT.replace("\n", "\r\n").encode(),
        TEXT.encode("utf-16"),
        TEXT.encode("utf-16-be"),
        TEXT.replace("suite", "Suite")
        .replace("bbob", "BBOB")
        .replace("de:weight", "DE:Weight")
        .replace("10D", "10d")
        .encode(),
        TEXT.replace("[2, 5]", '"2, 5"').replace("repeats = 2", 'REPEATS = "2"').encode(),
        TEXT.replace('["nm", "de:weight=0.8,label=σ"]', '"nm, de:weight=0.8, label=σ"').encode(),
        TABLES.encode(),
    ],
    ids=["bom", "crlf", "utf-16", "utf-16-unmarked", "case", "quoted", "one-text", "tables"],
)
def test_every_spelling_means_the_same(tmp_path, content):
    (tmp_path / "plain.toml").write_text(TEXT, encoding="utf-8")
    (tmp_path / "other.toml").write_bytes(content)
    assert meaning(tmp_path / "other.toml") == meaning(tmp_path / "plain.toml")
    assert meaning(tmp_path / "other.toml")[0].endswith("--dims 2,5 --repeats 2 --budget 10D")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"budjet = 5", "Unknown key 'budjet'. Did you mean 'budget'"),
        (b"dims = 2\nDims = 3", "given twice"),
        (b"budget = 10D", "line 1"),
        (b'\nout = "caf\xe9"', "line 2: this is not Unicode"),
        (b"repeats = true", "whole number"),
        ("seed =\xa01".encode(), r"seed =\\xa01"),
        (b"[dims]\na = 1", "not a table"),
        (b"algorithms = [3]", "names in quotes"),
    ],
)
def test_mistakes_are_named(tmp_path, content, message):
    (tmp_path / "e.toml").write_bytes(content)
    with pytest.raises(InputError, match=message):
        read_config(tmp_path / "e.toml")


def test_flags_override_the_file_and_solvers_are_found_beside_it(cli, tmp_path):
    (tmp_path / "study").mkdir()
    (tmp_path / "study/s.py").write_text("def solve(f, x0): f(x0)")
    (tmp_path / "study/e.toml").write_text(
        'suite = "mgh"\nalgorithms = "s.py:solve"\nfunctions = 1\nreport = false'
    )
    assert cli("run", "--config", "study/e.toml", "--functions", 2).returncode == 0
    assert [run.function for run in read(tmp_path / "runs/mgh").runs] == [2]
    assert not (tmp_path / "runs/mgh/index.html").exists()


@pytest.mark.parametrize(
    "path", sorted(Path(__file__).parents[3].glob("runs/*.toml")), ids=lambda path: path.name
)
def test_the_examples_are_valid(path):
    assert Experiment(Settings(**read_config(path))).problems
