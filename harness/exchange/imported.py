"""What the readers of other programs' data share: numbers and traces, and repeats and budgets."""

import dataclasses
import math
import re
from collections import Counter
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from harness.records.grouping import grouped, problem_of
from harness.records.run import CAVEATS, UNLIMITED, Run
from suites.compiled import Vector
from suites.measures.trace import Trace
from suites.tools.textfile import decode

_FIELD = re.compile(r"""(\w+)\s*=\s*(?:'(.*?)'(?=\s*(?:,|$))|"(.*?)"|([^,]*))""")
# As C libraries print them, Microsoft's above all: 1.#INF00e+000, -1.#IND, 1.#QNAN, -nan(ind).
_INFINITE = re.compile(r"([-+]?)1[.,]#INF\d*(e[-+]\d+)?", re.IGNORECASE)
_UNDEFINED = re.compile(r"[-+]?(1[.,]#(IND|[QS]NAN)\d*(e[-+]\d+)?|nan\(\w*\))|None", re.IGNORECASE)


def text_of(content: bytes) -> str:
    try:
        return decode(content)
    except UnicodeDecodeError:  # old comments are in any code page; the figures are ASCII in all
        return content.decode("utf-8", "replace")


def header_fields(line: str) -> dict[str, str]:
    """The fields of a line such as `funcId = 1, DIM = 2, algId = 'mine'`."""
    return {key: "".join(value).strip() for key, *value in _FIELD.findall(line)}


def c_number(text: str) -> float:
    """A number as a compiled logger prints it. ioh's None, which is an infinity of either sign, is NaN."""
    try:
        return float(text)
    except ValueError:
        if infinite := _INFINITE.fullmatch(text):
            return -math.inf if infinite[1] == "-" else math.inf
        if _UNDEFINED.fullmatch(text):
            return math.nan
        raise


def running_best(evaluations: ArrayLike, values: ArrayLike) -> Trace:
    """The improvements among rows in any order. A value that is not finite is none."""
    evaluations, values = np.asarray(evaluations, np.int64), np.asarray(values, float)
    values = np.where(np.isfinite(values), values, np.inf)
    order = np.lexsort((values, evaluations))
    improved = values[order] < np.minimum.accumulate(np.concatenate([[np.inf], values[order][:-1]]))
    return Trace(evaluations[order][improved], values[order][improved])


def above(f_opt: float, errors: ArrayLike) -> Vector:
    """f_opt + errors, rounded so that no exact hit of a target is lost."""
    errors = np.asarray(errors, float)
    values = f_opt + errors
    rounded_up = values - f_opt > errors
    values[rounded_up] = np.nextafter(values[rounded_up], -np.inf)
    return values


def with_caveat(run: Run, sentence: str) -> Run:
    return dataclasses.replace(run, notes=run.notes | {CAVEATS: [*run.notes.get(CAVEATS, ()), sentence]})


def with_repeats(runs: Sequence[Run]) -> list[Run]:
    """An algorithm's runs on one problem, numbered in their order."""
    seen: Counter[object] = Counter()
    numbered = []
    for run in runs:
        seen[key := (run.algorithm, problem_of(run))] += 1
        numbered.append(dataclasses.replace(run, repeat=seen[key]))
    return numbered


def with_budgets(runs: Sequence[Run]) -> list[Run]:
    """A budget that is not stated shows only in the runs that missed the last target."""
    budgets = {
        key: max(run.evaluations for run in alike) if any(map(_missed, alike)) else UNLIMITED
        for key, alike in grouped(runs, lambda run: (run.algorithm, run.suite, run.dimension)).items()
    }
    return [
        dataclasses.replace(run, budget=budgets[run.algorithm, run.suite, run.dimension])
        if run.budget == UNLIMITED
        else run
        for run in runs
    ]


def _missed(run: Run) -> bool:
    return run.f_opt is None or run.sign * (run.best_f - run.f_opt) > (run.precision or 0.0)
