"""A problem is known by what it is, and never by its position or by a name alone."""

import dataclasses
import shutil
import sys
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import harness
import suites
from harness.analysis.notices import notices
from harness.analysis.regression import compare
from harness.engine.experiment import Experiment, Settings
from harness.exchange.baseline_file import read_both, read_records, save_baseline
from harness.records.costs import cut
from harness.records.definition import Definition, difference
from harness.records.matching import Roster, Seen
from harness.store.merging import merge
from suites.catalogue import REVISED
from tests.made_up import run_of

FIXTURES = Path(__file__).parents[1] / "fixtures"
# All have the same name, start and value there.
A = '{"f": lambda x: (x[0] - 1) ** 2 + x[1] ** 2, "x0": [0, 0]}'
B = '{"f": lambda x: abs(x[0] + 1) + 3 * x[1] ** 2, "x0": [0, 0]}'
C = '{"f": lambda x: (x[1] - 1) ** 4 + x[0] ** 2, "x0": [0, 0]}'
BOUNDED = A.replace("}", ', "bounds": (-1, 0.5)}')


@pytest.fixture(autouse=True)
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", sys.path.copy())


def write(*problems, before=""):
    Path("p.py").write_text(f"{before}\nproblems = [{', '.join(problems)}]\n")


def run(out, *problems, label="nm"):
    write(*problems)
    return harness.benchmark("p.py:problems", {label: "nm"}, budget=60, jobs=1, out=out, progress=False)


def pairs(results):
    """The best values on each problem that is compared."""
    shared = results.shared()
    return sorted(zip(*([r.best_f for r in shared.select(algorithms=a).runs] for a in shared.algorithms)))


def test_moved_problems_meet_in_reports_check_merge_and_replay():
    old = run("old", A, B)
    run("new", C, B, A)
    expected = sorted((r.best_f, r.best_f) for r in old.runs)
    assert pairs(harness.load(["old", "new"])) == expected and expected[0] != expected[1]

    save_baseline(read_records(Path("old")), Path("old.json"))
    (verdict,) = compare(*read_both(Path("old.json"), Path("new"))).verdicts
    assert verdict.passed and (verdict.overall.runs, verdict.overall.slowdown) == (2, 1)

    run("other", B, C, A, label="other")
    for _ in range(2):
        assert not merge([Path("old"), Path("other")], Path("both")).conflicts
    assert len(harness.load("both").runs) == 5 and pairs(harness.load("both")) == expected

    assert harness.replay("old", "nm", functions=1).matched  # though B is first now
    write(B.replace("}", ', "name": "b"}'))
    with pytest.raises(harness.InputError, match="no longer has"):
        harness.replay("old", "nm", functions=1)


@pytest.mark.filterwarnings("ignore:.*bounds differ")
def test_a_changed_problem_is_not_compared_and_that_is_said():
    run("old", A, B)
    run("new", BOUNDED, B)
    with pytest.warns(UserWarning, match="the bounds differ"):
        both = harness.load(["old", "new"])
    assert len(pairs(both)) == 1 and any("the bounds differ" in sentence for sentence in both.left_out)
    (verdict,) = compare(*read_both(Path("old"), Path("new"))).verdicts
    assert len(verdict.faults) == 1 and "the bounds differ" in verdict.faults[0]
    by_hand = [
        *harness.load("old").runs,
        *(dataclasses.replace(r, algorithm="b") for r in harness.load("new").runs),
    ]
    assert len(pairs(harness.Results(by_hand))) == 1
    assert "the bounds differ" in merge([Path("old"), Path("new")], Path("both")).notes[0]


def test_a_report_with_no_common_problem_says_how_they_differ(cli):
    run("old", A)
    run("new", BOUNDED, label="other")
    done = cli("report", "old", "new", "--out", "page")
    assert done.returncode == 2 and "the bounds differ" in done.stderr


def definition(problem, before=""):
    write(problem, before=before)
    return Experiment(Settings(suite="p.py:problems", algorithms="nm")).testbed.identified[1, 2, 1].definition


USES = '{"f": cost, "x0": [0, 0]}'
HELPERS = "K = [1]\nalias = K\nalias[0] = 2\nSIGMA = 1\ndef cost(x): return K[0] * (x @ x)\n"
TEMPORARY = "import tempfile\nWORK = tempfile.mktemp()\ndef cost(x): return x @ x + len(WORK)\n"


@pytest.mark.parametrize(
    ("first", "second", "reason"),
    [
        ((A,), (A.replace("}", ', "name": "n", "f_opt": 0}'), "import os\nSIGMA = 2"), ""),
        (
            (USES, HELPERS),
            (USES.replace("cost", "price"), HELPERS.replace("cost", "price").replace("A = 1", "A = 2")),
            "",
        ),
        ((USES, TEMPORARY), (USES, TEMPORARY), ""),
        ((USES, HELPERS), (USES, HELPERS.replace("= 2", "= 3")), "code"),
        ((A,), (A.replace("x[1] ** 2", "x[1] ** 4"),), "code"),
        ((A,), (A.replace("[0, 0]", "[0, 1e-30]"),), "x0"),
        ((BOUNDED,), (BOUNDED.replace("0.5", "0.6"),), "bounds"),
        ((A,), (A.replace("}", ', "constraints": lambda x: x[0]}'),), "constraints"),
        *(
            ((A.replace("}", f', "{key}": {one}}}'),), (A.replace("}", f', "{key}": {other}}}'),), reason)
            for key, one, other, reason in [
                ("constraints", "lambda x: x[0] - 1", "lambda x: x[0] - 2", "code"),
                ("integrality", "[1, 0]", "[0, 1]", "integers"),
                ("maximize", "True", "False", "directions"),
            ]
        ),
    ],
)
def test_what_makes_another_problem(first, second, reason):
    found = difference(definition(*first), definition(*second))
    assert reason in found and bool(found) == bool(reason)


