"""An edit always counts, nothing else reruns anything, and each run starts afresh."""

import ast
import re
import subprocess
import sys

import numpy as np
import pytest

import harness
from harness.exchange.results_folder import read
from harness.identity.statements import code_of
from harness.plugins.bundles import Bundle
from suites.tools.syntax import syntax_digest

TINY = ["--functions", 1, "--budget", 5, "--no-report", "--jobs", 1, "--out", "out"]


@pytest.fixture(autouse=True)
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", sys.path.copy())
    monkeypatch.setenv("PYTHONDONTWRITEBYTECODE", "1")  # Python misses an edit within the same second


@pytest.fixture
def write(tmp_path):
    def write_all(files, **values):
        for name, text in files.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(text.format(**values) if values else text)

    return write_all


def new_runs(done):
    assert done.returncode == 0, done.stderr
    return int(re.search(r"\((\d+) new", done.stdout)[1])


KERNEL = """from dataclasses import dataclass
from algorithms.solver import Solver
from suites.compiled import kernel
from suites.handle import evaluate
from helper import STEP
@kernel
def go(f, x): evaluate(f, x + STEP)
@dataclass(frozen=True)
class Mine(Solver):
    def solve(self, f, start): go(f.handle, start.x0)
solve = Mine()
"""
FILE, LIVE = "'mine.py:solve'", "__import__('mine').solve"
WAYS = {
    "another folder": (
        FILE,
        "import sys; sys.path.append('lib'); import far\ndef solve(f, x0): f(x0 + far.STEP)",
    ),
    "import_module": (
        FILE,
        "import importlib\ndef solve(f, x0): f(x0 + importlib.import_module('helper').STEP)",
    ),
    "run_path": (FILE, "import runpy\ndef solve(f, x0): f(x0 + runpy.run_path('lib/far.py')['STEP'])"),
    "exec": (FILE, "exec(open('lib/far.py').read())\ndef solve(f, x0): f(x0 + STEP)"),
    "numba's cache": (
        FILE,
        "import numba, helper\n@numba.njit(cache=True)\ndef step(): return helper.STEP\ndef solve(f, x0): "
        "f(x0 + step())",
    ),
    "a late import": (LIVE, "def solve(f, x0):\n    import helper\n    f(x0 + helper.STEP)"),
    "a cached helper": (
        LIVE,
        "import functools, helper\n@functools.cache\ndef step(): return helper.STEP\ndef solve(f, x0): "
        "f(x0 + step())",
    ),
    "a kernel's constant": (LIVE, KERNEL),
}


@pytest.mark.parametrize("way", WAYS)
def test_an_edited_helper_counts_and_a_comment_in_it_does_not(way, write, environment):
    solver, source = WAYS[way]
    write({"mine.py": source})
    script = (
        f"import harness; (r,) = harness.benchmark('mgh', {{'m': {solver}}}, functions=1, budget=1).runs\n"
    )
    script += "print(r.best_x[1], r.seconds)"

    def result(helper):
        write({"helper.py": helper, "lib/far.py": helper})
        quiet = environment | {"PYTHONDONTWRITEBYTECODE": "1"}
        return subprocess.check_output([sys.executable, "-c", script], env=quiet, text=True).split()

    first, edited, commented = map(result, ["STEP = 1.0", "STEP = 2.0", "# Why.\nSTEP  = 2.0"])
    assert (first[0], edited[0]) == ("2.0", "3.0") and commented == edited


SHARED = """
import math
{imports}
SIGMA = {sigma}
WEIGHT = {weight}
def bowl(x): return WEIGHT * (x @ x)
def solve(f, x0): f(x0 * SIGMA)
def other(f, x0): f(x0 + {other})
problems = [{{"f": bowl, "x0": [1, 1]}}, {{"f": lambda x: math.hypot(*x) + {offset}, "x0": [2, 2]}}, {more}]
if __name__ == "__main__":
    print({script})
"""


