"""What other programs and C code read cannot be watched. A change of it must still make runs again."""

import sqlite3
import sys
from contextlib import closing
from pathlib import Path

import pytest

import harness
from harness.identity import unseen
from harness.plugins.inputs import files_named
from tests.harness.engine.test_inputs import results, step, write

pytestmark = pytest.mark.skipif("sys.platform == 'win32'", reason="needs sh and links")

DECK = """
import subprocess
def solve(f, x0):
    open("calls.log", "a").write("x")
    f(x0 + float(subprocess.check_output("cd case && sh go", shell=True)))
"""


@pytest.fixture(autouse=True)
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", sys.path.copy())


def calls():
    return len(Path("calls.log").read_text())


def test_a_stored_run_is_repeated_only_after_some_change_and_kept_if_it_is_the_same():
    write({"mine.py": DECK, "case/go": "cat deck", "case/deck": "1"})
    first = results().runs[0]
    write({"mine.py": DECK + "# a comment\n"})
    assert (step(), calls()) == (1, 1)
    write({"notes.txt": "of no concern"})
    assert results().runs[0].seconds == first.seconds and calls() == 2
    write({"case/deck": "2"})
    assert step() == 2


@pytest.mark.parametrize(
    ("go", "longest", "why"), [("cat deck", 0, "too long"), ("echo $$", 10, "otherwise")]
)
def test_runs_that_cannot_be_tested_are_kept_with_a_note(go, longest, why, monkeypatch, capsys):
    monkeypatch.setattr(unseen, "LONGEST_RUN", longest)
    write({"mine.py": DECK.replace("f(x0 + ", "f(x0 + 1 / "), "case/go": go, "case/deck": "1"})
    first = results().runs[0]
    write({"case/deck": "2"})
    assert results().runs[0].seconds == first.seconds
    note = capsys.readouterr().err
    assert "case/deck has changed" in note and why in note and "--fresh" in note


def test_a_link_that_is_resolved_and_a_journal_count():
    source = """
import pathlib, sqlite3
def solve(f, x0):
    k = sqlite3.connect("k.db").execute("SELECT max(k) FROM t").fetchone()[0] if DATABASE else 0
    f(x0 + k + int((pathlib.Path("latest").resolve() / "p").read_text()))
"""
    write({"mine.py": source.replace("DATABASE", "False"), "1/p": "1", "2/p": "2"})
    for k in (1, 2):
        Path("latest").unlink(missing_ok=True)
        Path("latest").symlink_to(str(k))
        assert step() == k
    write({"mine.py": source.replace("DATABASE", "True")})
    with closing(sqlite3.connect("k.db", isolation_level=None)) as database:
        database.executescript("PRAGMA journal_mode = wal; CREATE TABLE t (k)")
        for k in (10, 20):
            database.execute("INSERT INTO t VALUES (?)", [k])
            assert step() == k + 2


def test_problems_differ_in_a_file_that_fits_a_template_and_not_in_their_outputs():
    h5py = pytest.importorskip("h5py")
    source = """
import h5py, uuid
def f(x):
    h5py.File(f"out_{uuid.uuid4()}.h5", "w").close()
    with h5py.File(f"obs_{len(x)}d.h5") as data:
        return (x - 1) @ (x - 1) + data["k"][()] * x[1]
problems = [{"f": f, "x0": [0, 0]}]
"""
    write({"p.py": source})
    for out, k in (("a", 0), ("b", 0), ("c", 5)):
        with h5py.File("obs_2d.h5", "w") as file:
            file.create_dataset("k", data=k, track_times=False)
        harness.benchmark("p.py:problems", "nm", budget=4, jobs=1, out=out, progress=False)
    assert len(harness.load(["a", "b"]).shared().runs) == 2
    with pytest.warns(UserWarning, match=r"obs_2d\.h5 differs"):
        assert not harness.load(["a", "c"]).shared().runs


def test_a_template_counts_only_if_both_ends_are_spelt():
    texts = ["a/b_{}.h5", "t%03d.dat", "{}.csv", "a_{}", "Wrote {} to out.txt", "./{}.txt"]
    assert files_named(texts) == ("glob:a/b_*.h5", "glob:t*.dat")
