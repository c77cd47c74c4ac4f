"""Run every built-in algorithm on a few small problems and check it against runs/baseline.

    python .ci/gate.py [FLAGS OF check]
    python .ci/gate.py --refresh

Where arithmetic differs, as on another CPU, runs diverge as they would with another seed. The gate
allows for that, and with 20 instances a function it can still single out a loss on one of them.
"""

import sys
import tempfile
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import harness
from harness.catalogue import ALGORITHMS, build
from harness.cli.app import main
from suites.problem import Space

BASELINE = Path(__file__).resolve().parent.parent / "runs" / "baseline"
INSTANCES = "1-20"

# Problems on which a sound solver leaves random search well behind, so that a fault shows.
PROBLEMS = {
    Space.CONTINUOUS: {"suite": "bbob", "functions": "1,8", "dims": 5, "budget": 5000},
    Space.BINARY: {"suite": "nk:k=2", "dims": 24, "budget": 100_000, "restarts": True},
    Space.PERMUTATION: {"suite": "tsp", "dims": 10, "budget": 5000},
}
# Less for the solvers that take up to milliseconds an evaluation.
SLOW = {
    ("de-quadratic", "scipy-de", "scipy-slsqp", "cma"): {"dims": 3, "budget": 750},
    ("scipy", "nlopt", "pymoo"): {"functions": 1, "dims": 2, "budget": 500},
    ("nevergrad", "optuna"): {"functions": 1, "dims": 2, "budget": 60},
    ("pymoo-nsga2", "pymoo-sms-emoa"): {"suite": "bbob-biobj", "functions": "1,2", "dims": 3, "budget": 1000},
    ("de-knn", "de-forest", "de-gp", "de-effx"): {"functions": 1, "dims": 2, "budget": 260},
    ("lq-cma", "scipy-cobyqa", "scipy-cobyla"): {"functions": 8, "dims": 2, "budget": 120},
}
ADAPTED = ("bbob-constrained", "bbob-mixint", "bbob-biobj")


def experiments() -> Iterator[dict[str, Any]]:
    fast = [name for name in ALGORITHMS if not any(name in names for names in SLOW)]
    for space, problems in PROBLEMS.items():
        yield {**problems, "algorithms": [name for name in fast if space in build(name).spaces]}
    for names, less in SLOW.items():
        yield {**PROBLEMS[Space.CONTINUOUS], **less, "algorithms": list(names)}
    for suite in ADAPTED:
        yield {**PROBLEMS[Space.CONTINUOUS], "suite": suite, "algorithms": ["nm-optimized", "de-model"]}


if __name__ == "__main__":
    warnings.filterwarnings("ignore", ".* is set aside")  # from reports; `check` takes every label
    with tempfile.TemporaryDirectory() as candidate:
        for experiment in experiments():
            # COCO has 15 instances with two objectives.
            instances = "1-15" if experiment["suite"] == "bbob-biobj" else INSTANCES
            harness.benchmark(**experiment, instances=instances, out=candidate)
        if sys.argv[1:] == ["--refresh"]:
            main(["check", "--save-baseline", str(BASELINE), candidate])
        else:
            main(["check", str(BASELINE), candidate, *sys.argv[1:]])
