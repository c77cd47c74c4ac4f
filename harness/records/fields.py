"""The table of a run's fields, from which the store's columns, merging and the exports are derived.

A field that is declared in run.py, with a default, is stored and merged without further work. A cost that is
a single number is exported too.
"""

from dataclasses import MISSING, Field, fields
from types import UnionType
from typing import Any, NamedTuple, get_args

from harness.records.run import Run, RunCost


class RunField(NamedTuple):
    type: Any  # as it is declared, less any `| None`
    default: object  # MISSING if it has none
    dtype: str = ""  # of an array
    ndim: int = 0


def _described(field: Field) -> RunField:
    declared = get_args(field.type)[0] if isinstance(field.type, UnionType) else field.type
    default = field.default if field.default_factory is MISSING else field.default_factory()
    return RunField(declared, default, **field.metadata)


FIELDS = {field.name: _described(field) for field in fields(Run)}
# The costs that only some runs have, and that are single numbers. Exports state them where they are not 0.
EXTRA_COSTS = tuple(
    field.name
    for field in fields(RunCost)
    if FIELDS[field.name].type in (int, float) and field.name not in ("evaluations", "seconds")
)
