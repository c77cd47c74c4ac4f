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

from suites.compiled import Vector, kernel, native
from suites.problem import Function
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
    def open(self, seed: int) -> Iterator[Function]:
        # Runs on one problem follow each other, and building it can cost more than a short run.
        if getattr(_recent, "source", None) != self:
            _recent.source, _recent.opened = self, (_InC if _c_agrees() else _InPython)(self)
        opened = _recent.opened  # keeps it alive until the run is over
        yield opened.function()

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

    def function(self) -> Function:
        problem = self._problem
        second, g = np.empty(1), np.empty(problem.number_of_constraints)

        def both(x: Vector) -> float:
            first, second[0] = problem(x)
            return float(first)

        def constraints(x: Vector) -> float:
            g[:] = problem.constraint(x)
            return 0.0

        if problem.number_of_objectives == 2:
            return Function(both, outputs=second)
        return Function(problem, constraints=Function(constraints, outputs=g) if len(g) else None)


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

    def function(self) -> Function:
        def data(routine: Any, outputs: int) -> Vector:
            # Addresses have at most 48 bits, so a float holds them exactly.
            addresses = [ctypes.cast(routine, ctypes.c_void_p).value, self._problem.value]
            return np.array([*addresses, *[0.0] * outputs], dtype=float)

        values, constraints = data(self._c.coco_evaluate_function, 2), None
        if count := self._c.coco_problem_get_number_of_constraints(self._problem):
            g = data(self._c.coco_evaluate_constraint, count)
            constraints = Function(_call, g, outputs=g[_WRITTEN:])
        return Function(_call, values, outputs=values[_WRITTEN + 1 :], constraints=constraints)


@kernel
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
        (problem, _owner), in_c = load(suite, 8, len(x), 1), _InC(CocoSource(suite, 8, len(x), 1))
        function = in_c.function()
        ours = [function.at(x), *function.outputs[: problem.number_of_objectives - 1]]
        theirs = list(np.ravel(problem(x)))
        if function.constraints is not None:
            function.constraints.at(x)
            ours, theirs = [*ours, *function.constraints.outputs], [*theirs, *problem.constraint(x)]
        if ours != theirs:
            return False
    return True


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
