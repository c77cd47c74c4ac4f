"""Runs, traces and fronts as CSV."""

import csv
import json
import math
from collections.abc import Iterable, Sequence
from pathlib import Path

from harness.exchange import kinds
from harness.exchange.columns import CONSTRAINED, IDENTITY, LATER_COSTS, OF_RUNS, TRACE_EXTRAS, TRACE_HEADER
from harness.exchange.outputs import replacing
from harness.records.fields import EXTRA_COSTS
from harness.records.run import Run
from suites.tools.errors import InputError

# What makes a spreadsheet read a cell as a formula, in ASCII and in full width.
_FORMULA_STARTS = tuple("=+-@＝＋－＠")


def write_runs(runs: Sequence[Run], path: Path) -> None:
    constrained = CONSTRAINED if any(run.feasible_f is not None for run in runs) else ()
    names = (*OF_RUNS, *constrained, "best_x", *_set_in_some(runs, LATER_COSTS))
    write_csv(path, names, ([_value(run, name) for name in names] for run in runs))


def write_fronts(runs: Sequence[Run], path: Path) -> None:
    """A row for each point of each run's front. Rows of a lower dimension end in empty cells."""
    fronts = [(run, run.front) for run in runs if run.front is not None]
    if not fronts:
        raise InputError(
            "These runs have no front. Only our own runs on problems with two objectives have one."
        )
    most = max(run.dimension for run, _ in fronts)
    rows = (
        [*(getattr(run, column) for column in IDENTITY), *point, *[None] * (most - run.dimension)]
        for run, front in fronts
        for point in front.tolist()
    )
    write_csv(path, (*IDENTITY, "f1", "f2", *(f"x{j}" for j in range(1, most + 1))), rows)


def write_traces(runs: Sequence[Run], path: Path) -> None:
    """A row for each improvement, with all that reading it back needs. A run with no value has one row."""
    names = (*TRACE_HEADER, *_set_in_some(runs, TRACE_EXTRAS))
    with replacing(path, kinds.TRACES) as file:
        writer = csv.writer(file)
        writer.writerow(names)
        for run in runs:
            row = {name: _cell(_value(run, name)) for name in names}
            row |= {name: None for name in EXTRA_COSTS if row.get(name) == 0}  # a cost that it does not have
            entries = list(zip(run.trace.evaluations.tolist(), (run.sign * run.trace.values).tolist()))
            for i, (count, best) in enumerate(entries or [(run.evaluations, run.sign * math.inf)]):
                row.update(evaluations=count, best_f=best)
                if run.constraint_calls is not None:
                    row["constraint_calls"] = int(run.constraint_calls[i])
                writer.writerow(row.values())
                if run.definition:
                    row["definition"] = None  # it may be long, so it stands on the first row only


def _value(run: Run, column: str) -> object:
    if column in ("constraint_calls", "last_constraint_calls"):
        return None if run.constraint_calls is None else int(run.constraint_calls[-1])
    if column == "best_x":
        return None if run.best_x is None else json.dumps(run.best_x.tolist())
    return getattr(run, "evaluations" if column == "run_evaluations" else column)


def _set_in_some(runs: Sequence[Run], columns: Iterable[str]) -> list[str]:
    def is_set(run: Run, column: str) -> bool:
        value = _value(run, column)
        return bool(value) if column in (*EXTRA_COSTS, "maximize") else value not in (None, "")

    return [column for column in columns if any(is_set(run, column) for run in runs)]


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
