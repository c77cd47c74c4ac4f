"""Stores of earlier releases, and of later ones that have added to format 3."""

import dataclasses
import os
import shutil
import signal
import sqlite3
import subprocess
import sys
import tempfile
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest

from harness.exchange.results_folder import read
from harness.records.fields import FIELDS
from harness.records.run import Status
from harness.store import FILE_NAME, Store
from harness.store.merging import merge
from harness.store.rows import row_of
from suites.tools.errors import InputError
from tests.made_up import run_of

FIXTURES = Path(__file__).parents[2] / "fixtures"
# Each was written by a release.
RELEASED = ["format-1", "release-1/store", "format-2/store", "format-2-files/shop", "format-2-files/cec"]


def sql(folder, *statements):
    """The rows of the last statement."""
    with closing(sqlite3.connect(folder / FILE_NAME)) as connection, connection:
        return [connection.execute(statement).fetchall() for statement in statements][-1]


def columns_of(folder):
    tables = [name for (name,) in sql(folder, "SELECT name FROM sqlite_master WHERE type = 'table'")]
    return {table: [row[1] for row in sql(folder, f"PRAGMA table_info({table})")] for table in tables}


def cells(folder, columns):
    """What the file holds, as SQLite alone reads it."""
    queries = {
        table: f"SELECT {', '.join(names)} FROM {table} ORDER BY rowid" for table, names in columns.items()
    }
    return {table: sql(folder, query) for table, query in queries.items()}


def fields_of(run):
    values = {name: getattr(run, name) for name in FIELDS}
    return {
        name: value.tolist() if isinstance(value, np.ndarray) else value for name, value in values.items()
    }


def contents(folder):
    runs, *rest = read(folder, all_versions=True)
    return [fields_of(run) for run in runs], *rest


def add(folder, *runs):
    with Store(folder, create=True) as store:
        store.add_runs(row_of(run, "configuration", "") for run in runs)


@pytest.fixture(params=RELEASED)
def released(request, tmp_path):
    return shutil.copytree(FIXTURES / request.param, tmp_path / "released")


def test_reading_alters_nothing(released):
    before, (runs, *_) = {path: path.read_bytes() for path in released.iterdir()}, contents(released)
    assert runs and all(run["batches"] is None for run in runs)
    assert {path: path.read_bytes() for path in released.iterdir()} == before


@pytest.mark.skipif(not hasattr(os, "seteuid"), reason="needs POSIX permissions")
def test_a_read_only_folder_opens(released):
    expected, user = contents(released), os.geteuid()
    with tempfile.TemporaryDirectory() as folder:  # unlike pytest's folders, any user can reach this one
        Path(shutil.copy(released / FILE_NAME, folder)).chmod(0o444)
        Path(folder).chmod(0o555)
        os.seteuid(user or 65534)  # permissions do not bind root
        try:
            assert contents(folder) == expected
            with pytest.raises(InputError, match="writable folder"):
                add(Path(folder))
        finally:
            os.seteuid(user)


def test_the_first_write_migrates_and_keeps_every_cell_and_field(released):
    columns, expected = columns_of(released), contents(released)
    before = cells(released, columns)
    add(released)
    assert sql(released, "PRAGMA user_version") == [(3,)] and "batches" in columns_of(released)["runs"]
    assert cells(released, columns) == before and contents(released) == expected


def test_merging_keeps_every_field_and_leaves_the_source_alone(released, tmp_path):
    before = (released / FILE_NAME).read_bytes()
    merge([released], tmp_path / "merged")
    assert contents(tmp_path / "merged") == contents(released)
    assert (released / FILE_NAME).read_bytes() == before


