import csv

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from harness.exchange.csv_files import write_runs, write_traces
from harness.exchange.files import file_names
from suites.tools.errors import InputError
from tests.made_up import AWKWARD_LABELS, run_of


def rows(path):
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def test_columns(tmp_path):
    runs = [run_of("a", {1: 2.5, 7: -1.0}, f_opt=None, seconds=0.25), run_of("a", {}, instance=2)]
    write_runs(runs, tmp_path / "runs.csv")
    write_traces(runs, tmp_path / "traces.csv")
    assert (tmp_path / "runs.csv").read_text().splitlines() == [
        "algorithm,suite,function,dimension,instance,repeat,status,evaluations,best_f,f_opt,seconds,best_x",
        "a,bbob,1,2,1,1,ok,100,-1.0,,0.25,",
        "a,bbob,1,2,2,1,ok,100,inf,0.0,0.0,",
    ]
    assert [",".join(line.split(",")[:9]) for line in (tmp_path / "traces.csv").read_text().splitlines()] == [
        "algorithm,suite,function,dimension,instance,repeat,evaluations,best_f,f_opt",
        "a,bbob,1,2,1,1,1,2.5,",
        "a,bbob,1,2,1,1,7,-1.0,",
        "a,bbob,1,2,2,1,100,inf,0.0",
    ]


@given(value=st.floats(allow_nan=False, allow_infinity=False))
@pytest.mark.parametrize("write", [write_runs, write_traces])
def test_floats_round_trip(tmp_path_factory, write, value):
    path = tmp_path_factory.getbasetemp() / f"{write.__name__}.csv"
    write([run_of("a", {1: np.float64(value)}, f_opt=value)], path)
    assert [float(rows(path)[0][column]) for column in ("best_f", "f_opt")] == [value, value]


@pytest.mark.parametrize("write", [write_runs, write_traces])
def test_labels_stay_text(tmp_path, write):
    labels = [*AWKWARD_LABELS, '"a",\nb', " @SUM(1)"]
    write([run_of(label, {1: 1.0}) for label in labels], tmp_path / "out.csv")
    expected = [f"'{label}" if label in ("=1+1", " @SUM(1)") else label for label in labels]
    assert [row["algorithm"] for row in rows(tmp_path / "out.csv")] == expected


def test_a_failed_export_leaves_the_old_file(tmp_path):
    def interrupted():
        yield run_of("a", {})
        raise KeyboardInterrupt

    path = tmp_path / "out.csv"
    path.write_text("old")
    with pytest.raises(KeyboardInterrupt):
        write_runs(interrupted(), path)
    assert [(file.name, file.read_text()) for file in tmp_path.iterdir()] == [("out.csv", "old")]
    with pytest.raises(InputError, match="Cannot write"):
        write_runs([], path / "below a file.csv")


@given(st.lists(st.text(), unique=True), st.booleans())
def test_file_names_are_distinct_and_harmless(labels, ascii_only):
    names = file_names(labels, ascii_only).values()
    assert len({name.casefold() for name in names}) == len(labels)
    for name in names:
        assert name[0] not in ".-" and not set(name) & set('/\\:*?"<>|\0 ') and len(name.encode()) < 255
        assert name.isascii() or not ascii_only
