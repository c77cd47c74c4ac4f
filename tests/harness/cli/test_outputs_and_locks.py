"""Commands leave users' files alone, wait for each other, and print commands that work."""

import html
import re
import shlex
import shutil
import sqlite3
import subprocess
import sys
import threading
import warnings
from contextlib import closing
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

import harness
from harness.cli.searching import resumable
from harness.records import commands
from harness.report import cocopp_pages, paper
from harness.store.locks import hold, is_held
from harness.store.sharing import turn

ONE = {"functions": 1, "dims": 2, "instances": 1, "budget": 20, "jobs": 1, "progress": False}
RUN = "run bbob nm --functions 1 --dims 2 --instances 1 --budget 20 --jobs 1"
EVOLVE = "evolve --generations 1 --population 10 --iterations 20 --jobs 1"
TUNE = (
    "tune nm --param alpha=0.5:1.5 --train mgh --functions 1 --test mgh --test-functions 2 --candidates 5 "
    "--budget 30 --jobs 1"
)


@pytest.fixture(scope="module")
def store(tmp_path_factory):
    folder = tmp_path_factory.mktemp("store")
    harness.benchmark("bbob", ["nm", "de"], **ONE, out=folder, report=True)
    return folder


@pytest.fixture
def do(command, store):
    """Run a command line beside the results folder r."""
    shutil.copytree(store, "r")
    return lambda line: command(*shlex.split(line))


def files():
    return {path: path.read_bytes() for path in Path().rglob("*") if path.is_file()}


@pytest.mark.parametrize(
    ("line", "victim"),
    [
        (f"{RUN} --out o", "o/index.html"),
        (f"{RUN} --out o --paper", "o/paper/ecdf.pdf"),
        (f"{RUN} --out o --cocopp", "o/cocopp/bbob/index.html"),
        ("report r --out o", "o/index.html"),
        ("report r --out o --paper", "o/paper/ranking.csv"),
        ("report r --out o --paper", "o/paper/ert-1e-3.tex"),
        ("report r --out o --expensive", "o/cocopp/bbob-expensive/notes.txt"),
        ("export r --out mine.py", "mine.py"),
        ("export r --format trace --out mine.csv", "mine.csv"),
        ("export r --format ioh --out o", "o/nm/notes.txt"),
        ("check r r --markdown new.md --junit mine.xml", "mine.xml"),
        ("check r r --markdown README.md", "README.md"),
        ("check r r --markdown both --junit both", "unrelated"),
        ("check --save-baseline README.md r", "README.md"),
        ("replay r nm --points mine.py", "mine.py"),
        ("replay r nm --points new.csv --picture mine.png", "mine.png"),
        ("diagnose nm --out o", "o/diagnosis.json"),
        ("diagnose nm --out o", "o/index.html"),
        ("reproduce fajfar2017 --out r", "unrelated"),
        (f"{EVOLVE} --out r", "unrelated"),
        (f"{EVOLVE} --out o", "o/best.tree"),
        (f"{TUNE} --out o", "o/tuned.toml"),
        (f"{TUNE} --out o", "o/test/index.html"),
    ],
)
def test_a_refusal_comes_before_anything_is_written(do, line, victim):
    Path(victim).parent.mkdir(parents=True, exist_ok=True)
    Path(victim).write_text("My notes on a dfo-harness baseline")
    before = files()
    status, text = do(line)
    assert status == 2 and re.search("left as it is|Two outputs", text)
    assert files() == before


def test_python_leaves_a_users_page_too(do):
    Path("index.html").write_text("mine")
    with pytest.raises(harness.InputError, match="not a report"):
        harness.write_report(harness.load("r"), ".")
    with pytest.raises(harness.InputError, match="No run was made"):
        harness.benchmark("bbob", "nm", **ONE, out=".", report=True)
    assert do(f"{RUN} --out . --no-report")[0] == do("rename . nm simplex")[0] == 0
    assert do("remove . simplex --yes")[0] == 0 and Path("index.html").read_text() == "mine"


@pytest.mark.parametrize(
    "line",
    [
        "check r r --markdown o.md --junit o.xml",
        "check --save-baseline o.json r",
        "replay r nm --points o.csv --picture o.png",
        f"{EVOLVE} --out o",
        f"{TUNE} --out o",
    ],
)
def test_an_output_replaces_its_own_kind(do, line):
    assert do(line)[0] == do(line)[0] == 0


@pytest.mark.parametrize(("format", "out"), [("trace", "t.csv"), ("coco", "data"), ("ioh", "r/data")])
def test_an_export_does_not_replace_its_source(do, format, out):
    assert [do(f"export r --format {format} --out {out}")[0] for _ in range(2)] == [0, 0]
    before = files()
    status, text = do(f"export {out} --format {format} --out {out}")
    assert status == 2 and "would destroy the source" in text and files() == before


