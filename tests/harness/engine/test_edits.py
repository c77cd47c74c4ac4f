"""Random small edits to solver files of many styles: whatever changes a run must make it run again.

`EDITS=200 pytest` tries more of them from end to end.
"""

import builtins
import os
import random
import re
import sys
from pathlib import Path
from types import ModuleType

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import harness
from harness.identity.statements import code_of
from harness.plugins.bundles import Bundle

# Each style has statements, and an expression whose value depends on the numbers marked with @@.
STYLES = {
    "alias": ("A = [{'k': 0}]\nalias = A[0]\nalias['k'] = @@", "A[0]['k']"),
    "loop": ("B = [[0], [0]]\nfor row in B:\n    row[0] += @@", "B[1][0]"),
    "setattr": ("class C:\n    k = 0\nfor key, v in {'k': @@}.items():\n    setattr(C, key, v)", "C.k"),
    "subclass": (
        "class D:\n    all = []\n    def __init_subclass__(cls): D.all.append(cls.k)\nclass D1(D): k = @@",
        "sum(D.all)",
    ),
    "decorator": ("E = []\ndef keep(g): E.append(g)\n@keep\ndef e(): return @@", "E[0]()"),
    "default": ("F = []\ndef unused_f(x=F.append(@@)): return x", "sum(F)"),
    "walrus": ("def unused_g(x=(G := @@)): return x", "G"),
    "chain": ("def h1(): return @@\ndef h2(): return h1() + @@\nH = {'k': h2}", "H['k']()"),
    "with": ("import contextlib\nJ = {}\nwith contextlib.nullcontext(J) as j:\n    j['k'] = @@", "J['k']"),
    "closure": ("def make(k):\n    return lambda: k + @@\nK = make(@@)", "K()"),
    "shadow": ("def divmod(a, b): return @@", "divmod(1, 1)"),
    "redefined": ("def m(): return @@\nM = m()\ndef m(): return @@", "M + m()"),
    "property": ("class N:\n    @property\n    def k(self): return @@", "N().k"),
    "neighbour": ("import near\nnear.TABLE.append(@@)", "near.total()"),
    "by name": ("import near as o", "getattr(o, 'spelt')()"),
    "docstring": ("def p():\n    '@@'", "int(p.__doc__)"),
    "globals": ("def q1(): return @@", "globals()['q' + '1']()"),
    "built name": ("import near as r", "getattr(r, 'sp' + 'elt')()"),
}
NEAR = "TABLE = [@@]\ndef total(): return sum(TABLE)\ndef spelt(): return @@\ndef idle(): return @@\n"
WITH_FILES = {
    "json": ("import json", "json.load(open('settings.json'))['k']"),
    "on import": ("import numpy\nS = float(numpy.loadtxt('data/table.txt'))", "S"),
    "script": ("import subprocess", "float(subprocess.check_output(['sh', 'step.sh']))"),
    "cached": ("import functools\n@functools.cache\ndef t(): return int(open('t.txt').read())", "t()"),
}
FILES = {"settings.json": '{"k": @@}', "data/table.txt": "@@", "step.sh": "echo @@", "t.txt": "@@"}


def program(styles):
    statements, values = zip(*styles)
    body = "\n".join(statements)
    return f"{body}\ndef other(f, x0): f(x0 + @@)\ndef solve(f, x0): f(x0 + ({' + '.join(values)}) / 100)\n"


def filled(templates, numbers):
    remaining = iter(numbers)
    return {name: re.sub("@@", lambda _: str(next(remaining)), text) for name, text in templates.items()}


def step_taken(files):
    """By plain Python, with nothing of the harness."""
    near = ModuleType("near")
    exec(files["near.py"], vars(near))

    def importing(name, *rest):
        return near if name == "near" else __import__(name, *rest)

    exec(files["mine.py"], names := {"__builtins__": {**vars(builtins), "__import__": importing}})
    names["solve"]((steps := []).append, 0)
    return steps[0]


def digest(files):
    modules = {name.removesuffix(".py"): (name, text.encode()) for name, text in files.items()}
    return code_of(Bundle("mine", ".", modules), "solve").digest


@settings(max_examples=150)
@given(st.lists(st.sampled_from(list(STYLES)), min_size=1, max_size=4, unique=True))
def test_every_edit_that_changes_a_step_changes_the_digest(styles):
    templates = {"mine.py": program(STYLES[name] for name in styles), "near.py": NEAR}
    count = sum(text.count("@@") for text in templates.values())
    before, mattered = filled(templates, [1] * count), 0
    for place in range(count):
        after = filled(templates, [1 + (i == place) for i in range(count)])
        if step_taken(after) != step_taken(before):
            mattered += 1
            assert digest(after) != digest(before), after
    assert mattered >= len(styles) - 1  # two of the styles share their number


@pytest.mark.parametrize("style", list(STYLES)[:-4])
def test_comments_layout_and_unmentioned_functions_do_not_count(style):
    before = filled({"mine.py": program([STYLES[style]]), "near.py": NEAR}, [1] * 9)
    after = {
        "mine.py": '"""About."""\n\n'
        + before["mine.py"].replace("f(x0 + 1)", "f(x0 + 2)").replace(" = ", "  =  ")
        + "def new(): return other\nif __name__ == '__main__':\n    new()  # only in a script\n",
        "near.py": before["near.py"].replace("idle(): return 1", "idle(): return 2"),
    }
    assert after["mine.py"].count("x0 + 2") == 1 and digest(after) == digest(before)


@pytest.mark.skipif("sys.platform == 'win32'", reason="needs sh")
def test_the_plain_command_gives_what_fresh_gives(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", sys.path.copy())
    Path("data").mkdir()

    def run(**keywords):
        where = {"functions": 1, "budget": 1, "jobs": 1, "out": "r", "progress": False}
        return harness.benchmark("mgh", "mine.py:solve", **where, **keywords).runs[0]

    rng, values, edits = random.Random(0), [], int(os.environ.get("EDITS", 6))
    for edit in range(edits):
        if edit % 6 == 0:
            styles = [*rng.sample(list(STYLES.values()), 2), *rng.sample(list(WITH_FILES.values()), 2)]
            source = program(styles).replace("def other(f, x0): f(x0 + @@)", "")
            near = NEAR.partition("def idle")[0]
            templates = {"mine.py": source} | ({"near.py": near} if "near" in source else {})
            templates |= {name: text for name, text in FILES.items() if name in source}
            numbers = [1] * sum(text.count("@@") for text in templates.values())
        else:
            numbers[rng.randrange(len(numbers))] += rng.choice([-1, 1])
        for name, text in filled(templates, numbers).items():
            Path(name).write_text(text)
        plain, fresh = run(), run(fresh=True)
        assert plain.status == "ok" and plain.best_f == fresh.best_f, filled(templates, numbers)
        values.append(plain.best_f)
    assert len(set(values)) > 2  # so some edits mattered
