"""Stored runs of built-in code are reused until its revision is raised, so a change of results must raise it.

After an intended change, raise the class's number in harness/identity/revisions.py and run
`python -m tests.test_revisions`, which writes the golden traces of the new revision. Where only some of
a suite's problems change, raise their `Problem.revision` instead, and the others' runs are kept.
"""

import json
from pathlib import Path

import numpy as np
import pytest

import suites
from algorithms.driver import run
from harness.catalogue import ALGORITHMS, build
from harness.identity.revisions import REVISIONS
from suites.catalogue import SUITES
from suites.definitions.custom import define

GOLDEN = Path(__file__).parent / "fixtures" / "golden.json"
BUDGET = 90


def valley(x):
    """Only sums and products, which every processor rounds alike."""
    return float(sum((j + 1) * (x[j] - 0.3 * x[j - 1] - 0.2) ** 2 for j in range(len(x))) + x[0] ** 4)


def solver_values(name):
    solver = build(name)
    problems = {
        "continuous": [define(valley, [1, -2, 3, 0.5]), define(valley, [1, 2, 1.5, 0.5], (0.4, 3))],
        "binary": suites.get("nk:k=2", dims=12, instances=1),
        "permutation": suites.get("tsp", dims=8, instances=1),
    }
    traces = [run(solver, p, BUDGET, seed=1, restarts=True).trace for s in solver.spaces for p in problems[s]]
    return [float(value) for trace in traces for value in (len(trace), *trace.best_at([30, 60, BUDGET]))]


def suite_values(name):
    """Of a few problems, without those that have a revision of their own."""
    problems = suites.get(name)
    sample = problems[:: max(1, len(problems) // 5)]
    return [len(problems), *(value for p in sample if p.revision == 1 for value in problem_values(p))]


def problem_values(problem):
    found = run(build("random"), problem, 3, seed=1)
    return [*np.ravel(problem(problem.x0)), found.best_f, problem.f_opt or 0]


def revised_problems(name):
    """By their key among the golden traces."""
    return {
        f"{name} f{p.function} {p.dimension}-D i{p.instance}": p for p in suites.get(name) if p.revision > 1
    }


def rounded(values):
    return [float(f"{value:.9g}") for value in np.array(values, float)]


CASES = {
    name: (entry.load(), values)
    for entries, values in ((ALGORITHMS, solver_values), (SUITES, suite_values))
    for name, entry in entries.items()
    if entry.load().__name__ in REVISIONS and (entries is SUITES or not entry.load().packages)
}
# A peer's results follow its package, whose version is part of a run's identity. What is ours is how it is
# set up, which shows in its first points.
PEERS = {name: entry.load() for name, entry in ALGORITHMS.items() if entry.load().packages}


def peer_values(name):
    points = []
    run(build(name), define(lambda x: points.append(x) or valley(x), [1, 2, 1.5, 0.5], (0.4, 30)), 2, seed=1)
    return [
        *points[0],
        *points[1],
        *(getattr(build(name), option, 0) for option in ("tol_f", "tol_x", "sigma")),
    ]


CASES |= {name: (cls, peer_values) for name, cls in PEERS.items() if cls.__name__ in REVISIONS}


class Adapters:
    """Stands for algorithms/adapters/ in the table of revisions."""


def adapter_values(_):
    kinds = [{"constraints": lambda x: 1 - x[0]}, {"integrality": [1, 0, 1, 0]}]
    problems = [define(valley, [1, -2, 3, 0.5], **kind) for kind in kinds]
    problems.append(define(lambda x: (valley(x), x @ x), [1, -2, 3, 0.5], objectives=2))
    solvers = [build("nm", {"adapter": way}) for way in ("lagrangian", "penalty", "barrier")]
    return [run(solver, problem, 700, seed=1).best_f for solver in solvers for problem in problems]


CASES["adapters"] = Adapters, adapter_values


@pytest.mark.parametrize("name", CASES)
def test_results_are_those_of_the_declared_revision(name):
    cls, values = CASES[name]
    for package in getattr(cls, "packages", ()):
        pytest.importorskip(package)
    golden = json.loads(GOLDEN.read_text())
    if name not in golden:
        pytest.skip("it has no golden trace yet")
    revision, expected = golden[name]
    assert revision == REVISIONS[cls.__name__], "run: python -m tests.test_revisions"
    assert values(name) == pytest.approx(expected, rel=1e-6), f"raise the revision of {cls.__name__}"
    if name in SUITES:
        problems = revised_problems(name)
        assert problems.keys() == {key for key in golden if key.startswith(f"{name} ")}
        for key, problem in problems.items():
            assert golden[key][0] == problem.revision, "run: python -m tests.test_revisions"
            assert problem_values(problem) == pytest.approx(golden[key][1], rel=1e-6), (
                f"raise {key}'s revision"
            )


def test_every_declared_revision_is_guarded():
    golden = json.loads(GOLDEN.read_text())
    assert {cls.__name__ for name, (cls, _) in CASES.items() if name in golden} == REVISIONS.keys()


if __name__ == "__main__":
    kept = json.loads(GOLDEN.read_text()) if GOLDEN.exists() else {}
    for name, (cls, values) in CASES.items():
        problems = revised_problems(name) if name in SUITES else {}
        raised = {key: p for key, p in problems.items() if kept.get(key, [1])[0] != p.revision}
        kept |= {key: [p.revision, rounded(problem_values(p))] for key, p in raised.items()}
        # The traces of a revision never change, but a suite's lose those of problems that are revised.
        if raised or kept.get(name, [0])[0] != REVISIONS[cls.__name__]:
            kept[name] = [REVISIONS[cls.__name__], rounded(values(name))]
    lines = (f"{json.dumps(name)}: {json.dumps(entry)}" for name, entry in kept.items())
    GOLDEN.write_text("{\n" + ",\n".join(lines) + "\n}\n")
