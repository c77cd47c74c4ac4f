"""The `cuter` suite: 66 CUTEr problems and the 17 that Rojec et al. (2022) list with them."""

from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from suites.builtin.cuter.definitions import DEFINITIONS, FromMgh
from suites.builtin.mgh import standard as mgh
from suites.problem import Compiled, Problem
from suites.suite import Selection, Suite, pick

NUMBERS = {family: number for number, family in enumerate(DEFINITIONS, start=1)}


def _problem(family: str, size: int) -> Problem:
    definition = DEFINITIONS[family]
    number, label = NUMBERS[family], f"{family}_{size}"
    if isinstance(definition, FromMgh):
        original = mgh.problem(definition.number, size, definition.m)
        return replace(original, function=number, name=label, group="")
    start, data = definition.start, definition.data
    x0 = np.asarray(start(size) if callable(start) else np.resize(start, size))
    source = Compiled(definition.kernel, data(size) if callable(data) else data)
    return mgh.classic(number, label, x0, source, definition.f_opt)


@dataclass(frozen=True)
class Cuter(Suite):
    """`--functions` takes numbers, families such as NONDIA, and labels such as NONDIA_50."""

    budget: ClassVar[str] = "1000SG"

    def problems(self, selection: Selection) -> list[Problem]:
        problems = [_problem(family, size) for family, entry in DEFINITIONS.items() for size in entry.sizes]
        if selection.functions is not None:
            # A label stands for one size of its function, so it gets a negative number that no function has.
            labels = {problem.name: -place for place, problem in enumerate(problems, start=1)}
            numbered = [wanted for wanted in selection.functions if isinstance(wanted, int)]
            pick("function", numbered, list(NUMBERS.values()))
            wanted = set(selection.function_numbers(NUMBERS | labels))
            problems = [p for p in problems if p.function in wanted or labels[p.name] in wanted]
        return replace(selection, functions=None).among(problems)