# For each statement of the migration in turn, up to the commit, a child migrates a copy and is killed there.
KILLED_AT_EACH_STATEMENT = """
import itertools, os, pathlib, shutil, signal, sys
from harness.store import Store

def killed_at(step, execute_all=Store._execute_all):
    def execute(store, statements):
        count = itertools.count()
        store._connection.execute("PRAGMA cache_size = 1")  # so that changed pages reach the file early
        store._connection.set_trace_callback(lambda _: next(count) == step and os.kill(os.getpid(), 9))
        execute_all(store, statements)
    return execute

for step in itertools.count():
    copy = shutil.copytree(sys.argv[1], pathlib.Path(sys.argv[2], f"{step:02}"))
    if not os.fork():
        Store._execute_all = killed_at(step)
        Store(copy, create=True)
        os._exit(0)
    print(code := os.waitstatus_to_exitcode(os.wait()[1]), flush=True)
    if code != -signal.SIGKILL:
        break
"""


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs SIGKILL")
@pytest.mark.parametrize("name", ["format-1", "format-2/store"])
def test_a_kill_at_any_statement_of_the_migration_loses_nothing(name, tmp_path, environment):
    original = shutil.copytree(FIXTURES / name, tmp_path / "original")
    command = [sys.executable, "-c", KILLED_AT_EACH_STATEMENT, original, tmp_path / "copies"]
    *killed, last = map(int, subprocess.check_output(command, env=environment).split())
    assert last == 0 and len(killed) >= 3 and set(killed) == {-signal.SIGKILL}

    *interrupted, finished = sorted((tmp_path / "copies").iterdir())
    assert sql(finished, "PRAGMA user_version") == [(3,)]
    assert (interrupted[-1] / f"{FILE_NAME}-journal").exists()
    expected, columns = contents(original), columns_of(original)
    for copy in interrupted:
        assert contents(copy) == expected and columns_of(copy) == columns
        assert sql(copy, "PRAGMA user_version") == sql(original, "PRAGMA user_version")
        add(copy)
        assert contents(copy) == expected and cells(copy, columns) == cells(original, columns)


@pytest.mark.parametrize("rows", [None, [], [[0, 8, 3], [30, 2**40, 1]]])
def test_batches_come_back_and_none_differs_from_unknown(tmp_path, rows):
    add(tmp_path, run_of("a", {1: 2.0}, batches=None if rows is None else np.array(rows, int).reshape(-1, 3)))
    (back,) = read(tmp_path).runs
    assert fields_of(back)["batches"] == rows
    assert rows is None or (back.batches.dtype, back.batches.shape[1]) == (np.int64, 3)


def test_an_absent_column_or_table_reads_as_its_default_and_is_added_on_writing(tmp_path):
    run = run_of("a", {1: 2.0})
    add(tmp_path, run)
    whole = columns_of(tmp_path)
    dropped = ("batches", "output", "notes", "seconds", "maximize")
    sql(tmp_path, "DROP TABLE definitions", *(f"ALTER TABLE runs DROP {name}" for name in dropped))
    before = (tmp_path / FILE_NAME).read_bytes()
    assert contents(tmp_path)[0] == [fields_of(run)] and (tmp_path / FILE_NAME).read_bytes() == before

    second = dataclasses.replace(run, instance=2, output="printed", notes={"steps": 3})
    add(tmp_path, second)
    assert contents(tmp_path)[0] == [fields_of(run), fields_of(second)]
    assert {table: set(names) for table, names in columns_of(tmp_path).items()} == {
        table: set(names) for table, names in whole.items()
    }


def test_a_store_without_its_traces_is_damaged(tmp_path):
    add(tmp_path, run_of("a", {1: 2.0}))
    sql(tmp_path, "ALTER TABLE runs DROP trace")
    with pytest.raises(InputError, match=r"damaged \(the column trace is missing"):
        read(tmp_path)


def test_what_a_later_release_added_is_kept_but_never_passed_to_another_run(tmp_path):
    later, finished = tmp_path / "later", run_of("a", {1: 2.0})
    add(later, finished, dataclasses.replace(finished, instance=2, status=Status.CRASHED))
    sql(
        later,
        "CREATE TABLE journals (line)",
        "ALTER TABLE runs ADD joules DEFAULT 0",
        "UPDATE runs SET joules = 7",
    )
    add(later, *(dataclasses.replace(finished, instance=instance) for instance in (1, 2, 3)))
    assert [run.status for run in read(later).runs] == [Status.OK] * 3
    assert sql(later, "SELECT joules FROM runs ORDER BY instance") == [(7,), (0,), (0,)]
    (note,) = merge([later], tmp_path / "merged").notes
    assert note.endswith("journals, joules.")
