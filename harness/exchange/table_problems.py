"""What is known of a table's problems: from the runs beside it, or else from a built-in suite."""

import math
import re
from collections.abc import Collection, Sequence
from typing import Any

from harness.exchange.spellings import folded
from harness.records.grouping import grouped, problem_of
from harness.records.run import Run
from suites.catalogue import SUITES, choose
from suites.objective.opening import scored_value
from suites.options import split_spec
from suites.suite import Selection, spell_numbers

Place = tuple[str, str, int, int]  # suite and function as the table spells them, dimension, instance

# What a run takes from its problem, where the table does not say.
_OF_PROBLEM = ("function", "name", "group", "f_opt", "precision", "indicator")
_OF_RUN = (*_OF_PROBLEM, "f_start", "maximize", "definition")


class TableProblems:
    """Its methods raise ValueError for a function that cannot be told."""

    def __init__(self, beside: Sequence[Run], places: Collection[Place]) -> None:
        self._beside = {problem_of(run): run for run in beside}
        self._named = grouped(self._beside.values(), lambda run: (run.suite, folded(run.name)))
        names = sorted(
            {(self.suite(suite), folded(text)) for suite, text, *_ in places if digits(text) is None}
        )
        taken = [*(run.function for run in beside), *(digits(text) or 0 for _, text, *_ in places)]
        self._made_up = dict(zip(names, range(max(taken) + 1, 2**31)))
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


def digits(text: str) -> int | None:
    """The number of 3, f3 or 3.0."""
    found = re.fullmatch(r"[fF]?(\d{1,9})([.,]0+)?", text)
    return int(found[1]) if found else None
