"""Which rows of a table make one run."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from harness.exchange.spellings import folded
from harness.exchange.spreadsheet import Table
from harness.exchange.table_problems import Place, TableProblems, digits
from harness.records.grouping import positions
from suites.compiled import Indices, Vector

_NAMING = ("algorithm", "suite", "function")


class Trial(NamedTuple):
    """What tells an algorithm's runs apart."""

    problem: tuple[str, int, int, int]
    repeat: str
    seed: str


def trials_of(
    table: Table, texts: dict[str, list[str]], places: Sequence[Place], problems: TableProblems
) -> list[Trial]:
    """Each row's trial, which is the same for `1`, `1.0`, `f1` and `Sphere`."""
    known: dict[tuple[Place, str, str], Trial] = {}
    keys = list(zip(places, texts["repeat"], texts["seed"]))
    for row, key in enumerate(keys):
        if key not in known:
            place, repeat, seed = key
            try:
                function = (
                    problems.number(place) if texts["indicator"][row] else problems.facts(place)["function"]
                )
            except ValueError as error:
                raise table.fault(row, str(error)) from None
            known[key] = Trial((place[0], function, *place[2:]), _plain(repeat), _plain(seed))
    return [known[key] for key in keys]


def _plain(cell: str) -> str:
    whole = re.fullmatch(r"0*(\d+?)([.,]0+)?", cell)
    return whole[1] if whole else folded(cell)


def check_told_apart(table: Table, by_run: dict[tuple[str, Trial], Indices]) -> None:
    """A row with an empty cell where the others on its problem have one would be a run of its own."""
    without = {
        "repeat": {(label, trial._replace(repeat="")) for label, trial in by_run if trial.repeat},
        "seed": {(label, trial._replace(seed="")) for label, trial in by_run if trial.seed},
    }
    for column, emptied in without.items():
        if rows := [by_run[key][0] for key in emptied if key in by_run]:
            raise table.fault(int(min(rows)), f"{column} is empty. Fill it in on every row.")


def lone_names(
    texts: dict[str, list[str]], numbers: dict[str, Vector], parts: Sequence[Indices]
) -> dict[int, str]:
    """By the run's position, the names that stand on one row only, if it would fit into another run."""
    lone = {}
    for column in _NAMING:
        counts = Counter(texts[column])
        rest: list[Any] = [
            *(texts[name] for name in _NAMING if name != column),
            numbers["dimension"],
            numbers["instance"],
        ]
        for alike in positions(tuple(cells[rows[0]] for cells in rest) for rows in parts).values():
            longer = [numbers["evaluations"][parts[i]] for i in alike if len(parts[i]) > 1]
            for i in alike:
                cell, evaluation = texts[column][parts[i][0]], numbers["evaluations"][parts[i][0]]
                is_lone = counts[cell] == 1 and digits(cell) is None
                if is_lone and any(evaluation not in evaluations for evaluations in longer):
                    lone[int(i)] = cell
    return lone


def split_runs(table: Table, numbers: dict[str, Vector], rows: Indices) -> list[Indices]:
    """Rows that no column tells apart are several runs only where the count starts again each time."""
    counts, values = numbers["evaluations"][rows], np.nan_to_num(numbers["best_f"][rows])
    if (np.diff(counts) >= 0).all() and len(set(zip(counts, values))) == len(set(counts)):
        return [rows]
    steps = np.diff(values[np.lexsort((values, counts))])
    if len(set(counts)) == len(rows) and ((steps <= 0).all() or (steps >= 0).all()):
        return [rows]  # one run, sorted in another way
    blocks = np.split(rows, np.flatnonzero(np.diff(counts) <= 0) + 1)
    if len({numbers["evaluations"][block[0]] for block in blocks}) > 1:
        raise table.fault(
            int(blocks[1][0]), "several runs seem to share this problem. Number them in a column `repeat`."
        )
    return blocks