@given(
    st.permutations(range(6)),
    st.permutations(range(6)),
    st.lists(st.sampled_from("ab"), min_size=12, max_size=12),
)
def test_matching_follows_content_whatever_the_order_and_the_names(first, second, names):
    def listing(contents, names):
        seen = (
            Seen(name, Definition(code=f"c{content}"), 1.0, True) for content, name in zip(contents, names)
        )
        return {("mine", number): {(2, 1): one} for number, one in enumerate(seen, start=1)}

    first, second = first[:4], second[:4]
    moved = Roster(listing(first, names)).admit(listing(second, names[6:])).moved
    numbers = [moved.get(("mine", number), ("mine", number))[1] for number in range(1, 5)]
    assert len(set(numbers)) == 4
    for content, number in zip(second, numbers):
        assert number == first.index(content) + 1 if content in first else number > 4


def test_a_table_by_name_meets_a_folder():
    runs = run("folder", A.replace("}", ', "name": "z", "f_opt": 0}'), B.replace("}", ', "name": "a"}')).runs
    rows = [
        f"nm,{r.name},2,1,{count},{value!r}"
        for r in runs
        for count, value in [*zip(r.trace.evaluations, r.trace.values.tolist()), (60, r.best_f)]
    ]
    Path("t.csv").write_text("\n".join(["algorithm,function,dimension,instance,evaluations,best_f", *rows]))
    for sides in (("folder", "t.csv"), ("t.csv", "folder")):
        (verdict,) = compare(*read_both(*map(Path, sides))).verdicts
        assert verdict.passed and (verdict.overall.runs, verdict.overall.slowdown) == (2, 1)


def test_a_name_selects_all_that_have_it_and_nothing_of_another_suite():
    places = [("p", 1, "cost"), ("p", 2, "cost"), ("p", 3, "Cost"), ("q", 1, "other")]
    results = harness.Results(run_of("a", {1: 1}, suite=s, function=f, name=name) for s, f, name in places)

    def selected(functions):
        return [(run.suite, run.function) for run in results.select(functions=functions).runs]

    assert selected("cost") == [("p", 1), ("p", 2)] and selected("f1") == [("p", 1), ("q", 1)]
    write(A, B, C)
    assert len(Experiment(Settings(suite="p.py:problems", algorithms="nm", functions=2)).problems) == 1


@pytest.mark.filterwarnings("ignore:.*differ")
def test_released_runs_meet_todays_on_the_same_problems_alone(cli, tmp_path):
    shutil.copytree(FIXTURES / "format-2-files", tmp_path, dirs_exist_ok=True)
    command = Path("commands.txt").read_text().splitlines()[1].split()
    Path("shop.py").write_text(Path("shop.py").read_text().replace("(0, 2)", "(0, 3)"))
    assert cli(*command[:-1], "today").returncode == 0
    assert [run.name for run in harness.load(["shop", "today"]).shared().runs] == ["bowl"] * 2
    assert "(1 new, 1 already stored)" in cli(*command).stdout


@pytest.mark.filterwarnings("ignore:.*revision differs")
def test_runs_on_a_corrected_function_open_and_never_meet_the_new_ones(cli, tmp_path):
    pytest.importorskip("ioh")
    shutil.copytree(FIXTURES / "format-2-files", tmp_path, dirs_exist_ok=True)
    old = harness.load("cec").runs
    assert [(run.suite, run.function) for run in old] == [("cec2022", 1)] * 2 + [("cec2022", 3)] * 2
    assert any("f3 of cec2022" in sentence for sentence in notices(old))
    today = harness.benchmark("cec2022", "nm", functions="1,3", dims=2, budget=20, out="today").runs
    assert not any("corrected" in sentence for sentence in notices(today))
    assert [run.function for run in harness.load(["cec", "today"]).shared().runs] == [1, 1]
    (verdict,) = compare(*read_both(Path("cec.json"), Path("today"))).verdicts
    assert verdict.overall.runs == 1 and "revision differs" in verdict.faults[-1]

    merge([Path("today"), Path("cec")], Path("merged"))
    harness.benchmark("cec2022", "nm", functions="1,3", dims=2, budget=20, out="cec")
    for folder in ("merged", "cec"):
        results = harness.load(folder)
        assert [run.best_f for run in results.select(functions=3).runs] == [today[1].best_f]
        assert results.older == {"nm": 2}


def test_the_catalogue_lists_each_revised_function():
    pytest.importorskip("ioh")
    revisions = {problem.function: problem.revision for problem in suites.get("cec2022")}
    assert {"cec2022": {f: revision for f, revision in revisions.items() if revision > 1}} == REVISED


@pytest.mark.parametrize(("budget", "calls"), [(5, 2), (10, 5), (100, 50), (600, 300)])
def test_a_cut_run_keeps_only_the_calls_of_constraints_up_to_there(budget, calls):
    facts = {"budget": 1000, "constraint_evaluations": 500, "constraint_calls": np.array([1, 5, 200, 500])}
    assert cut(run_of("a", {2: 3, 10: 2, 400: 1}, **facts), budget).constraint_evaluations == calls


def test_a_moved_problem_counts_once_when_only_it_is_run():
    run("r", A, B)
    write(A, B, C)
    harness.benchmark("p.py:problems", "nm", functions=3, budget=60, jobs=1, out="r", progress=False)
    assert [r.function for r in harness.load("r").runs] == [1, 2, 3]
    write(A, C, B)
    harness.benchmark("p.py:problems", "nm", functions=3, budget=60, jobs=1, out="r", progress=False)
    assert [r.function for r in harness.load("r").runs] == [1, 3]
