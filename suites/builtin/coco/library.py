"""Calls of COCO's functions: straight into its C library where the wheel exports it, else through Python.

The C call gives the same bits in a fraction of the time. A self-check decides, once in each process.
"""

import ctypes
import functools
import math
import os
import sys
import tempfile
import threading
from collections.abc import Iterator
from contextlib import chdir, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from suites.compiled import Vector, native, without_refcounts
from suites.evaluator import Evaluator, Routine
from suites.signature import Output
from suites.tools.errors import InputError

# Set this to call COCO through Python in any case.
THROUGH_PYTHON = "DFO_HARNESS_COCO_PYTHON"
# The observer exits the process on a path of about 300 bytes, of which it adds 50.
_MAX_PATH = 200
# A kernel's data: the C function, COCO's problem, and then room for what the function writes.
_FUNCTION, _PROBLEM, _WRITTEN = range(3)

_recent = threading.local()  # each thread has its own problem, since COCO's keep scratch space


def load(suite: str, index: int, dimension: int, instance: int) -> tuple[Any, Any]:
    """A cocoex problem, and its Suite, which must stay referenced as long as the problem is used."""
    import cocoex

    owner = cocoex.Suite(suite, *_filters(index, dimension, instance))
    return owner.get_problem(0), owner


def _filters(index: int, dimension: int, instance: int) -> tuple[str, str]:
    return f"instances:{instance}", f"function_indices:{index} dimensions:{dimension}"


@dataclass(frozen=True)
class CocoSource:
    suite: str
    function: int
    dimension: int
    instance: int

    @contextmanager
    def open(self, seed: int) -> Iterator[Evaluator]:
        # Runs on one problem follow each other, and building it can cost more than a short run.
        if getattr(_recent, "source", None) != self:
            _recent.source, _recent.opened = self, (_InC if _c_agrees() else _InPython)(self)
        opened = _recent.opened  # keeps it alive until the run is over
        yield opened.evaluator()

    def best_value(self) -> float:
        """f_opt, for which cocoex has no attribute."""
        if _library() is not None:
            return _InC(self).best_value()
        problem, _owner = load(self.suite, self.function, self.dimension, self.instance)
        with tempfile.TemporaryDirectory() as folder, chdir(folder):
            problem._best_parameter("print")  # writes the optimum's x into the working folder
            return float(problem(np.loadtxt(next(Path().glob("*best_parameter*")))))


class _InPython:
    def __init__(self, source: CocoSource) -> None:
        self._problem, self._owner = load(source.suite, source.function, source.dimension, source.instance)

    def evaluator(self) -> Evaluator:
        problem = self._problem
        f = Routine(problem, outputs=(Output.OBJECTIVE,) * problem.number_of_objectives)
        if not (count := problem.number_of_constraints):
            return Evaluator(f)
        return Evaluator(f, Routine(problem.constraint, outputs=(Output.INEQUALITY,) * count))


class _InC:
    def __init__(self, source: CocoSource) -> None:
        self._c = c = _library()
        filters = (text.encode() for text in _filters(source.function, source.dimension, source.instance))
        self._suite = ctypes.c_void_p(c.coco_suite(source.suite.encode(), *filters))
        level = c.coco_set_log_level(b"warning")  # or it prints its progress
        self._problem = ctypes.c_void_p(c.coco_suite_get_next_problem(self._suite, None))
        c.coco_set_log_level(level)

    def __del__(self) -> None:
        self._c.coco_suite_free(self._suite)  # with its problem

    def best_value(self) -> float:
        return float(self._c.coco_problem_get_best_value(self._problem))

    def evaluator(self) -> Evaluator:
        f, g = (routine._replace(data=np.array(routine.data)) for routine in self._routines)  # a run's own
        return Evaluator(f, g if g.outputs else None)

    @functools.cached_property
    def _routines(self) -> tuple[Routine, Routine]:
        def routine(function: Any, kind: Output, counting: Any) -> Routine:
            # Addresses have at most 48 bits, so a float holds them exactly.
            addresses = [ctypes.cast(function, ctypes.c_void_p).value, self._problem.value]
            count = counting(self._problem)
            return Routine(_call, np.array([*addresses, *[0.0] * count], dtype=float), (kind,) * count)

        c = self._c
        return (
            routine(c.coco_evaluate_function, Output.OBJECTIVE, c.coco_problem_get_number_of_objectives),
            routine(c.coco_evaluate_constraint, Output.INEQUALITY, c.coco_problem_get_number_of_constraints),
        )


@without_refcounts
def _call(x: Vector, data: Vector) -> float:
    for j in range(len(x)):
        if not abs(x[j]) < math.inf:
            return math.inf
    written = native.address_of(data) + 8 * _WRITTEN
    native.call_c(int(data[_FUNCTION]), int(data[_PROBLEM]), native.address_of(x), written)
    return data[_WRITTEN]


@functools.cache
def _library() -> Any:
    """COCO's C interface, or None where the wheel does not export it."""
    import cocoex

    results = {
        "coco_suite": ctypes.c_void_p,
        "coco_suite_get_next_problem": ctypes.c_void_p,
        "coco_suite_free": None,
        "coco_set_log_level": ctypes.c_char_p,
        "coco_evaluate_function": None,
        "coco_evaluate_constraint": None,
        "coco_problem_get_best_value": ctypes.c_double,
        "coco_problem_get_number_of_objectives": ctypes.c_size_t,
        "coco_problem_get_number_of_constraints": ctypes.c_size_t,
    }
    try:
        library = ctypes.PyDLL(cocoex.interface.__file__)
        for name, kind in results.items():
            getattr(library, name).restype = kind
    except (OSError, AttributeError):
        return None
    return None if os.environ.get(THROUGH_PYTHON) else library


@functools.cache
def _c_agrees() -> bool:
    """Whether the C interface is there, and gives the bits that Python does on each kind of problem."""
    if _library() is None:
        return False
    x = np.array([0.3, -1.7, 2.9])
    for suite in ("bbob", "bbob-constrained", "bbob-biobj"):
        source = CocoSource(suite, 8, len(x), 1)
        if _outputs(_InC(source), x) != _outputs(_InPython(source), x):
            return False
    return True


def _outputs(opened: _InC | _InPython, x: Vector) -> list[float]:
    f, constraints, _ = opened.evaluator()
    return [*f.at(x)[0], *(constraints.at(x)[0] if constraints else [])]


def prepare() -> None:
    """Load all that a first call would."""
    _c_agrees()


def observer_options(folder: str, options: str) -> bytes:
    """For an observer that writes into `folder`. As quoted bytes, that may hold spaces and any letters."""
    # On Windows, COCO opens files through the system's code page, which lacks most letters.
    path = folder.encode("mbcs", "replace") if sys.platform == "win32" else os.fsencode(folder)
    if len(path) > _MAX_PATH or b'"' in path or path.count(b"?") > folder.count("?"):
        raise InputError(
            f"COCO's observer cannot write to {folder}. Set TMPDIR to a short path of plain letters."
        )
    return b'%s result_folder: run outer_folder: "%s"' % (options.encode(), path)
