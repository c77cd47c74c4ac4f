"""Names, numbers and archives that are not what they seem."""

import io
import json
import unicodedata
import zipfile

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

import harness
import suites
from harness.analysis.notices import notices
from harness.exchange import archives
from harness.exchange.coco_writer import coco_files, write_files
from harness.exchange.csv_files import write_traces
from harness.exchange.csv_reader import read_table
from harness.exchange.ioh_format import write_ioh
from suites.tools.errors import InputError
from tests.made_up import run_of

HEADER = "algorithm,suite,function,dimension,instance,repeat,evaluations,best_f"
ROW = ["Müller", "bbob", "Sphere", "2", "1", "1"]


def table(tmp_path, rows):
    (tmp_path / "t.csv").write_text("\n".join([HEADER, *(",".join(map(str, row)) for row in rows)]), "utf-8")
    return tmp_path / "t.csv"


@pytest.mark.parametrize("row", [0, 1, 2])
@pytest.mark.parametrize(
    ("column", "cell"),
    [
        *((0, label) for label in ("MÜLLER", unicodedata.normalize("NFD", "Müller"), "Müller\xa0")),
        *((1, suite) for suite in ("BBOB", "")),
        *((2, function) for function in ("SPHERE", "f1", "1.0")),
        *((5, repeat) for repeat in ("01", "1.0")),
    ],
)
def test_a_stray_cell_does_not_split_a_run(tmp_path, row, column, cell):
    rows = [[*ROW, count, 100 - count] for count in (1, 5, 9)]
    rows[row][column] = cell
    (run,) = harness.load(table(tmp_path, rows)).runs
    assert (run.algorithm, run.suite, run.function, len(run.trace)) == ("Müller", "bbob", 1, 3)
    assert any("'MÜLLER' is read as" in notice for notice in notices([run])) == (cell == "MÜLLER")


@pytest.mark.parametrize(("column", "cell"), [(0, "Mülelr"), (1, "lab."), (2, "**beam**")])
def test_a_misspelt_cell_is_pointed_out(tmp_path, column, cell):
    rows = [["Müller", "lab", "beam", 2, 1, 1, count, 100 - count] for count in (1, 5, 9)]
    rows[1][column] = cell
    said = notices(harness.load(table(tmp_path, rows)).runs)
    assert f"{cell!r} stands on line 3 alone" in said[-1]


def test_two_algorithms_may_differ_in_case_alone_but_a_repeat_may_not_be_left_out(tmp_path):
    rows = [[label, *ROW[1:], count, 100 - count] for label in ("DE", "de") for count in (1, 5)]
    runs = harness.load(table(tmp_path, rows)).runs
    assert [run.algorithm for run in runs] == ["DE", "de"] and "two algorithms" in notices(runs)[-1]
    rows[1][5] = ""
    with pytest.raises(InputError, match="line 3: repeat is empty"):
        harness.load(table(tmp_path, rows))


@given(st.lists(st.text(" \xa0'=aA\u0301á,\"#", max_size=4).filter(str.strip), min_size=1, unique=True))
@example([" pad ", "pad", "'=x", "=x"])
def test_labels_come_back_from_an_export_as_they_were(tmp_path_factory, labels):
    path = tmp_path_factory.getbasetemp() / "labels.csv"
    write_traces([run_of(label, {1: 2.0, 3: 1.0}, name=label) for label in labels], path)
    assert [(run.algorithm, run.name) for run in harness.load(path).runs] == list(zip(labels, labels))


@pytest.mark.parametrize(("write", "name"), [(write_ioh, "ioh"), (write_traces, "traces.csv")])
def test_a_definition_survives_an_export(write, name, tmp_path):
    definitions = [json.dumps({"name": 'a "b", é', "lower": [-1.5] * 40_000}), ""]
    runs = [
        run_of("a", {1: 2.0, 3: 1.0}, suite="mine", function=number, definition=definition)
        for number, definition in enumerate(definitions, start=1)
    ]
    write(runs, tmp_path / name)
    assert [run.definition for run in harness.load(tmp_path / name).runs] == definitions


def test_the_column_of_definitions_is_last_and_only_there_if_needed(tmp_path):
    headers = []
    for definition in ("", "{}"):
        write_traces([run_of("a", {1: 2.0}, definition=definition)], tmp_path / "t.csv")
        headers.append((tmp_path / "t.csv").read_text().splitlines()[0])
    assert headers[1] == headers[0] + ",definition"


