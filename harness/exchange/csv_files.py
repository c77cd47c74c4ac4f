"""Runs and traces as CSV."""

import csv
import math
from collections.abc import Iterable, Sequence
from pathlib import Path

from harness.exchange.files import replacing
from harness.records.run import Run

_IDENTITY = ("algorithm", "suite", "function", "dimension", "instance", "repeat")
RUN_COLUMNS = (*_IDENTITY, "status", "evaluations", "best_f", "f_opt", "seconds")
TRACE_COLUMNS = (*_IDENTITY, "evaluations", "best_f", "f_opt")

# What makes a spreadsheet read a cell as a formula, in ASCII and in full width.
_FORMULA_STARTS = tuple("=+-@＝＋－＠")


def write_runs(runs: Iterable[Run], path: Path) -> None:
    write_csv(path, RUN_COLUMNS, ([getattr(run, column) for column in RUN_COLUMNS] for run in runs))


def write_traces(runs: Iterable[Run], path: Path) -> None:
    with replacing(path) as file:
        writer = csv.writer(file)
        writer.writerow(TRACE_COLUMNS)
        for run in runs:
            identity = [_cell(getattr(run, column)) for column in _IDENTITY]
            improvements = zip(run.trace.evaluations.tolist(), run.trace.values.tolist())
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
