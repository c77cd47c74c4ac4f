"""Whether logs in COCO's format are on the suite that they name. Other programs write that format too."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from harness.exchange import membership
from harness.exchange.imported import c_number
from harness.records.grouping import positions, problem_of
from harness.records.run import Run
from suites.compiled import Vector

# Those whose logged value is a plain function of the logged x. Bi-objective data files have no x.
_CHECKED = ("bbob", "bbob-boxed", "bbob-largescale", "bbob-mixint", "bbob-constrained")
_OTHER_VALUES = "the logged points have other values on our function"
_VALUE, _FIRST_X = 3, 5  # columns


class Sample(NamedTuple):
    x: Vector
    value: float


def samples_of(rows: Sequence[str], dimension: int) -> list[Sample]:
    """The point and value of each row that has them. COCO's observer omits x in larger dimensions."""
    samples = []
    for cells in map(str.split, rows):
        try:
            numbers = np.array([c_number(cell) for cell in (cells[_VALUE], *cells[_FIRST_X:])])
        except (ValueError, IndexError):
            continue
        if len(numbers) == 1 + dimension and np.isfinite(numbers).all():
            samples.append(Sample(numbers[1:], float(numbers[0])))
    return samples


def checked(runs: Sequence[Run], samples: Sequence[list[Sample]]) -> list[Run]:
    """The runs, of which those on other functions than ours get a suite of their own.

    A function goes by the majority of its runs in all dimensions, since the larger ones have no points.
    """
    agreements = _agreements(runs, samples)
    result = list(runs)
    for where in positions((run.algorithm, run.suite, run.function) for run in runs).values():
        known = [agreements[i] for i in where.tolist() if i in agreements]
        if 2 * sum(known) < len(known):
            for i in where.tolist():
                result[i] = membership.apart(runs[i], runs[i].suite, _OTHER_VALUES)
    return result


def _agreements(runs: Sequence[Run], samples: Sequence[list[Sample]]) -> dict[int, bool]:
    """By position, for the runs that show anything. Each problem is built once.

    One point that fits is enough: in the archive, some parallel solvers log values beside other points.
    """
    agreements: dict[int, bool] = {}
    for problem, where in positions(map(problem_of, runs)).items():
        sampled = [i for i in where.tolist() if samples[i]]
        function = membership.coco_function(*problem) if sampled and problem[0] in _CHECKED else None
        if function is not None:
            agreements |= {
                i: any(membership.fit(function, *sample) for sample in samples[i]) for i in sampled
            }
    return agreements
