"""Results depend on neither scheduling nor interruptions."""

import random
import re
import signal
import sqlite3
import time
from contextlib import closing

import psutil
import pytest

import harness
from harness.exchange.results_folder import read

posix = pytest.mark.skipif("sys.platform == 'win32'", reason="needs POSIX signals and limits")

SETTINGS = {"dims": "2,5", "instances": "1-4", "budget": "300D"}
COMMAND = ["harness.run", "bbob", "nm", "de", "--no-report", "--out", "out"]
COMMAND += [word for key, value in SETTINGS.items() for word in (f"--{key}", value)]


@pytest.fixture(scope="module")
def whole(tmp_path_factory, stored):
    folder = tmp_path_factory.mktemp("whole")
    harness.benchmark("bbob", ["nm", "de"], jobs=1, out=folder, **SETTINGS)
    assert len(stored(folder)) == 384
    return stored(folder)


def count(folder):
    try:
        with closing(sqlite3.connect(f"file:{folder}/results.sqlite?mode=rw", uri=True)) as connection:
            return connection.execute("SELECT count(*) FROM runs").fetchone()[0]
    except sqlite3.OperationalError:
        return 0


def gone(processes):
    def alive(process):
        try:
            return process.status() != psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return False

    return not any(map(alive, processes))


def test_jobs_and_order_change_nothing(whole, tmp_path, stored):
    harness.benchmark("bbob", ["de", "nm"], jobs=2, out=tmp_path, **SETTINGS)
    assert stored(tmp_path) == whole


def test_kills_lose_no_finished_run_and_leave_no_worker(whole, tmp_path, stored, launch, wait_for):
    out, moments = tmp_path / "out", random.Random(1)
    for _ in range(2):
        before, process = count(out), launch(*COMMAND, "--jobs", 2)
        wait_for(lambda before=before: count(out) > before)
        time.sleep(moments.uniform(0, 0.05))
        workers, finished = psutil.Process(process.pid).children(), count(out)
        process.kill()
        assert workers and wait_for(lambda workers=workers: gone(workers), 5)
        assert finished <= len(stored(out)) < len(whole)
    kept = count(out)
    assert f"{kept} already stored" in launch(*COMMAND).communicate()[0]
    assert stored(out) == whole


@posix
@pytest.mark.parametrize("interruption", [signal.SIGINT, signal.SIGTERM])
def test_ctrl_c_stops_a_compiled_loop_and_says_how_to_resume(tmp_path, launch, wait_for, interruption):
    endless = ["mgh", "nm", "random", "--functions", 1, "--budget", "1e12", "--jobs", 1, "--out", "out"]
    process = launch("harness.run", *endless)
    wait_for(lambda: count(tmp_path / "out"))
    workers = psutil.Process(process.pid).children()
    process.send_signal(interruption)
    errors = process.communicate(timeout=30)[1]
    assert process.returncode == 130
    assert "Repeat the same command to resume" in errors and "Traceback" not in errors
    assert wait_for(lambda: gone(workers), 5)
    assert [run.algorithm for run in read(tmp_path / "out").runs] == ["nm"]


def test_two_commands_at_once_share_a_folder(whole, tmp_path, stored, launch):
    processes = [launch(*COMMAND, "--jobs", 1) for _ in range(2)]
    made = [int(re.search(r"(\d+) new", process.communicate()[0])[1]) for process in processes]
    assert [process.returncode for process in processes] == [0, 0] and sum(made) == len(whole)
    assert stored(tmp_path / "out") == whole


@posix
def test_a_full_disk_is_named_and_the_store_resumes(whole, tmp_path, stored, launch):
    import resource

    def small_disk():
        resource.setrlimit(resource.RLIMIT_FSIZE, (550_000, 550_000))

    command = [*COMMAND, "--repeats", 3]
    process = launch(*command, preexec_fn=small_disk)
    errors = process.communicate()[1]
    assert process.returncode == 2
    assert "the disk is full" in errors and "Traceback" not in errors
    assert count(tmp_path / "out") > 0
    assert launch(*command).wait() == 0
    assert [run for run in stored(tmp_path / "out") if run[0][-1] == 1] == whole


def test_merged_shards_equal_one_run_and_merging_again_changes_nothing(whole, tmp_path, stored, cli):
    for index, algorithms in enumerate((["nm", "de"], ["de", "nm"], ["nm", "de"]), start=1):
        part = harness.benchmark(
            "bbob", algorithms, shard=f"{index}/3", out=tmp_path / str(index), **SETTINGS
        )
        assert len(part.runs) == 128
    assert "384 runs added" in cli("merge", 1, 2, 3, "--out", "all").stdout
    assert stored(tmp_path / "all") == whole
    before = (tmp_path / "all/results.sqlite").read_bytes()
    assert "0 runs added, 384 already there" in cli("merge", 1, 2, 3, "all", "--out", "all").stdout
    assert (tmp_path / "all/results.sqlite").read_bytes() == before


def test_conflicting_runs_are_reported_and_the_first_is_kept(tmp_path, stored, cli):
    def unseeded(f, x0):
        f(x0 + time.time() % 1)

    for folder in "ab":
        harness.benchmark("mgh", unseeded, functions=1, out=tmp_path / folder)
    done = cli("merge", "a", "b", "--out", "both")
    assert done.returncode == 1
    assert "Conflict: unseeded on mgh f1" in done.stderr
    assert stored(tmp_path / "both") == stored(tmp_path / "a")


@pytest.mark.parametrize(
    "change",
    [{"budget": 31}, {"seed": 1}, {"restarts": True}, {"algorithms": "de:label=A,weight=0.9"}],
    ids=str,
)
def test_a_change_makes_new_runs_and_overwrites_none(tmp_path, change):
    settings = {"suite": "mgh", "algorithms": "de:label=A", "functions": 1, "budget": 30, "out": tmp_path}
    (old,), (new,) = harness.benchmark(**settings).runs, harness.benchmark(**settings | change).runs
    assert old.version != new.version
    assert [run.version for run in read(tmp_path).runs] == [new.version]
    assert read(tmp_path).older == {"A": 1}
    assert {run.algorithm for run in read(tmp_path, all_versions=True).runs} == {"A", f"A@{old.version}"}

    (again,) = harness.benchmark(**settings).runs
    assert (
        again.seconds == old.seconds == read(tmp_path).runs[0].seconds
    )  # not run again, and the newest again


@posix
def test_a_locked_store_is_named_and_ctrl_c_works_meanwhile(tmp_path, launch):
    harness.benchmark("mgh", "nm", budget=5, out=tmp_path / "out")
    with closing(sqlite3.connect(tmp_path / "out/results.sqlite")) as notebook:
        cursor = notebook.execute("SELECT * FROM runs")
        cursor.fetchone()
        processes = [
            launch("harness.run", "mgh", name, "--budget", 5, "--out", "out") for name in ("de", "pso")
        ]
        for process in processes:
            assert "keeps out/results.sqlite locked" in process.stderr.readline()
        processes[0].send_signal(signal.SIGINT)
        assert processes[0].wait(10) == 130
        cursor.close()
    assert processes[1].wait() == 0
    assert harness.load(tmp_path / "out").algorithms == ["nm", "pso"]