def test_a_name_that_several_problems_share_is_not_guessed(tmp_path):
    beside = [
        run_of(
            "a", {1: 1.0}, suite="lab", name="beam", function=function, dimension=n, definition=str(function)
        )
        for function, n in ((1, 2), (2, 2), (3, 5))
    ]
    (run,) = read_table(table(tmp_path, [["b", "lab", "beam", 5, 1, 1, 1, 1]]), beside)
    assert (run.function, run.definition) == (3, "3")
    with pytest.raises(InputError, match=r"line 2: the functions 1,2 .* are all named 'beam'"):
        read_table(table(tmp_path, [["b", "lab", "beam", 2, 1, 1, 1, 1]]), beside)


def coco_log(folder, rows, header="% Fopt (79.48)", function=1):
    folder.mkdir(exist_ok=True)
    index = f"funcId = {function}, DIM = 2, algId = 'c'\n%\n{function}.dat, 1:9|1.0\n"
    (folder / f"{function}.info").write_text(index)
    (folder / f"{function}.dat").write_text("\n".join([header, *rows]))
    return folder


@pytest.mark.parametrize("header", ["% Fopt (79.48)", "%"])
@pytest.mark.parametrize("word", ["1.#INF", "+1.#INF00000e+000", "-1.#IND", "1.#QNAN", "-nan(ind)"])
def test_numbers_as_microsofts_c_prints_them(tmp_path, header, word):
    (run,) = harness.load(
        coco_log(tmp_path, [f"1 {word} {word} {word} {word}", "9 2 2 81.48 81.48"], header)
    ).runs
    assert (run.trace.evaluations.tolist(), run.best_f, run.f_opt) == ([9], 81.48, 79.48)
    (run,) = harness.load(table(tmp_path, [[*ROW, 1, word], [*ROW, 9, 81.48]])).runs
    assert run.trace.evaluations.tolist() == [9]


@pytest.mark.parametrize(("logged", "expected"), [("bbob", "bbob"), ("bbob-boxed", "other-bbob")])
def test_a_coco_log_is_bbob_only_if_its_points_are(logged, expected, tmp_path):
    x = np.array([1.23456789, -3.45678912])
    for problem in suites.get(logged, functions="1,10,12,15", dims=2, instances=1):
        value, error = problem(x), problem(x) - problem.f_opt
        row = f"9 0 {error:+.9e} {value:+.9e} {value:+.9e} {x[0]:+.4e} {x[1]:+.4e}"
        coco_log(tmp_path, [row], f"% Fopt ({problem.f_opt})", problem.function)
    runs = harness.load(tmp_path).runs
    assert [run.suite for run in runs] == [expected] * 4
    assert any("other values" in notice for notice in notices(runs)) == (logged != "bbob")


def zipped(files):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in files.items():
            archive.writestr(name, data)
    return content.getvalue()


def test_archives_within_an_archive(tmp_path, monkeypatch):
    one, two = (zipped(dict(coco_files([run_of("es", {1: value})]))) for value in (1.0, 2.0))
    path = tmp_path / "all.zip"
    path.write_bytes(zipped({"one.zip": one, "deep/more.zip": zipped({"two.zip": two}), "notes.gz": "text"}))
    assert {run.algorithm: run.best_f for run in harness.load(path).runs} == {"es (one)": 1, "es (two)": 2}
    path.write_bytes(zipped({f"{k}.zip": zipped({"zeros": bytes(40_000)}) for k in range(3)}))
    monkeypatch.setattr(archives, "MAX_BYTES", 100_000)
    with pytest.raises(InputError, match="more than the limit"):
        harness.load(path)


def test_a_folder_with_both_formats_gives_both(tmp_path):
    write_files(dict(coco_files([run_of("coco", {1: 1.0})])), tmp_path / "a")
    write_ioh([run_of("ioh", {1: 1.0})], tmp_path / "b")
    assert harness.load(tmp_path).algorithms == ["coco", "ioh"]


@pytest.mark.parametrize(
    ("f_opt", "suite", "best"), [(0, "bbob", 81.48), (79.5, "bbob", 81.48), (300, "other-bbob", 302)]
)
def test_a_table_with_another_optimum_is_on_another_suite(f_opt, suite, best, tmp_path):
    header = "algorithm,suite,function,dimension,instance,evaluations,best_f,f_opt"
    (tmp_path / "t.csv").write_text(f"{header}\nx,bbob,1,2,1,1,{f_opt + 2},{f_opt}\n")
    (run,) = runs = read_table(tmp_path / "t.csv")
    assert (run.suite, run.best_f) == (suite, pytest.approx(best))
    assert ("other optima" in " ".join(notices(runs))) == (suite != "bbob")
