"""The surrogate-assisted solvers beside those of the first release, which is taken from git's history."""

import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from statistics import median

from benchmarks.timing import Row, ratios, release
from suites.tools.sources import ROOT

RELEASE = "37f98af"
TARGETS = {"de-knn": 5, "de-forest": 4, "de-effx": 2}

# Runs in either tree. Time is counted by generation, since a model is dropped at a random moment.
_SCRIPT = """
import sys, time
import suites
from algorithms.driver import run
from harness.catalogue import build

solver = build(sys.argv[1])
*problems, rugged = suites.get("bbob", functions="2,8,10,15,21,23", dims=5, instances=1)
warming = {}
run(solver, rugged, 5000, notes=warming)
assert "dropped" in warming  # so the plain DE that follows a model is compiled too
notes, began = {}, time.process_time()
for problem in problems:
    run(solver, problem, 5000, notes=notes)
print((time.process_time() - began) / len(notes["tau"]))
"""


def measure() -> Iterator[Row]:
    with release(RELEASE) as tree:
        if tree is None:
            return
        for name, target in TARGETS.items():
            ours, theirs = zip(*[(_seconds(name, ROOT), _seconds(name, tree)) for _ in range(3)])
            detail = f"ours {median(ours) * 1e3:.3g} ms, the release {median(theirs) * 1e3:.3g} ms"
            work = f"`{name}`, a generation with its model, bbob 5-D"
            yield Row(work, f"release {RELEASE}", ratios(theirs, ours), at_least=target, detail=detail)


def _seconds(name: str, tree: Path) -> float:
    return float(subprocess.check_output([sys.executable, "-c", _SCRIPT, name], cwd=tree))
