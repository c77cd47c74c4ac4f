"""Whether imported runs are on one of our suites. A name proves nothing, so logged points are evaluated."""

import dataclasses
import functools
import math
from collections.abc import Callable, Sequence
from importlib import import_module
from typing import NamedTuple

import numpy as np

from harness.exchange.imported import c_number, with_caveat
from harness.records.definition import parse_definition
from harness.records.grouping import grouped, positions, problem_of, same_start
from harness.records.run import Run
from suites.builtin.cec2022.corrected import KERNELS as CORRECTED
from suites.builtin.coco import bbob, library
from suites.builtin.from_ioh import IohSource
from suites.catalogue import choose
from suites.compiled import Vector
from suites.options import split_spec
from suites.problem import Problem
from suites.suite import Selection
from suites.tools.errors import InputError

Evaluate = Callable[[Vector], float]

NEEDS_IOH = 'only the package ioh can tell whether the problems are the same: pip install "dfo-harness[ioh]"'
IOHS_CEC = "ioh's F3, F5 and F9, which dfo-harness once used too, are not the competition's functions"
# COCO logs five digits of x, and IOHprofiler's data files six decimals.
_X_RELATIVE, _X_ABSOLUTE = 5e-5, 1e-6
_PROBES = 8
# COCO's suites whose logged value is a plain function of the logged x. Bi-objective files have no x.
_CHECKED = ("bbob", "bbob-boxed", "bbob-largescale", "bbob-mixint", "bbob-constrained")
_OTHER_VALUES = "the logged points have other values on our function"
_VALUE, _FIRST_X = 3, 5  # columns


def is_exact(value: float, logged: float) -> bool:
    return math.isclose(value, logged, rel_tol=1e-9, abs_tol=1e-9)


def fits(function: Evaluate, x: Vector, logged: float) -> bool:
    """Whether a logged value agrees within the rounding of x. Another function may do that by chance."""
    value = function(x)
    if is_exact(value, logged):
        return True
    signs = np.random.default_rng(0).choice([-1.0, 1.0], (_PROBES, len(x)))
    steps = signs * (_X_RELATIVE * np.abs(x) + _X_ABSOLUTE)
    spread = max(abs(function(x + step) - value) for step in (*steps, *-steps))
    # Rugged functions vary more within the rounding than a few probes show.
    return math.isclose(value, logged, rel_tol=1e-5, abs_tol=3 * spread + 1e-8)


def has_ioh() -> bool:
    try:
        import_module("ioh")
    except ImportError:
        return False
    return True


def coco_function(suite: str, function: int, dimension: int, instance: int) -> Evaluate | None:
    """None where COCO has no such problem. Asking it for one may end the process."""
    import cocoex

    if not 0 <= instance <= bbob.MAX_INSTANCE:
        return None
    if suite == "bbob" and 2 <= dimension <= max(bbob.Bbob.dims):  # other programs use any dimension
        bare = cocoex.BareProblem(suite, function, dimension, instance)
        return lambda x: float(bare(x))
    if instance == 0 or dimension not in getattr(choose(suite).suite, "dims", ()):
        return None
    problem_and_owner = library.load(suite, function, dimension, instance)
    return lambda x: float(problem_and_owner[0](x))


def ioh_function(source: IohSource) -> Evaluate | None:
    """None where ioh has no such problem."""
    try:
        problem = source.build()
    except (ValueError, TypeError, RuntimeError):
        return None
    return lambda x: float(problem(x))


def apart(run: Run, claimed: str, reason: str) -> Run:
    """The run on a suite of its own, with a note that says why it is not on the `claimed` one."""
    suite = f"other-{claimed}"
    caveat = f"The suite is {suite} and not {claimed}, because {reason}."
    return with_caveat(dataclasses.replace(run, suite=suite), caveat)


def without_former_cec(runs: Sequence[Run]) -> list[Run]:
    """Our own exports, with runs on the former versions of CEC 2022's functions kept apart."""
    suspects = filter(_may_be_former, runs)
    reasons: dict[Run, str] = {}
    for of_function in grouped(suspects, lambda run: (run.algorithm, run.suite, run.function)).values():
        if not has_ioh():
            reasons |= dict.fromkeys(of_function, NEEDS_IOH)
            continue
        verdicts = {run: _is_current(run) for run in of_function}
        # A run that shows nothing, such as one that crashed, goes with the others.
        default = set(verdicts.values()) - {None} == {True}
        for run, is_current in verdicts.items():
            if not (default if is_current is None else is_current):
                reasons[run] = IOHS_CEC
    return [apart(run, run.suite, reasons[run]) if run in reasons else run for run in runs]


def _may_be_former(run: Run) -> bool:
    if run.function not in CORRECTED or split_spec(run.suite)[0] != "cec2022":
        return False
    definition = parse_definition(run.definition)
    return definition is None or definition.revision == 1


def _is_current(run: Run) -> bool | None:
    problem = _problem(run.suite, run.function, run.dimension, run.instance)
    if problem is None:
        return None
    if run.f_start is not None:
        return same_start(run.f_start, problem(problem.x0))
    if run.best_x is not None and run.best_f > (run.f_opt or 0) + 1e-3:  # both versions share the optimum
        return same_start(run.best_f, problem(run.best_x))
    return None


@functools.lru_cache(maxsize=256)
def _problem(suite: str, function: int, dimension: int, instance: int) -> Problem | None:
    try:
        return choose(suite).problems(Selection.parse(function, dimension, instance))[0]
    except InputError:
        return None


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
    """Runs in COCO's format, which other programs write too. Those on other functions get their own suite.

    A function goes by the majority of its runs in all dimensions, since the larger ones have no points.
    """
    agreements = _agreements(runs, samples)
    result = list(runs)
    for where in positions((run.algorithm, run.suite, run.function) for run in runs).values():
        known = [agreements[i] for i in where.tolist() if i in agreements]
        if 2 * sum(known) < len(known):
            for i in where.tolist():
                result[i] = apart(runs[i], runs[i].suite, _OTHER_VALUES)
    return result


def _agreements(runs: Sequence[Run], samples: Sequence[list[Sample]]) -> dict[int, bool]:
    """By position, for the runs that show anything. Each problem is built once.

    One point that fits is enough: in the archive, some parallel solvers log values beside other points.
    """
    agreements: dict[int, bool] = {}
    for problem, where in positions(map(problem_of, runs)).items():
        sampled = [i for i in where.tolist() if samples[i]]
        function = coco_function(*problem) if sampled and problem[0] in _CHECKED else None
        if function is not None:
            agreements |= {i: any(fits(function, *sample) for sample in samples[i]) for i in sampled}
    return agreements