def test_an_edit_in_a_shared_file_spares_only_what_it_cannot_affect(write, cli, tmp_path):
    values = {"imports": "", "sigma": 0.5, "weight": 1, "other": 1, "offset": 0, "more": "", "script": 1}
    command = ["run", "all.py:problems", "all.py:solve", "all.py:other", "nm", *TINY[2:]]
    for edit, expected in [
        ({}, 6),
        ({"imports": '"""Doc."""\n# A comment.', "script": 2}, 0),
        ({"other": 2}, 2),
        ({"sigma": 0.25}, 6),
        ({"more": '{"f": bowl, "x0": [3, 4]}'}, 3 + 3 + 1),
    ]:
        values |= edit
        write({"all.py": SHARED}, **values)
        assert new_runs(cli(*command)) == expected, edit
    write({"all.py": SHARED}, **values | {"offset": 5})
    assert new_runs(cli("run", "all.py:problems", "nm", *TINY[2:])) == 1
    assert [run.algorithm for run in read(tmp_path / "out").runs if run.function == 2] == ["nm"]


@pytest.mark.parametrize(
    "source",
    [
        "A = [0]\nA.append({})\ndef solve(): return A",
        "A = dict()\nA['k'] = {}\ndef solve(): return A",
        "def setup():\n    global A\n    A = {}\nsetup()\ndef solve(): return A",
        "A = []\ndef add(v): A.append(v)\n_ = add({})\ndef solve(): return A",
        "A = []\ndef register(g): A.append(g)\n@register\ndef g(): return {}\ndef solve(): return A",
        "import functools\n@functools.singledispatch\ndef solve(x): ...\n@solve.register\ndef _(x: int): "
        "return {}",
        "import numpy as np\nnp.random.seed({})\ndef solve(): ...",
        "import lib\nlib.A = {}\nfrom lib import solve",
        "from lib import set_a, solve\n_ = set_a({})",
        "for k in range({}): pass\ndef solve(): return k",
        "def g(): return {}\ndef solve(): return globals()['g']()",
        "def solve(): return solve.step\nsolve.step = {}",
        "class Base:\n    step = {}\nclass Mine(Base): ...\nsolve = Mine()",
        "try:\n    import missing\nexcept ImportError:\n    A = {}\ndef solve(): return A",
        "A = {}\ndef solve(A=A): return A",
        "A = {}\ndef solve():\n    def inner(): return A\n    return inner()",
    ],
)
def test_whatever_can_affect_a_name_counts(source):
    lib = b"def solve(): return A\ndef set_a(v):\n    global A\n    A = v"
    digests = {
        code_of(
            Bundle("m", ".", {"m": ("m.py", source.format(k).encode()), "lib": ("lib.py", lib)}), "solve"
        ).digest
        for k in (1, 2)
    }
    assert len(digests) == 2


def test_a_digest_of_syntax_is_the_same_on_every_python():
    source = (
        "@d\ndef f(x, *, k=1.5):\n    'Doc.'\n    return [f'{x!r}' for _ in x if k]\nclass A(B): y: int = 2"
    )
    assert syntax_digest(ast.parse(source)) == "c6e196efee42d123"


def test_a_new_label_reruns_nothing_and_fresh_reruns_all_and_loses_none(cli, tmp_path):
    assert [new_runs(cli("run", "mgh", name, *TINY)) for name in ("de", "de:label=B,weight=0.5")] == [1, 0]
    assert [new_runs(cli("run", "mgh", "de", *TINY, *flag)) for flag in (["--fresh"], [])] == [1, 0]
    assert (len(read(tmp_path / "out").runs), read(tmp_path / "out").older) == (2, {"de": 1})


