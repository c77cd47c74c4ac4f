"""Runs, traces and fronts as CSV."""

import csv
import math
from collections.abc import Iterable, Sequence
from pathlib import Path

from harness.exchange.files import replacing
from harness.records.run import Run
from suites.tools.errors import InputError

_IDENTITY = ("algorithm", "suite", "function", "dimension", "instance", "repeat")
RUN_COLUMNS = (*_IDENTITY, "status", "evaluations", "best_f", "f_opt", "seconds")
CONSTRAINED_COLUMNS = ("constraint_evaluations", "feasible_f")
TRACE_COLUMNS = (*_IDENTITY, "evaluations", "best_f", "f_opt")

# What makes a spreadsheet read a cell as a formula, in ASCII and in full width.
_FORMULA_STARTS = tuple("=+-@＝＋－＠")


def write_runs(runs: Sequence[Run], path: Path) -> None:
    columns = RUN_COLUMNS + CONSTRAINED_COLUMNS * any(run.feasible_f is not None for run in runs)
    write_csv(path, columns, ([getattr(run, column) for column in columns] for run in runs))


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
    with replacing(path) as file:
        writer = csv.writer(file)
        writer.writerow(TRACE_COLUMNS)
        for run in runs:
            identity = [_cell(getattr(run, column)) for column in _IDENTITY]
            improvements = zip(run.trace.evaluations.tolist(), (run.sign * run.trace.values).tolist())
            f_opt = _cell(run.f_opt)
            writer.writerows([*identity, evaluations, value, f_opt] for evaluations, value in improvements)


def write_csv(path: Path, columns: Sequence[str], rows: Iterable[Iterable[object]]) -> None:
    """Floats round-trip, and None is an empty cell."""
    with replacing(path) as file:
        writer = csv.writer(file)
        writer.writerow(map(_cell, columns))
        writer.writerows(map(_cell, row) for row in rows)


def _cell(value: object) -> object:
    if isinstance(value, float):
        return None if math.isnan(value) else float(value)  # NumPy's floats print with their type
    if isinstance(value, str) and value.lstrip().startswith(_FORMULA_STARTS):
        return f"'{value}"
    return value
