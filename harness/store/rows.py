"""Between runs and the rows of the table `runs`. Nothing outside the store sees a row.

Each field in records/fields.py has a column, and its type says how it is packed.
"""

import json
from collections.abc import Callable
from dataclasses import MISSING
from functools import partial
from operator import attrgetter
from typing import Any, NamedTuple

from harness.records.fields import FIELDS, RunField
from harness.records.run import Run, Status
from harness.store import packing
from suites.catalogue import SUITES
from suites.measures.indicator import Indicator
from suites.measures.trace import Trace
from suites.options import split_spec

FAILED = "(" + ", ".join(f"'{status}'" for status in Status if status.failed) + ")"  # as SQL


class Key(NamedTuple):
    """What identifies a run in a store. The definition is a digest, and empty for most built-in problems."""

    algorithm: str
    suite: str
    configuration: str
    definition: str
    function: int
    dimension: int
    instance: int
    repeat: int
    budget: int

    @property
    def place(self) -> tuple[int, int, int]:
        """Where its problem is in the suite."""
        return self.function, self.dimension, self.instance


class Column(NamedTuple):
    """How a field is kept. None is always NULL, and without `pack` or `unpack` a value stays as it is."""

    sql_type: str
    pack: Callable[[Any], object] | None = None
    unpack: Callable[[Any], object] | None = None
    default: object = MISSING  # packed; it is what the runs of a store that lacks the column have


_BY_TYPE: dict[object, Column] = {
    str: Column("TEXT"),
    int: Column("INTEGER"),
    float: Column("REAL"),
    bool: Column("INTEGER", int, bool),
    Status: Column("TEXT", str, {status.value: status for status in Status}.__getitem__),
    Indicator: Column("TEXT", str, Indicator),
    Trace: Column("BLOB", packing.pack_trace, packing.unpack_trace),
    dict[str, Trace]: Column("TEXT", packing.pack_records, packing.unpack_records),
    dict[str, Any]: Column("TEXT", json.JSONEncoder(separators=(",", ":")).encode, json.loads),
}
_BY_NDIM = {1: (packing.pack_point, packing.unpack_point), 2: (packing.pack_matrix, packing.unpack_matrix)}


def _column(field: RunField) -> Column:
    if field.ndim:
        pack, unpack = _BY_NDIM[field.ndim]
        column = Column("BLOB", partial(pack, dtype=field.dtype), partial(unpack, dtype=field.dtype))
    else:
        column = _BY_TYPE[field.type]
    if column.pack is None or field.default is None or field.default is MISSING:
        return column._replace(default=field.default)
    return column._replace(default=column.pack(field.default))


KEY = Key._fields
_BY_FIELD = {name: _column(field) for name, field in FIELDS.items()}
_BY_FIELD["configuration"] = _BY_TYPE[str]  # only the store knows it
_BY_FIELD["indicator"] = _BY_FIELD["indicator"]._replace(default=None)  # format 1 leaves it to the suite
_ORDER = list(dict.fromkeys([*KEY, "version", *FIELDS]))
# In the order of a row. GROUP is a word of SQL.
COLUMNS = {"function_group" if name == "group" else name: _BY_FIELD[name] for name in _ORDER}

_PACKED = [(i, column.pack) for i, column in enumerate(COLUMNS.values()) if column.pack]
_UNPACKED = [(name, column.unpack) for name, column in _BY_FIELD.items() if column.unpack]
_from_function_on = attrgetter(*_ORDER[KEY.index("function") :])


def row_of(run: Run, configuration: str, definition: str) -> list[Any]:
    """The values of COLUMNS."""
    row = [run.algorithm, run.suite, configuration, definition, *_from_function_on(run)]
    for i, pack in _PACKED:
        if row[i] is not None:
            row[i] = pack(row[i])
    return row


def run_of(label: str, row: tuple[Any, ...], definition: str = "") -> Run:
    """The run in a row of COLUMNS. A damaged one raises ValueError, KeyError or TypeError."""
    values: dict[str, Any] = dict(zip(_ORDER, row), algorithm=label, definition=definition)
    del values["configuration"]
    if values["indicator"] is None:
        values["indicator"] = Indicator.ERROR if split_spec(values["suite"])[0] in SUITES else Indicator.SHARE
    for name, unpack in _UNPACKED:
        if values[name] is None:
            del values[name]  # NULL stands for the field's default
        else:
            values[name] = unpack(values[name])
    return Run(**values)
