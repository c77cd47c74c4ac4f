"""What an evaluation costs beside the last release, on the same problems and with the same points.

Each side is a process that runs this file. They take turns, so that a busy spell of the machine meets both.
"""

import dataclasses
import json
import os
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

import suites
from algorithms.driver import run
from harness.catalogue import build
from suites.definitions.custom import define
from suites.objective.opening import open_objective
from suites.problem import Problem

if TYPE_CHECKING:
    from benchmarks.timing import Row

RELEASE, LIMIT = "16fc534", 1.05
# Two processes with the same code can differ by a few per cent, so several pairs of them are started.
PAIRS, TURNS = 5, 9
Work = Callable[[], int]  # returns its evaluations


def endless(suite: str, function: int, dimension: int) -> Problem:
    return dataclasses.replace(suites.get(suite, functions=function, dims=dimension)[0], precision=None)


def compiled(name: str, problem: Problem, budget: int, **options: Any) -> Work:
    solver = build(name, options)
    return lambda: run(solver, problem, budget, restarts=True).evaluations


def from_python(problem: Problem, method: str = "__call__", batch: int = 0) -> Work:
    points = np.random.default_rng(0).uniform(-4, 4, (10_000, problem.dimension))
    arguments = list(points.reshape(-1, batch, problem.dimension) if batch else points)

    def work() -> int:
        with open_objective(problem, 10**6) as f:
            call = getattr(f, method)
            for argument in arguments:
                call(argument)
        return f.evaluations

    return work


def works() -> dict[str, Work]:
    bbob, mixed = endless("bbob", 8, 10), endless("bbob-mixint", 8, 10)
    constrained, pair = endless("bbob-constrained", 3, 10), endless("bbob-biobj", 1, 10)
    plain = define(lambda x: x @ x, np.ones(10), (-3, 3))
    fenced = define(lambda x: x @ x, np.ones(10), (-3, 3), constraints=lambda x: x - 2.9)
    return {
        "`nm-gao-han`, extended Rosenbrock 10-D": compiled("nm-gao-han", endless("mgh", 21, 10), 100_000),
        "`random`, Rosenbrock 2-D": compiled("random", endless("mgh", 1, 2), 500_000),
        "`de`, the same, noisy and rotated": compiled(
            "de", endless("mgh:noise=1,rotate=true", 1, 2), 100_000
        ),
        "`nm`, bbob 10-D": compiled("nm", bbob, 30_000),
        "`de`, bbob 10-D": compiled("de", bbob, 30_000),
        "`nm`, bbob-boxed": compiled("nm", endless("bbob-boxed", 8, 10), 30_000),
        "`de`, bbob-mixint": compiled("de", mixed, 20_000),
        "`nm`, bbob-constrained": compiled("nm", constrained, 10_000),
        "`de`, bbob-biobj": compiled("de", pair, 10_000),
        "`de`, a Python function": compiled("de", plain, 10_000),
        "`de`, Python constraints, barrier": compiled("de", fenced, 5_000, adapter="barrier"),
        "a Python solver, bbob": from_python(bbob),
        "the same in batches of 50": from_python(bbob, batch=50),
        "a Python solver, bbob-constrained's g": from_python(constrained, "constraints"),
        "a Python solver, bbob-biobj": from_python(pair, "both"),
    }


def serve() -> None:
    """Answer each line with the seconds for each evaluation of the work that it names."""
    known = works()
    print(json.dumps([name for name, work in known.items() if work()]), flush=True)
    for line in sys.stdin:
        began = time.process_time()
        evaluations = known[line.strip()]()
        print((time.process_time() - began) / evaluations, flush=True)


def _ask(side: "subprocess.Popen[str]", line: str = "") -> Any:
    assert side.stdin is not None and side.stdout is not None
    if line:
        print(line, file=side.stdin, flush=True)
    return json.loads(side.stdout.readline())


def _start(tree: Path) -> "subprocess.Popen[str]":
    environment, pipe = os.environ | {"PYTHONPATH": str(tree)}, subprocess.PIPE
    return subprocess.Popen(
        [sys.executable, "-P", __file__], env=environment, stdin=pipe, stdout=pipe, text=True
    )


def measure() -> Iterator["Row"]:
    from benchmarks.timing import Row, microseconds, ratios, release  # a side has its own tree's
    from suites.tools.sources import ROOT

    costs: dict[str, list[list[float]]] = {}
    with release(RELEASE) as tree:
        for _ in range(PAIRS if tree else 0):
            with ExitStack() as stack:
                sides = [stack.enter_context(_start(each)) for each in (ROOT, tree) if each]
                names, _ = map(_ask, sides)
                for name in names:
                    turns = [[_ask(side, name) for side in sides] for _ in range(TURNS)]
                    costs.setdefault(name, []).append(np.min(turns, axis=0).tolist())
    for name, pairs in costs.items():
        ours, theirs = zip(*pairs)
        detail = microseconds(ours=ours, release=theirs)
        yield Row(name, f"release {RELEASE}", ratios(ours, theirs), at_most=LIMIT, detail=detail)


if __name__ == "__main__":
    serve()
