"""Runs in IOHprofiler's format: for each function a JSON index, and a data file for each dimension.

The format states neither budgets nor optima. Our export adds those under a key of its own in each run.
"""

import json
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from harness.exchange.files import file_names
from harness.exchange.folders import Signature, write_folders
from harness.records.costs import spent
from harness.records.fields import EXTRA_COSTS
from harness.records.grouping import grouped, trial_of
from harness.records.run import Run
from suites.builtin.cec2022.problems import IOH_OFFSET

OURS = "dfo-harness"
NO_VALUE = 1e300  # its readers take no inf
KEPT = (
    *("suite", "function", "repeat", "name", "group", "status", "budget", "f_opt", "precision", "f_start"),
    *("indicator", "seed", "version", "adapters"),
)
_SIGNATURE = Signature(r"IOHprofiler_f-?\d+_.*\.(json|dat)", ".json", f'"{OURS}"')
# ioh's names of the bbob functions, in their order.
BBOB_NAMES = (
    *("Sphere", "Ellipsoid", "Rastrigin", "BuecheRastrigin", "LinearSlope", "AttractiveSector"),
    *("StepEllipsoid", "Rosenbrock", "RosenbrockRotated", "EllipsoidRotated", "Discus", "BentCigar"),
    *("SharpRidge", "DifferentPowers", "RastriginRotated", "Weierstrass", "Schaffers10", "Schaffers1000"),
    *("GriewankRosenbrock", "Schwefel", "Gallagher101", "Gallagher21", "Katsuura", "LunacekBiRastrigin"),
)


def logs_errors(run: Run) -> bool:
    """Whether raw_y is the distance from the optimum, as ioh has it on bbob, and not the value."""
    return run.f_opt is not None and not run.indicator.relative and not run.maximize


def write_ioh(runs: Sequence[Run], folder: Path) -> list[Path]:
    return write_folders(grouped(runs, lambda run: run.suite), folder, _files, _SIGNATURE)


def _files(runs: Sequence[Run]) -> Iterator[tuple[str, str]]:
    for on_function in grouped(sorted(runs, key=trial_of), lambda run: run.function).values():
        yield from _files_of_function(on_function)


def _files_of_function(runs: Sequence[Run]) -> Iterator[tuple[str, str]]:
    first = runs[0]
    number, name = first.function, first.name or f"f{first.function}"
    if first.suite.partition(":")[0] == "bbob":
        name = BBOB_NAMES[number - 1]
    elif first.suite.partition(":")[0] == "cec2022":
        number += IOH_OFFSET
    stem = f"f{number}_{file_names([name], ascii_only=True)[name]}"
    scenarios = []
    for dimension, pool in grouped(runs, lambda run: run.dimension).items():
        path, logs = f"data_{stem}/IOHprofiler_f{number}_DIM{dimension}.dat", list(map(_rows, pool))
        lines = ("evaluations raw_y\n" + "".join(f"{count} {y!r}\n" for count, y in log) for log in logs)
        yield path, "".join(lines)
        scenarios.append({"dimension": dimension, "path": path, "runs": list(map(_listed, pool, logs))})
    index = {
        "version": "0.3.5",  # of the format
        "suite": first.suite,
        "function_id": number,
        "function_name": name,
        "maximization": first.maximize,
        "algorithm": {"name": first.algorithm, "info": OURS},
        "attributes": ["evaluations", "raw_y"],
        "scenarios": scenarios,
    }
    yield f"IOHprofiler_{stem}.json", json.dumps(index, indent=1) + "\n"


def _rows(run: Run) -> list[tuple[int, float]]:
    """The improvements, and the last evaluation."""
    values = run.trace.values - (run.f_opt or 0.0) if logs_errors(run) else run.sign * run.trace.values
    rows = list(zip(run.trace.evaluations.tolist(), values.tolist()))
    end = max(spent(run), 1)
    if not rows:
        return [(end, run.sign * NO_VALUE)]
    return rows if rows[-1][0] >= end else [*rows, (end, rows[-1][1])]


def _listed(run: Run, rows: list[tuple[int, float]]) -> dict[str, Any]:
    count, value = rows[max(len(run.trace), 1) - 1]
    facts = {key: getattr(run, key) for key in KEPT}
    facts |= {key: getattr(run, key) for key in (*EXTRA_COSTS, "definition") if getattr(run, key)}
    return {
        "instance": run.instance,
        "evals": rows[-1][0],
        "best": {"evals": count, "y": value, "x": [] if run.best_x is None else run.best_x.tolist()},
        OURS: facts,
    }
