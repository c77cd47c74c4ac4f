"""Runs, traces and fronts as CSV."""

import csv
import json
import math
from collections.abc import Iterable, Sequence
from itertools import chain, compress, repeat
from pathlib import Path

from harness.exchange import kinds
from harness.exchange.outputs import replacing
from harness.records.run import Run
from suites.tools.errors import InputError

_IDENTITY = ("algorithm", "suite", "function", "dimension", "instance", "repeat")
RUN_COLUMNS = (*_IDENTITY, "status", "evaluations", "best_f", "f_opt", "seconds")
CONSTRAINED_COLUMNS = ("constraint_evaluations", "feasible_f")
TRACE_COLUMNS = (*_IDENTITY, "evaluations", "best_f", "f_opt")

# These follow, the same on each row of a run. The later ones appear only where some run has them.
_ALWAYS = ("run_evaluations", "budget", "status", "indicator", "f_start", "precision")
TRACE_HEADER = (*TRACE_COLUMNS, *_ALWAYS)  # how every trace export begins
TRACE_FACTS = (
    *(*_ALWAYS, "name", "group", "seed", "version", "maximize", "adapters"),
    *(*CONSTRAINED_COLUMNS, "last_constraint_calls"),
)
# What makes a spreadsheet read a cell as a formula, in ASCII and in full width.
_FORMULA_STARTS = tuple("=+-@＝＋－＠")


def write_runs(runs: Sequence[Run], path: Path) -> None:
    columns = RUN_COLUMNS + CONSTRAINED_COLUMNS * any(run.feasible_f is not None for run in runs)
    rows = ([*(getattr(run, column) for column in columns), _point(run)] for run in runs)
    write_csv(path, (*columns, "best_x"), rows)


def _point(run: Run) -> str | None:
    return None if run.best_x is None else json.dumps(run.best_x.tolist())


def write_fronts(runs: Sequence[Run], path: Path) -> None:
    """A row for each point of each run's front. Rows of a lower dimension end in empty cells."""
    fronts = [(run, run.front) for run in runs if run.front is not None]
    if not fronts:
        raise InputError(
            "These runs have no front. Only our own runs on problems with two objectives have one."
        )
    most = max(run.dimension for run, _ in fronts)
    rows = (
        [*(getattr(run, column) for column in _IDENTITY), *point, *[None] * (most - run.dimension)]
        for run, front in fronts
        for point in front.tolist()
    )
    write_csv(path, (*_IDENTITY, "f1", "f2", *(f"x{j}" for j in range(1, most + 1))), rows)


def write_traces(runs: Sequence[Run], path: Path) -> None:
    """With all that the figures need, so that the file can be read back. A run with no value has one row."""
    facts = [
        name for name in TRACE_FACTS if name in _ALWAYS or any(_is_set(_fact(run, name)) for run in runs)
    ]
    constrained = any(run.constraint_calls is not None for run in runs)
    defined = any(run.definition for run in runs)
    last = {"constraint_calls": constrained, "definition": defined}
    with replacing(path, kinds.TRACES) as file:
        writer = csv.writer(file)
        writer.writerow([*TRACE_COLUMNS, *facts, *compress(last, last.values())])
        for run in runs:
            identity = [_cell(getattr(run, column)) for column in _IDENTITY]
            rest = [_cell(run.f_opt), *(_cell(_fact(run, name)) for name in facts)]
            rows = list(zip(run.trace.evaluations.tolist(), (run.sign * run.trace.values).tolist()))
            calls = repeat(None) if run.constraint_calls is None else run.constraint_calls.tolist()
            definitions = chain([_cell(run.definition)], repeat(None))  # it may be long, so it stands once
            for row, *more in zip(rows or [(run.evaluations, run.sign * math.inf)], calls, definitions):
                writer.writerow([*identity, *row, *rest, *compress(more, last.values())])


def _is_set(value: object) -> bool:
    return value is not None and value is not False and value != ""


def _fact(run: Run, name: str) -> object:
    if name == "last_constraint_calls":
        return None if run.constraint_calls is None else int(run.constraint_calls[-1])
    if name == "constraint_evaluations":
        return run.constraint_evaluations or None
    return run.evaluations if name == "run_evaluations" else getattr(run, name)


def write_csv(path: Path, columns: Sequence[str], rows: Iterable[Iterable[object]]) -> None:
    """Floats round-trip, and None is an empty cell."""
    with replacing(path, kinds.table_with(columns)) as file:
        writer = csv.writer(file)
        writer.writerow(map(_cell, columns))
        writer.writerows(map(_cell, row) for row in rows)


def _cell(value: object) -> object:
    if isinstance(value, float):
        return None if math.isnan(value) else float(value)  # NumPy's floats print with their type
    if isinstance(value, str) and value.lstrip("'").lstrip().startswith(_FORMULA_STARTS):
        return f"'{value}"
    return value