def test_only_our_stale_figures_and_tables_are_deleted(do, monkeypatch):
    monkeypatch.setattr(paper, "TOLERANCES", [])
    assert do("report r --paper")[0] == 0
    folder = Path("r/paper")
    written = set(folder.iterdir())
    shutil.copy(folder / "ecdf.pdf", folder / "ecdf-5D.pdf")
    shutil.copy(folder / "ert-1e-3.tex", folder / "ert-1e-5.tex")
    shutil.copy(folder / "ecdf.pdf", folder / "figure-1.pdf")
    (folder / "convergence-2.pdf").write_text("mine")
    assert do("report r --paper")[0] == 0
    assert {path.name for path in set(folder.iterdir()) ^ written} == {"figure-1.pdf", "convergence-2.pdf"}


def test_cocopp_pages_are_replaced_unless_a_file_was_added(do, monkeypatch):
    def pretend(scratch, arguments):
        (scratch / "pages").mkdir()
        (scratch / "pages/index.html").write_text(" ".join(arguments))

    monkeypatch.setattr(cocopp_pages, "_run", pretend)
    assert do("report r --cocopp")[0] == do("report r --cocopp --only nm")[0] == 0
    assert Path("r/cocopp/bbob/index.html").read_text().endswith("pages nm")
    Path("r/cocopp/bbob/ppmine.svg").write_text("mine")
    assert do("report r --cocopp")[0] == 2 and Path("r/cocopp/bbob/ppmine.svg").exists()


@pytest.mark.parametrize("options", ["t.csv --out r", "--only nm", "--budget 10"])
def test_renaming_leaves_a_page_that_it_could_not_make_again(do, options):
    do("export r --format trace --out t.csv")
    assert do(f"report r {options}")[0] == 0
    page = Path("r/index.html").read_bytes()
    status, text = do("rename r nm simplex")
    assert status == 0 and "index.html is now out of date" in text
    assert Path("r/index.html").read_bytes() == page
    do("report r")
    assert "out of date" not in do("rename r simplex third")[1]
    assert "third" in Path("r/index.html").read_text("utf-8")


def test_a_running_folder_is_not_renamed_or_removed_from(do):
    before = files()
    with turn(Path("r"), "one"), turn(Path("r"), "another"):
        for line in ("rename r nm simplex", "remove r nm --yes"):
            status, text = do(line)
            assert status == 2 and "Another command is running" in text
    assert files() == before


@pytest.mark.parametrize(
    ("line", "running"),
    [
        (f"{RUN} --out r --fresh --no-report", lambda: turn(Path("r"), "other")),
        (f"{RUN} --out r --no-report", lambda: turn(Path("r"), "other", alone=True)),
        ("merge r --out o", lambda: turn(Path("r"), "other")),
        ("merge r --out o", lambda: turn(Path("o"), "other")),
        (f"{EVOLVE} --out o", lambda: resumable(Path("o"))),
    ],
)
def test_a_command_waits_for_a_running_one(do, line, running, monkeypatch):
    from harness.store import sharing

    Path("o").mkdir()
    began, told = threading.Event(), threading.Event()
    monkeypatch.setattr(sharing, "print", lambda *words, **keywords: told.set(), raising=False)
    untouched = []

    def other_command():
        with running():
            before = Path("r/results.sqlite").read_bytes(), sorted(Path("o").glob("[!.]*"))
            began.set()
            told.wait(30)
            untouched.append(
                before == (Path("r/results.sqlite").read_bytes(), sorted(Path("o").glob("[!.]*")))
            )

    thread = threading.Thread(target=other_command)
    thread.start()
    began.wait()
    status = do(line)[0]
    thread.join()
    assert status == 0 and told.is_set() and untouched == [True]


HOLDER = """
import sys, time
from pathlib import Path
from harness.store.locks import hold

with hold(Path(sys.argv[1]), shared=True, when_busy=print):
    print(flush=True)
    time.sleep(60)
"""


def test_a_killed_process_leaves_no_lock(tmp_path, environment):
    path = tmp_path / "a lock?#%"
    assert not is_held(path) and not path.exists()
    with subprocess.Popen(
        [sys.executable, "-c", HOLDER, path], env=environment, stdout=subprocess.PIPE
    ) as holder:
        try:
            holder.stdout.readline()
            with hold(path, shared=True, when_busy=pytest.fail):
                pass
            assert is_held(path)
        finally:
            holder.kill()
    assert not is_held(path)
    with hold(path, when_busy=pytest.fail):
        assert is_held(path)
    assert not path.exists()


def test_a_lock_excludes_although_its_file_comes_and_goes(tmp_path):
    inside, seen = [], []

    def work():
        for _ in range(30):
            with hold(tmp_path / "lock", when_busy=lambda: None):
                inside.append(None)
                threading.Event().wait(0.001)
                seen.append(len(inside))
                inside.pop()

    threads = [threading.Thread(target=work) for _ in range(4)]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert seen == [1] * 120


