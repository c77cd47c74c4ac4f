import dataclasses
import shutil
import sqlite3
from contextlib import closing

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import harness
from harness.exchange.results_folder import read
from harness.store import FILE_NAME, Store
from harness.store.ledger import Ledger
from harness.store.packing import pack_trace, unpack_trace
from harness.store.rows import Key
from suites.measures.trace import Trace

LABEL = "'); DROP TABLE runs; -- σ"


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    folder = tmp_path_factory.mktemp("store") / "résultats d'été? 100%"
    harness.benchmark("mgh", {LABEL: "nm"}, out=folder, seed=5)
    return folder


@pytest.fixture
def path(original, tmp_path):
    return shutil.copytree(original, tmp_path / "copy") / FILE_NAME


def alter(path, statement):
    with closing(sqlite3.connect(path)) as connection, connection:
        connection.execute(statement)


@given(st.integers(0, 80), st.integers(0, 99))
def test_traces_come_back_to_the_last_bit(length, seed):
    rng = np.random.default_rng(seed)
    trace = Trace(
        np.cumsum(rng.integers(1, 10**10, length)), rng.normal(size=length) * 10.0 ** rng.integers(-320, 300)
    )
    assert unpack_trace(pack_trace(trace)) == trace


def test_it_keeps_labels_as_text_and_records_provenance(original):
    runs, (command,), *_ = read(original)
    assert {run.algorithm for run in runs} == {LABEL} and len(runs) == 35
    assert command.settings["seed"] == 5 and "--seed 5" in command.command
    assert command.packages["numpy"] == np.__version__ and command.platform


def test_a_newer_format_is_refused_by_name(path):
    alter(path, "PRAGMA user_version = 99")
    with pytest.raises(harness.InputError, match=r"format version 99.*Upgrade"):
        read(path.parent)


@pytest.mark.parametrize(
    "damage",
    [
        lambda path: path.write_bytes(b"not a database" * 100),
        lambda path: path.write_bytes(path.read_bytes()[:30_000]),
        lambda path: path.write_bytes(path.read_bytes()[:4096] + b"\xff" * 8192 + path.read_bytes()[12288:]),
        lambda path: alter(path, "DROP TABLE runs"),
    ],
    ids=["text", "truncated", "overwritten", "table"],
)
def test_a_damaged_store_is_named_and_never_replaced(path, damage):
    damage(path)
    before = path.read_bytes()
    for attempt in (lambda: read(path.parent), lambda: harness.benchmark("mgh", "nm", out=path.parent)):
        with pytest.raises(harness.InputError, match="is damaged"):
            attempt()
    assert path.read_bytes() == before


def test_a_damaged_trace_is_named(path):
    alter(path, "UPDATE runs SET trace = x'5a0102' WHERE function = 3")
    with pytest.raises(harness.InputError, match="is damaged"):
        read(path.parent)


def test_someone_elses_database_is_left_alone(tmp_path):
    alter(tmp_path / FILE_NAME, "CREATE TABLE theirs (a)")
    with pytest.raises(harness.InputError, match="not written by dfo-harness"):
        harness.benchmark("mgh", "nm", out=tmp_path)


def test_constraint_counts_a_front_and_records_come_back(path):
    (run, *_) = read(path.parent).runs
    sigma = Trace(np.arange(1, 41), np.random.default_rng(0).random(40))
    more = {"constraint_evaluations": 7, "front": np.arange(12.0).reshape(3, 4), "records": {"σ": sigma}}
    with Store(path.parent, create=True) as store:
        key = Key._make(store.one(f"SELECT {', '.join(Key._fields)} FROM runs"))
        Ledger(store, "mgh").add([(key, dataclasses.replace(run, repeat=2, **more))], {})
    (back,) = (run for run in read(path.parent).runs if run.repeat == 2)
    assert (back.constraint_evaluations, back.records) == (7, {"σ": sigma})
    assert np.array_equal(back.front, more["front"])
