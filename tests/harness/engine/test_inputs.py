"""The files that a run reads and the packages that it imports count as its code. What it writes does not."""

import shutil
import sqlite3
import sys
from contextlib import closing
from pathlib import Path

import pytest

import harness
from harness.identity.tally import EDITED, Owners, Tally
from harness.plugins.inputs import Usage
from harness.plugins.programs import files_of

posix = pytest.mark.skipif("sys.platform == 'win32'", reason="needs sh and fork")
FIXTURES = Path(__file__).parents[2] / "fixtures"


@pytest.fixture(autouse=True)
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", sys.path.copy())
    monkeypatch.setenv("PYTHONDONTWRITEBYTECODE", "1")


def write(files):
    for name, text in files.items():
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).write_text(text)


def results(**keywords):
    where = {"functions": 1, "budget": 1, "jobs": 1, "out": "r", "progress": False}
    return harness.benchmark("mgh", "mine.py:solve", **where | keywords)


def step():
    (run,) = results().runs
    assert run.status == "ok", run.reason
    return run.best_x[1] - 1


def table(value):
    with closing(sqlite3.connect("k.db")) as database, database:
        database.executescript(f"DROP TABLE IF EXISTS t; CREATE TABLE t AS SELECT {value}")


MANY_WAYS = """
import glob, multiprocessing, os, sqlite3, subprocess, sys
def in_child(_): return int(open("child.txt").read())
def solve(f, x0):
    k = int(open("optional.txt").read()) if os.path.exists("optional.txt") else 0
    k += len(glob.glob("parts/*.txt"))
    k += sqlite3.connect("k.db").execute("SELECT * FROM t").fetchone()[0]
    k += int(subprocess.check_output(f"'{sys.executable}' -B sim.py --input=in.txt", shell=True, cwd="tools"))
    with multiprocessing.get_context("fork").Pool(1) as pool:
        k += pool.map(in_child, [0])[0]
    f(x0 + k)
"""


@posix
def test_each_way_of_reading_counts_and_an_unchanged_run_is_reused():
    simulator = "import sys, part\nprint(part.K + int(open(sys.argv[1][8:]).read()))"
    write({"mine.py": MANY_WAYS.replace('"child.txt"', '"child" + ".txt"'), "child.txt": "0"})
    write({"tools/sim.py": simulator, "tools/part.py": "K = 0", "tools/in.txt": "0"})
    table(0)
    edits = {
        "optional.txt": "1",
        "parts/a.txt": "",
        "tools/in.txt": "1",
        "tools/part.py": "K = 1",
        "child.txt": "1",
    }
    steps = [step()]
    for name, text in edits.items():
        write({name: text})
        steps.append(step())
    table(1)
    assert [*steps, step()] == list(range(7))
    first, again = results().runs[0], results().runs[0]
    assert first.seconds == again.seconds and first.used_seed is None  # a program may draw unseen


@posix
def test_what_runs_write_reruns_nothing():
    source = """
import os, subprocess, tempfile
def solve(f, x0, *, rng):
    open("log.txt", "a").write("x")
    open("log.txt").read()
    subprocess.run(["sh", "sim.sh", "out.txt", str(rng.random())])
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run(["sh", "sim.sh", f"{folder}/o.txt", "1"])
        open(f"{folder}/o.txt").read(), os.listdir(folder)
    f(x0 + float(open("out.txt").read()))
"""
    write({"mine.py": source, "sim.sh": 'echo $2 > "$1"', "out.txt": "old", "log.txt": "old"})
    first = [run.seconds for run in results(repeats=3).runs]
    Path("log.txt").unlink()
    write({"out.txt": "other"})
    assert [run.seconds for run in results(repeats=3).runs] == first


def test_a_file_that_a_library_reads_in_c_counts_if_the_code_names_it():
    h5py = pytest.importorskip("h5py")
    write({"mine.py": "import h5py\ndef solve(f, x0):\n    with h5py.File('k.h5') as k: f(x0 + k['k'][()])"})
    for k in (1, 2):
        with h5py.File("k.h5", "w") as file:
            file["k"] = k
        assert step() == k


def test_a_packages_version_is_recorded_and_another_reruns(tmp_path):
    sys.path.append(str(tmp_path / "site-packages"))
    write(
        {"mine.py": "import importlib, numpy\ndef solve(f, x0): f(x0 + importlib.import_module('stepper').K)"}
    )
    for k in (1, 2):
        shutil.rmtree("site-packages", ignore_errors=True)
        metadata = f"Metadata-Version: 2.1\nName: stepper\nVersion: {k}.0\n"
        write(
            {
                "site-packages/stepper.py": f"K = {k}",
                f"site-packages/stepper-{k}.0.dist-info/METADATA": metadata,
            }
        )
        assert step() == k
        assert harness.load("r").provenance[-1].packages["stepper"] == f"{k}.0"


def test_a_problems_data_reruns_that_problem_alone_even_where_no_stored_value_shows_it():
    source = """
def make(name): return lambda x: x @ x + (float(open(name).read()) if x[0] > 1 else 0)
problems = [{"f": make("a.txt"), "x0": [1, 1]}, {"f": make("b.txt"), "x0": [1, 1]}]
"""
    write({"p.py": source, "a.txt": "0", "b.txt": "0"})
    before = harness.benchmark("p.py:problems", ["nm", "de"], budget=60, out="r").select(algorithms="nm").runs
    write({"b.txt": "5"})
    after = harness.benchmark("p.py:problems", "nm", budget=60, out="r").runs
    assert [old.seconds == new.seconds for old, new in zip(before, after)] == [True, False]
    assert [run.function for run in harness.load("r").select(algorithms="de").runs] == [1]


def test_a_command_line_names_its_files(tmp_path):
    write(dict.fromkeys(["a b.txt", "c.txt", "d.txt", "e.txt", "unnamed.txt", "m.py"], ""))
    write({"run.sh": "sort < e.txt"})
    found = files_of(
        ["sh run.sh 'a b.txt' >new.txt", "--in=c.txt", "-fd.txt", "-m", "m", "/etc/hosts"], tmp_path
    )
    assert {Path(file).name for file in found} == {"a b.txt", "c.txt", "d.txt", "e.txt", "m.py", "run.sh"}


def test_data_edited_between_two_runs_is_an_error_and_never_reused():
    tally = Tally({})
    for digest in "aab":
        tally.add(Usage(solver={"k.json": digest}), Owners("solver", "", ""))
    assert list(tally.news()) == [("solver", "k.json", EDITED)]
    with pytest.raises(harness.InputError, match=r"k\.json was edited during"):
        tally.doubts()


@pytest.mark.parametrize(("edit", "new"), [({}, 0), ({"step.json": "2"}, 4), ({"alias": "2"}, 4)], ids=str)
def test_released_runs_are_reused_only_if_todays_code_repeats_them(edit, new, cli, tmp_path):
    shutil.copytree(FIXTURES / "format-2-files", tmp_path, dirs_exist_ok=True)
    command = Path("commands.txt").read_text().splitlines()[0].split()
    if "alias" in edit:
        write({"mine.py": Path("mine.py").read_text().replace('["scale"] = 1', '["scale"] = 2')})
    else:
        write(edit)
    assert f"({new} new" in cli(*command).stdout
    if not edit:  # from now on its data counts
        write({"step.json": "3"})
        assert "(4 new" in cli(*command).stdout
