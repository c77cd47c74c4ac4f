"""IOHprofiler's format: for each function a JSON index, and a data file for each dimension.

The format states neither budgets nor optima. Our export adds those under a key of its own in each run.
"""

import dataclasses
import json
import math
import posixpath
import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from harness.exchange.archives import Files, normalised
from harness.exchange.files import file_names, write_text
from harness.exchange.folders import Signature, write_folders
from harness.exchange.imported import above, running_best, with_budgets, with_repeats
from harness.records.grouping import UNLIMITED, grouped, spent, trial_of
from harness.records.run import Run, Status
from suites.builtin.coco import bbob
from suites.builtin.from_ioh import CEC_FUNCTIONS, CEC_OFFSET, FINAL_TARGET, MA_BBOB
from suites.measures.indicator import Indicator
from suites.tools.errors import InputError
from suites.tools.textfile import decode

OURS = "dfo-harness"
NO_VALUE = 1e300  # its readers take no inf
_KEPT = (
    *("suite", "function", "repeat", "name", "group", "status", "budget", "f_opt", "precision", "f_start"),
    *("indicator", "seed", "version", "adapters"),
)
_INDEX = re.compile(r"(^|/)IOHprofiler_f\d+[^/]*\.json$")
_SIGNATURE = Signature(r"IOHprofiler_f\d+_.*\.(json|dat)", ".json", f'"{OURS}"')
# ioh's names of the bbob functions, in their order.
_BBOB = (
    *("Sphere", "Ellipsoid", "Rastrigin", "BuecheRastrigin", "LinearSlope", "AttractiveSector"),
    *("StepEllipsoid", "Rosenbrock", "RosenbrockRotated", "EllipsoidRotated", "Discus", "BentCigar"),
    *("SharpRidge", "DifferentPowers", "RastriginRotated", "Weierstrass", "Schaffers10", "Schaffers1000"),
    *("GriewankRosenbrock", "Schwefel", "Gallagher101", "Gallagher21", "Katsuura", "LunacekBiRastrigin"),
)


def is_ioh_index(name: str) -> bool:
    return bool(_INDEX.search(name))


def read_ioh(source: Path, files: Files) -> list[Run]:
    runs: list[Run] = []
    for index in sorted(filter(is_ioh_index, files)):
        try:
            runs.extend(_indexed_runs(files, index))
        except (KeyError, TypeError, ValueError, AttributeError, OverflowError) as error:
            cause = f"it lacks {error}" if isinstance(error, KeyError) else error
            raise InputError(f"{source}: {index} is not whole IOHprofiler data: {cause}.") from None
    if not runs:
        raise InputError(f"{source} holds IOHprofiler's files, but no run.")
    if len({(run.algorithm, trial_of(run)) for run in runs}) < len(runs):
        runs = with_repeats(runs)
    runs.sort(key=lambda run: (run.algorithm, trial_of(run)))
    return with_budgets([dataclasses.replace(run, notes={"source": source.resolve().name}) for run in runs])


def _indexed_runs(files: Files, index: str) -> Iterator[Run]:
    described = json.loads(decode(files[index]()))
    for scenario in described["scenarios"]:
        name = normalised(posixpath.join(posixpath.dirname(index), scenario["path"]))
        if name not in files:
            raise ValueError(f"{name} is missing")
        logs = _logs(name, decode(files[name]()))
        if len(logs) < len(scenario["runs"]):
            raise ValueError(f"it lists {len(scenario['runs'])} runs, but {name} holds {len(logs)}")
        for listed, log in zip(scenario["runs"], logs):
            run = _described_run(described, int(scenario["dimension"]), listed)
            # With a logger that skips rows, only the index may have the best point.
            best = listed.get("best") or {}
            evaluations, logged = np.array([*log, (best.get("evals", 1), best.get("y", math.nan))], float).T
            logged[np.abs(logged) >= NO_VALUE] = math.nan
            values = above(run.f_opt or 0.0, logged) if _logs_errors(run) else run.sign * logged
            trace = running_best(np.maximum(evaluations, 1), values)
            yield dataclasses.replace(run, trace=trace, best_f=run.sign * trace.best)


def _logs(name: str, text: str) -> list[list[tuple[float, float]]]:
    """Each run's rows of evaluations and value. A run opens with the names of its columns."""
    logs: list[list[tuple[float, float]]] = []
    column = 1
    for number, line in enumerate(text.splitlines(), start=1):
        cells = line.split()
        try:
            if cells[:1] == ["evaluations"]:
                column = cells.index("raw_y")
                logs.append([])
            elif cells:
                logs[-1].append((int(cells[0]), float(cells[column])))
        except (ValueError, IndexError):
            raise ValueError(
                f"{name}, line {number}: expected evaluations and raw_y, not {line[:60]!r}"
            ) from None
    return logs