@pytest.mark.parametrize("f", ["y + x @ x", "y * (x[0] - 1) ** 2 + x @ x"], ids=["at x0", "elsewhere"])
def test_runs_on_changed_data_are_never_mixed_with_new_ones(write, f):
    write({"p.py": f"y = float(open('y.txt').read())\nproblems = [{{'f': lambda x: {f}, 'x0': [1, 1]}}]"})
    seconds = []
    for y, algorithms in (("0", ["nm", "de"]), ("0", ["nm"]), ("500", ["nm"])):
        write({"y.txt": y})
        seconds.append(harness.benchmark("p.py:problems", algorithms, budget=50, out="r").runs[-1].seconds)
    assert seconds[0] == seconds[1] != seconds[2]
    assert (harness.load("r").algorithms, harness.load("r").older) == (["nm"], {"nm": 1, "de": 1})


@pytest.mark.parametrize("noise", ["np.random.normal()", "rng.normal()"])
def test_a_noisy_problem_resumes(write, noise):
    header = "import numpy as np\nrng = np.random.default_rng()\n"
    write({"p.py": header + f"problems = [{{'f': lambda x: x @ x + {noise}, 'x0': [1, 1]}}]"})
    first, again = (harness.benchmark("p.py:problems", "nm", budget=50, out="r").runs[0] for _ in range(2))
    assert first.seconds == again.seconds


STATEFUL = """
import itertools, numba, numpy as np
calls, rng, numbers = [], np.random.default_rng(1), (k for k in itertools.count())
class Counting:
    shared = 0
    def __call__(self, f, x0):
        Counting.shared += 1
        f(x0 + Counting.shared)
def closure():
    count = 0
    def solve(f, x0):
        nonlocal count
        f(x0 + (count := count + 1))
    return solve
instance, closed = Counting(), closure()
def listing(f, x0): f(x0 + len(calls)); calls.append(1)
def drawing(f, x0): f(x0 + rng.random())
def generating(f, x0): f(x0 + next(numbers))
"""


@pytest.mark.parametrize("name", ["instance", "closed", "listing", "drawing", "generating"])
def test_each_run_of_a_files_solver_starts_afresh(write, name):
    write(
        {
            "s.py": STATEFUL
            if name == "generating"
            else STATEFUL.replace("(k for k in itertools.count())", "0")
        }
    )
    runs = harness.benchmark("mgh", f"s.py:{name}", functions=1, repeats=3, jobs=1).runs
    assert len({run.best_f for run in runs}) == 1


def test_each_run_has_a_fresh_closure_and_seeded_numba_generator():
    import numba

    draw, rng, seen = numba.njit(lambda: np.random.random()), np.random.default_rng(1), []

    def solve(f, x0):
        seen.append(1)
        f([len(seen), draw()])

    def runs(out, jobs):
        problems = [{"f": lambda x: rng.random(), "x0": [0, 0]}]
        results = harness.benchmark(problems, solve, repeats=3, jobs=jobs, out=out)
        return [(*run.best_x, run.best_f) for run in results.runs]

    counts, draws, values = zip(*(first := runs("a", 1)))
    assert (set(counts), len(set(draws)), len(set(values))) == ({1}, 3, 1) and runs("b", 2) == first


def test_a_failed_run_warns_with_its_source():
    def solve(f, x0):
        return 1 / len(x0[:0])

    with pytest.warns(UserWarning, match=r"(?s)solve: error in 1 run.*return 1 / len\(x0\[:0\]\)"):
        harness.benchmark("mgh", solve, functions=1)


def test_a_utf_16_solver_file_runs(tmp_path):
    (tmp_path / "s.py").write_text("def solve(f, x0): f(x0)  # σ", encoding="utf-16")
    assert harness.benchmark("mgh", "s.py:solve", functions=1).runs[0].status == "ok"


def test_numba_disable_jit_applies_to_the_users_functions_only(write, environment):
    source = (
        "import numba\n@numba.njit\ndef f(x): return float(str(x[0] ** 2))\nproblems = [{'f': f, 'x0': [3]}]"
    )
    write({"p.py": source})  # which numba could not compile
    command = [sys.executable, "-m", "harness.run", "p.py:problems", "nm", *map(str, TINY)]
    assert new_runs(
        subprocess.run(command, env=environment | {"NUMBA_DISABLE_JIT": "1"}, capture_output=True, text=True)
    )
