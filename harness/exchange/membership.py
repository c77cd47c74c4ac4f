"""Whether imported runs are on one of our suites. A name proves nothing, so logged points are evaluated."""

import dataclasses
import enum
import functools
import math
from collections.abc import Callable, Sequence
from importlib import import_module

import numpy as np

from harness.records.caveats import with_caveat
from harness.records.definition import parse_definition
from harness.records.grouping import grouped, same_start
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


class Fit(enum.IntEnum):
    """How well a logged value agrees with a function."""

    NONE = 0
    WITHIN_ROUNDING = 1  # of the logged x; another function may do that by chance
    EXACT = 2


def is_exact(value: float, logged: float) -> bool:
    return math.isclose(value, logged, rel_tol=1e-9, abs_tol=1e-9)


def fit(function: Evaluate, x: Vector, logged: float) -> Fit:
    value = function(x)
    if is_exact(value, logged):
        return Fit.EXACT
    signs = np.random.default_rng(0).choice([-1.0, 1.0], (_PROBES, len(x)))
    steps = signs * (_X_RELATIVE * np.abs(x) + _X_ABSOLUTE)
    spread = max(abs(function(x + step) - value) for step in (*steps, *-steps))
    # Rugged functions vary more within the rounding than a few probes show.
    close = math.isclose(value, logged, rel_tol=1e-5, abs_tol=3 * spread + 1e-8)
    return Fit.WITHIN_ROUNDING if close else Fit.NONE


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
    return with_caveat(
        dataclasses.replace(run, suite=suite), f"The suite is {suite} and not {claimed}, because {reason}."
    )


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
