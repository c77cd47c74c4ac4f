"""Records: structs that Python fills and kernels read by address. So one kernel serves every problem."""

import ctypes
from collections.abc import Sequence
from functools import cache
from typing import Any, TypeAlias

import numpy as np

from suites.compiled import Vector, inlined, native

Fields: TypeAlias = Any  # a record with its fields as attributes
Address: TypeAlias = int


def record_type(base: np.dtype[Any] | None, integers: Sequence[str], reals: Sequence[str] = ()) -> Any:
    """The fields of `base`, and these after them. An address is an integer, and 0 stands for none."""
    inherited = [] if base is None else base.descr
    return np.dtype(inherited + [(name, np.int64) for name in integers] + [(name, float) for name in reals])


@cache
def _struct_type(kind: np.dtype[Any]) -> Any:
    return np.ctypeslib.as_ctypes_type(kind)


def fields_in(memory: Vector, kind: np.dtype[Any], word: int = 0) -> Fields:
    """The record that begins at this word of the memory. ctypes reaches fields quicker than NumPy does."""
    return _struct_type(kind).from_buffer(memory, 8 * word)


class Record:
    """An array or a record that is given for a field is stored as its address, and kept alive."""

    def __init__(self, kind: np.dtype[Any], memory: Vector | None = None, /, **values: Any) -> None:
        self.fields = _struct_type(kind)() if memory is None else fields_in(memory, kind)
        self.address = ctypes.addressof(self.fields)
        self._kept: dict[str, Any] = {}
        self.set(**values)

    def set(self, /, **values: Any) -> None:
        self._kept |= values
        for name, value in values.items():
            if type(value) is np.ndarray:
                value = address_of(value)
            elif type(value) is Record:
                value = value.address
            setattr(self.fields, name, value)

    def keep(self, *objects: object) -> None:
        """Keep alive what the record reaches in other ways, such as by an object's id."""
        self._kept[""] = objects


def address_of(array: Any) -> Address:
    return ctypes.addressof(ctypes.c_char.from_buffer(array)) if array.size else 0  # quicker than `.ctypes`


# A stage is a record that begins with the entry point of a kernel `(address of the record, address of x)`.
# Views, the counter, the wrappers of routines and the scorers are stages.
STAGE = record_type(None, ["entry"])


@cache
def stage_entry(function: Any) -> Address:
    return int(native.entry_point(function.dispatcher, native.types.int64, native.types.int64))


@inlined
def pass_on(stage: Address, point: Address) -> float:
    return native.call(native.record_at(stage, STAGE).entry, stage, point)


@inlined
def all_finite(x: Vector) -> bool:
    finite = True
    for i in range(len(x)):
        finite &= abs(x[i]) < np.inf
    return finite


@inlined
def copy_to(x: Vector, address: Address) -> None:
    destination = native.vector_at(address, len(x))
    for i in range(len(x)):
        destination[i] = x[i]
