"""Which rows of a table make one run, and what is known of its problem."""

import math
import re
from collections import Counter
from collections.abc import Collection, Sequence
from typing import Any, NamedTuple

import numpy as np

from harness.exchange.spellings import folded
from harness.exchange.spreadsheet import Table
from harness.records.grouping import grouped, positions, problem_of
from harness.records.run import Run
from suites.catalogue import SUITES, choose
from suites.compiled import Indices
from suites.objective.opening import scored_value
from suites.options import split_spec
from suites.suite import Selection, spell_numbers

_NAMING = ("algorithm", "suite", "function")
Place = tuple[str, str, int, int]  # suite and function as the table spells them, dimension, instance

# What a run takes from its problem, where the table does not say.
_OF_PROBLEM = ("function", "name", "group", "f_opt", "precision", "indicator")
_OF_RUN = (*_OF_PROBLEM, "f_start", "maximize", "definition")


class Trial(NamedTuple):
    """What tells an algorithm's runs apart."""

    problem: tuple[str, int, int, int]
    repeat: str
    seed: str


class TableProblems:
    """A table's problems, as the runs beside it or else a built-in suite have them.

    Its methods raise ValueError for a function that cannot be told.
    """

    def __init__(self, beside: Sequence[Run], places: Collection[Place]) -> None:
        self._beside = {problem_of(run): run for run in beside}
        self._named = grouped(self._beside.values(), lambda run: (run.suite, folded(run.name)))
        names = {(self.suite(suite), folded(text)) for suite, text, *_ in places if digits(text) is None}
        taken = [*(run.function for run in beside), *(digits(text) or 0 for _, text, *_ in places)]
        self._made_up = dict(zip(sorted(names), range(max(taken) + 1, 2**31)))
        self._known: dict[Place, dict[str, Any]] = {}

    @staticmethod
    def suite(text: str) -> str:
        return text.lower() if text.lower() in SUITES else text

    def number(self, place: Place) -> int:
        suite, text, dimension, _ = place
        if (number := digits(text)) is not None:
            return number
        key = self.suite(suite), folded(text)
        if key not in self._named:
            return self._made_up[key]
        runs = [run for run in self._named[key] if run.dimension == dimension] or self._named[key]
        numbers = {run.function for run in runs}
        # Two sources may give one problem two numbers.
        is_one_problem = len({run.definition for run in runs}) == 1 and runs[0].definition != ""
        if len(numbers) > 1 and not is_one_problem:
            raise ValueError(
                f"the functions {spell_numbers(numbers)} of the other sources are all named {text!r}. "
                "Give the number of the one that is meant."
            )
        return min(numbers)

    def facts(self, place: Place) -> dict[str, Any]:
        if place not in self._known:
            self._known[place] = self._look_up(place)
        return dict(self._known[place])

    def _look_up(self, place: Place) -> dict[str, Any]:
        suite, text, dimension, instance = self.suite(place[0]), *place[1:]
        if (run := self._beside.get((suite, self.number(place), dimension, instance))) is not None:
            return {key: getattr(run, key) for key in _OF_RUN}
        if split_spec(suite)[0] not in SUITES:
            return {"function": self.number(place), "name": text if digits(text) is None else ""}
        function = text if digits(text) is None else digits(text)
        problems = choose(suite).problems(Selection.parse([function], dimension, instance))
        if len(problems) > 1:
            numbers = spell_numbers(problem.function for problem in problems)
            raise ValueError(f"{text!r} stands for the functions {numbers} of {suite}. Give one's number.")
        start = scored_value(problems[0], problems[0].x0)
        facts = {key: getattr(problems[0], key) for key in _OF_PROBLEM}
        return facts | {"f_start": start if math.isfinite(start) else None}


def trials_of(table: Table, places: Sequence[Place], problems: TableProblems) -> list[Trial]:
    """Each row's trial, which is the same for `1`, `1.0`, `f1` and `Sphere`."""
    known: dict[tuple[Place, str, str], Trial] = {}
    keys = list(zip(places, table.texts["repeat"], table.texts["seed"]))
    for row, key in enumerate(keys):
        if key not in known:
            place, repeat, seed = key
            try:
                is_ours = table.texts["indicator"][row]
                function = problems.number(place) if is_ours else problems.facts(place)["function"]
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


def lone_names(table: Table, parts: Sequence[Indices]) -> dict[int, str]:
    """By the run's position, the names that stand on one row only, if it would fit into another run."""
    texts, numbers, lone = table.texts, table.numbers, {}
    for column in _NAMING:
        counts = Counter(texts[column])
        rest: list[Any] = [texts[name] for name in _NAMING if name != column]
        rest += [numbers["dimension"], numbers["instance"]]
        for alike in positions(tuple(cells[rows[0]] for cells in rest) for rows in parts).values():
            longer = [numbers["evaluations"][parts[i]] for i in alike if len(parts[i]) > 1]
            for i in alike:
                cell, evaluation = texts[column][parts[i][0]], numbers["evaluations"][parts[i][0]]
                is_lone = counts[cell] == 1 and digits(cell) is None
                if is_lone and any(evaluation not in evaluations for evaluations in longer):
                    lone[int(i)] = cell
    return lone


def split_runs(table: Table, rows: Indices) -> list[Indices]:
    """Rows that no column tells apart are several runs only where the count starts again each time."""
    counts, values = table.numbers["evaluations"][rows], np.nan_to_num(table.numbers["best_f"][rows])
    if (np.diff(counts) >= 0).all() and len(set(zip(counts, values))) == len(set(counts)):
        return [rows]
    steps = np.diff(values[np.lexsort((values, counts))])
    if len(set(counts)) == len(rows) and ((steps <= 0).all() or (steps >= 0).all()):
        return [rows]  # one run, sorted in another way
    blocks = np.split(rows, np.flatnonzero(np.diff(counts) <= 0) + 1)
    if len({table.numbers["evaluations"][block[0]] for block in blocks}) > 1:
        row = int(blocks[1][0])
        raise table.fault(row, "several runs seem to share this problem. Number them in a column `repeat`.")
    return blocks


def digits(text: str) -> int | None:
    """The number of 3, f3 or 3.0."""
    found = re.fullmatch(r"[fF]?(\d{1,9})([.,]0+)?", text)
    return int(found[1]) if found else None