def _described_run(described: dict[str, Any], dimension: int, listed: dict[str, Any]) -> Run:
    """Without its trace. The suite is often not stated, so it goes by the function's id and name."""
    number, name, stated = (
        int(described["function_id"]),
        str(described["function_name"]),
        described.get("suite"),
    )
    run = Run(
        algorithm=str(described["algorithm"]["name"]),
        suite="ioh" if stated in (None, "", "unknown_suite") else str(stated),
        function=number,
        name=name,
        dimension=dimension,
        instance=int(listed["instance"]),
        budget=UNLIMITED,
        evaluations=int(listed["evals"]),
        maximize=bool(described.get("maximization")),
        indicator=Indicator.SHARE,
    )
    known: dict[str, Any] = {"indicator": Indicator.ERROR, "precision": FINAL_TARGET}
    if OURS in listed:
        known = {key: listed[OURS][key] for key in _KEPT}
        known |= {"status": Status(known["status"]), "indicator": Indicator(known["indicator"])}
    elif _BBOB[number - 1 : number] == (name,) and not run.maximize and run.suite != "SBOX":
        known |= dict(zip(("name", "group"), bbob.FUNCTIONS[number]))
        known |= {"suite": "bbob", "f_opt": bbob.optimum(number, run.instance)}
    elif name.startswith("CEC2022") and number - CEC_OFFSET in CEC_FUNCTIONS:
        known |= dict(zip(("name", "group", "f_opt"), CEC_FUNCTIONS[number - CEC_OFFSET]))
        known |= {"suite": "cec2022", "function": number - CEC_OFFSET}
    elif name == MA_BBOB:
        known |= {"suite": "ma-bbob", "function": 1, "f_opt": 0.0}
    else:
        return run
    return dataclasses.replace(run, **known)


def _logs_errors(run: Run) -> bool:
    """Whether raw_y is the distance from the optimum, as ioh has it on bbob, and not the value."""
    return run.f_opt is not None and not run.indicator.relative and not run.maximize


def write_ioh(runs: Sequence[Run], folder: Path) -> list[Path]:
    def write(own: Sequence[Run], target: Path) -> None:
        for on_function in grouped(sorted(own, key=trial_of), lambda run: run.function).values():
            _write_function(on_function, target)

    return write_folders(grouped(runs, lambda run: run.suite), folder, write, _SIGNATURE)


def _write_function(runs: Sequence[Run], folder: Path) -> None:
    first = runs[0]
    number, name = first.function, first.name or f"f{first.function}"
    if first.suite.partition(":")[0] == "bbob":
        name = _BBOB[number - 1]
    number += CEC_OFFSET * (first.suite == "cec2022")
    stem = f"f{number}_{file_names([name], ascii_only=True)[name]}"
    scenarios = []
    for dimension, own in grouped(runs, lambda run: run.dimension).items():
        path, logs = f"data_{stem}/IOHprofiler_f{number}_DIM{dimension}.dat", list(map(_rows, own))
        lines = ("evaluations raw_y\n" + "".join(f"{count} {y!r}\n" for count, y in log) for log in logs)
        write_text(folder / path, "".join(lines))
        scenarios.append({"dimension": dimension, "path": path, "runs": list(map(_listed, own, logs))})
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
    write_text(folder / f"IOHprofiler_{stem}.json", json.dumps(index, indent=1) + "\n")


def _rows(run: Run) -> list[tuple[int, float]]:
    """The improvements, and the last evaluation."""
    values = run.trace.values - (run.f_opt or 0.0) if _logs_errors(run) else run.sign * run.trace.values
    rows = list(zip(run.trace.evaluations.tolist(), values.tolist()))
    end = max(spent(run), 1)
    return (
        rows if rows and rows[-1][0] >= end else [*rows, (end, rows[-1][1] if rows else run.sign * NO_VALUE)]
    )


def _listed(run: Run, rows: list[tuple[int, float]]) -> dict[str, Any]:
    count, value = rows[max(len(run.trace), 1) - 1]
    return {
        "instance": run.instance,
        "evals": rows[-1][0],
        "best": {"evals": count, "y": value, "x": [] if run.best_x is None else run.best_x.tolist()},
        OURS: {key: getattr(run, key) for key in _KEPT},
    }
