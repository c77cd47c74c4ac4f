"""An evaluator's routines as kernels call them, and the means to wrap one in another."""

import math
from functools import cache
from typing import Any

import numpy as np

from suites.compiled import Vector, inlined, native, without_refcounts
from suites.evaluator import Routine
from suites.objective.records import STAGE, Address, Record, all_finite, copy_to, record_type, stage_entry
from suites.signature import Output
from suites.tools.errors import BadReturn

# A routine is a stage, unless it `takes_data`: then its entry is that of a problem's kernel `(x, data)`.
ROUTINE = record_type(STAGE, ["dimension", "takes_data", "data", "data_length"])
WRAPPER = record_type(ROUTINE, ["inner"])
_PYTHON = record_type(
    ROUTINE,
    [
        "function",  # the id of the callable
        "argument",  # the id of the array that it is given
        "x",  # that array's numbers
        "exception",  # where to put an exception that it raises
    ],
)


@cache
def routine_entry(function: Any) -> Address:
    """Of a kernel `(x, data)`, or of a user's numba function of that form."""
    dispatcher = getattr(function, "dispatcher", function)
    return int(native.entry_point(dispatcher, native.VECTOR, native.VECTOR))


@inlined
def call(address: Address, point: Address) -> float:
    routine = native.record_at(address, ROUTINE)
    if not routine.takes_data:
        return native.call(routine.entry, address, point)
    x, data = native.vector_at(point, routine.dimension), native.vector_at(routine.data, routine.data_length)
    return native.call(routine.entry, x, data)


def wrapper(function: Any, kind: np.dtype[Any], inner: Record, /, **values: Any) -> Record:
    """A routine around another. Its record's `kind` extends WRAPPER."""
    return Record(kind, entry=stage_entry(function), dimension=inner.fields.dimension, inner=inner, **values)


def bind(routine: Routine, count: int, dimension: int, exception: Address) -> tuple[Record, Vector]:
    """The routine as a record, and the array in which a call leaves its `count` outputs, if it has several.

    The first output is what a call returns.
    """
    values, data = np.zeros(max(count, 1)), routine.data
    if data is not None:
        record = Record(ROUTINE, entry=routine_entry(routine.call), dimension=dimension, takes_data=True)
        record.set(data=data, data_length=len(data))
        return record, data[-count:] if count > 1 else values

    fill_from, filled, item = routine.call, values[:count], values.item

    def filling(x: Vector) -> Any:
        returned = fill_from(x)
        if returned is not None and len(returned) != count:
            check_length(count, len(returned), x)
        filled[...] = math.nan if returned is None else returned
        return item(0)

    returns_a_float = count == 1 and routine.declare is None and routine.outputs[0] is Output.OBJECTIVE
    function, x = routine.call if returns_a_float else filling, np.empty(dimension)
    record = Record(_PYTHON, entry=stage_entry(_call_python), dimension=dimension, exception=exception)
    record.set(function=id(function), argument=id(x), x=x)
    record.keep(function)
    return record, values


def check_length(at_x0: int, now: int, x: Vector) -> None:
    if now != at_x0:
        raise BadReturn(
            f"The constraints changed in length: {at_x0} values at x0, and {now} at "
            f"{np.array2string(x, threshold=12)}. Return the same number at every point."
        )


@without_refcounts
def _call_python(address: Address, point: Address) -> float:
    routine = native.record_at(address, _PYTHON)
    x = native.vector_at(point, routine.dimension)
    if not all_finite(x):
        return math.inf
    copy_to(x, routine.x)
    value = native.call_python(routine.function, routine.argument, routine.exception)
    has_raised = native.indices_at(routine.exception, 1)[0] != 0
    return math.inf if has_raised else value