def test_a_folder_that_lost_a_row_of_newest_opens_and_merges_whole(do, stored):
    assert do(RUN.replace("20", "30") + " --out r --no-report")[0] == 0
    whole = stored("r")
    with closing(sqlite3.connect("r/results.sqlite")) as connection, connection:
        connection.execute("DELETE FROM newest WHERE algorithm = 'nm'")
    assert stored("r") == whole
    for line in (
        "show r",
        "report r",
        "check r r",
        "export r --out o.csv",
        "merge r --out o",
        "rename r nm n",
    ):
        assert do(line)[0] == 0
    with closing(sqlite3.connect("o/results.sqlite")) as connection:
        assert dict(connection.execute("SELECT algorithm, budget FROM newest")) == {"nm": "30", "de": "20"}
    assert stored("o") == whole


def test_printed_commands_replay_odd_labels_in_a_folder_of_several_suites_and_versions(command):
    Path("s.py").write_text("def solve(f, x0):\n    f(x0)\n    raise KeyError")
    printed = []
    for suite, budget in (("bbob", 90), ("mgh", 90), ("bbob", 5)):
        flags = f"--functions 1 --dims 2 --instances 1 --budget {budget} --jobs 1 --no-report".split()
        text = command("run", suite, "s.py:solve:label=-neg", *flags, "--out=-it's here")[1]
        printed += re.findall("To see it again: python -m harness (.*)", text)
    (see_trial,) = re.findall("To see it: python -m harness (.*)", text)
    assert command(*shlex.split(see_trial))[0] == 0
    shutil.copytree("-it's here", "copy")
    assert command("report", "--all-versions", "--out", "site", "--", "-it's here", "copy")[0] == 0
    page = html.unescape(Path("site/index.html").read_text("utf-8"))
    on_page = re.findall("<pre>python -m harness (replay .*?)</pre>", page)
    assert len(set(printed)) == 3 and set(printed) & set(on_page) and any("copy" in line for line in on_page)
    for line in {*printed, *on_page[-1:]}:
        status, text = command(*shlex.split(line))
        assert status == 0 and "It matched" in text


def test_a_page_on_several_sources_replays_a_problem_by_its_number_in_its_own_store(command):
    Path("s.py").write_text("def solve(f, x0):\n    f(x0)\n    assert x0[0] != 2")
    for label, starts in (("a", "1, 2"), ("b", "2, 1")):
        problems = f"[{{'name': f'from {{x}}', 'f': sum, 'x0': [x, 0]}} for x in ({starts})]"
        Path("p.py").write_text(f"problems = {problems}")
        command(
            "run", "p.py:problems", f"s.py:solve:label={label}", "--jobs=1", "--no-report", "--out", label
        )
    assert command("report", "a", "b", "--out", "site")[0] == 0
    page = Path("site/index.html").read_text("utf-8")
    assert re.findall(r"harness replay (\w) \w@\w+ --functions (\d)", page) == [("a", "2"), ("b", "1")]


def test_the_printed_call_replays_a_crash_of_python_objects_without_fork(tmp_path, monkeypatch):
    def solve(f, x0):
        f(x0), f(x0 + 1)
        __import__("os")._exit(3)

    problems = [{"f": lambda x: x @ x, "x0": [1, 2]}]
    with warnings.catch_warnings(record=True, action="always") as said:
        harness.benchmark(problems, {"it's": solve}, out=tmp_path, jobs=1, progress=False)
    (call,) = re.findall("To see it again: (.*)", "\n".join(str(warning.message) for warning in said))
    monkeypatch.delattr("os.fork", raising=False)
    again = eval(call)
    assert again.matched and "code 3" in again.reason
    assert again.points.tolist() == [[1, 5, 1, 2], [2, 13, 2, 3]]


@given(st.lists(st.text("a -#'\"\\$é", min_size=1, max_size=6), min_size=1, max_size=3))
def test_a_stored_command_is_printed_with_the_same_words(words):
    words = [f"{word}.py:solve" for word in words]
    printed = shlex.split(
        commands.local_command(shlex.join(["python", "-m", "harness.run", *words, "--seed", "1"]))
    )
    assert printed[3:] in ([*words, "--seed", "1"], ["--seed", "1", "--", *words])
    assert ("--" in printed) == any(word[0] == "-" for word in words)


def test_windows_gets_its_own_quotes(monkeypatch):
    monkeypatch.setattr(commands, "WINDOWS", True)
    words = ["C:\\my runs\\", 'say "a&b"', "it's", "runs\\bbob", "nm:a=1,b=2"]
    assert commands.command_line("replay", words) == (
        'python -m harness replay "C:\\my runs\\\\" "say ""a&b""" "it\'s" runs\\bbob "nm:a=1,b=2"'
    )
    assert commands.local_command("python -m harness.run bbob 'a b.py:f'").endswith('bbob "a b.py:f"')
