"""An output replaces only an earlier one of its own kind, and only once it is whole."""

import errno
import os
import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st
from matplotlib.figure import Figure

from harness import InputError, Results
from harness.exchange import folders, kinds
from harness.exchange.coco_writer import write_coco
from harness.exchange.csv_files import write_runs, write_traces
from harness.exchange.ioh_format import write_ioh
from harness.exchange.outputs import replacing, write_text
from tests.made_up import descending, run_of

KINDS = {name: kind for name, kind in vars(kinds).items() if isinstance(kind, kinds.Kind)}
TREE = "# The best tree of generation {}: \n"
BARE = "algorithm,suite,function,dimension,instance,repeat,evaluations,best_f,f_opt"
BRAND = '<p class="brand">dfo-harness</p>'
posix = pytest.mark.skipif(os.name != "posix", reason="it needs links and /dev")


def kinds_of(path):
    return [name for name, kind in KINDS.items() if kind.recognises(path)]


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.mark.parametrize(
    ("text", "kind"),
    [
        # As earlier releases wrote them.
        (f'<title>A tuned solver on mgh</title>{BRAND}<form id="filters">', "REPORT"),
        (f"<title>A tuned solver</title>{BRAND}", "TUNING_PAGE"),
        (f"<title>An evolved simplex solver</title>{BRAND}", "EVOLUTION_PAGE"),
        (f"<title>Surrogate models</title>{BRAND}", "SURROGATE_PAGE"),
        (f"<title>Diagnosis of nm</title>{BRAND}\n<h2>Findings</h2>", "DIAGNOSIS_PAGE"),
        (f"{BRAND}<h2>Summary</h2>\n<p>Claims: 3 reproduced.</p>", "STUDY_PAGE"),
        (f'{BARE}\r\n"nm:a=1,b=2",bbob,1,2,1,1,1,1e-08,\r\nnm,bbob,1,2,1,1,1,80.5,79.48\r\n', "TRACES"),
        ("algorithm,score,low,high,better_than\r\n", "RANKING"),
        ("% The share of 51 targets hit; paired tests", "LATEX"),
        # A user's.
        ("<title>A tuned solver</title><h1>My notes on dfo-harness</h1>", None),
        (f"{BARE}\nmine,bbob,1,2,1,1,1,80.5,79.48\n", None),
        (f"{BARE}\r\nmine,bbob,Sphere,2,1,1,1,80.5,79.48\r\n", None),
        (f"{BARE}\r\nmine,bbob,1,2,1,1,1,80,\r\n", None),
        (f"{BARE},name\r\n", None),
        (f"{BARE},run_evaluations,budget,status,indicator,f_start,precision,my_notes\r\n", None),
        ("evaluation,f,x,y\r\n", None),
        ("# Saves a dfo-harness baseline\n", None),
        ('<?xml version="1.0"?>\n<testsuites name="pytest tests">', None),
        ('suite = "bbob"\nalgorithms = ["nm:label=tuned"]\n', None),
    ],
)
def test_a_kind_is_told_by_content(tmp_path, text, kind):
    (tmp_path / "file").write_bytes(text.encode())
    assert kinds_of(tmp_path / "file") == ([kind] if kind else [])


@pytest.mark.parametrize("suffix", ["png", "pdf", "svg"])
def test_a_users_drawing_is_not_ours_and_an_unmarked_picture_is(tmp_path, suffix):
    figure, path = Figure(figsize=(12, 5)), tmp_path / f"drawing.{suffix}"
    figure.subplots().plot([1, 2])
    figure.savefig(path)
    assert kinds_of(path) == []
    figure.suptitle("nm on f8 Rosenbrock, n = 2, instance 1")
    figure.savefig(path, dpi=110)
    assert kinds_of(path) == ["PICTURE"]


@given(
    label=st.text(min_size=1, max_size=8),
    fields=st.fixed_dictionaries(
        {}, optional={"name": st.text(max_size=4), "maximize": st.booleans(), "feasible_f": st.floats()}
    ),
)
def test_every_table_is_of_its_own_kind_alone(tmp_path_factory, label, fields):
    folder = tmp_path_factory.mktemp("tables")
    for write, kind in ((write_runs, "RUNS"), (write_traces, "TRACES")):
        write([run_of(label, {1: 2.0}, **fields)], folder / kind)
        assert kinds_of(folder / kind) == [kind]


@posix
def test_links_and_empty_files(tmp_path):
    real, link, twin = tmp_path / "real", tmp_path / "link", tmp_path / "twin"
    link.symlink_to("real")
    real.write_text("mine")
    with pytest.raises(InputError, match="is not an evolved tree"):
        write_text(link, kinds.TREE, TREE.format(0))
    assert real.read_text() == "mine"
    real.write_text("")
    real.chmod(0o600)
    write_text(link, kinds.TREE, TREE.format(1))
    twin.hardlink_to(real)
    with pytest.raises(ZeroDivisionError), replacing(link, kinds.TREE) as file:
        file.write(f"{file.write('half') / 0}")
    assert real.read_text() == TREE.format(1)
    write_text(link, kinds.TREE, TREE.format(2))
    assert link.is_symlink() and (real.read_text(), twin.read_text()) == (TREE.format(2), TREE.format(1))
    assert real.stat().st_mode & 0o777 == 0o600 and len(list(tmp_path.iterdir())) == 3
    (tmp_path / "circle").symlink_to("circle")
    with pytest.raises(InputError, match="leads back"):
        write_text(tmp_path / "circle", kinds.TREE, "")


@posix
def test_a_descriptor_is_written_to_and_not_emptied(tmp_path):
    with (tmp_path / "log").open("a") as log:
        print("before", file=log, flush=True)
        (tmp_path / "stdout").symlink_to(f"/dev/fd/{log.fileno()}")
        write_text(tmp_path / "stdout", kinds.TREE, "ours\n")
        print("after", file=log)
    assert (tmp_path / "log").read_text() == "before\nours\nafter\n"
    write_text(Path(os.devnull), kinds.TREE, "ours")


def test_a_full_disk_leaves_every_folder_of_the_earlier_export(tmp_path, monkeypatch):
    write_ioh(descending("a", instances=1) + descending("b", instances=1), tmp_path)
    before, runs = contents(tmp_path), descending("a", instances=2) + descending("b", instances=2)
    written, write_part = [], folders.write_part

    def write_until_full(path, text):
        if len(written) == 8:  # within the second label
            raise OSError(errno.ENOSPC, "No space left on device")
        written.append(write_part(path, text))

    with monkeypatch.context() as patch:
        patch.setattr(folders, "write_part", write_until_full)
        with pytest.raises(InputError, match="No space left"):
            write_ioh(runs, tmp_path)
    assert contents(tmp_path) == before
    write_ioh(runs, tmp_path)
    assert len(Results.load(tmp_path).runs) == 12


KILLED = """
import os, sys
from pathlib import Path
from harness.exchange import coco_writer
from tests.made_up import descending

files = coco_writer.coco_files
def files_then_death(runs):
    yield from files(runs)
    os._exit(9)
coco_writer.coco_files = files_then_death
coco_writer.write_coco(descending("a", instances=2), Path(sys.argv[1]))
"""


def test_a_killed_export_is_not_read_and_its_retry_clears_it_away(tmp_path, environment):
    write_coco(descending("a", instances=1), tmp_path)
    assert subprocess.run([sys.executable, "-c", KILLED, tmp_path], env=environment).returncode == 9
    assert len(list(tmp_path.iterdir())) == 2 and len(Results.load(tmp_path).runs) == 3
    write_coco(descending("a", instances=2), tmp_path)
    assert [path.name for path in tmp_path.iterdir()] == ["a"] and len(Results.load(tmp_path).runs) == 6
