"""Views that change a point on its way to the counter. Those that change the value are the adapters'."""

import math

import numpy as np

from suites.compiled import Matrix, Vector, native, without_refcounts
from suites.objective.counter import VIEW
from suites.objective.folding import ROW_LENGTH, fold_along
from suites.objective.records import Address, Record, pass_on, record_type, stage_entry

_MAPPING = record_type(VIEW, ["dimension", "table", "point"])


def folding(inner: Record, folds: Matrix) -> Record:
    """Takes any point into the bounds, by the rows of `folds_for`."""
    n = len(folds)
    return Record(
        _MAPPING, entry=stage_entry(_fold), inner=inner, dimension=n, table=folds, point=np.empty(n)
    )


def rounding(inner: Record, whole_limits: tuple[Vector, Vector]) -> Record:
    """Takes each integer to the nearest whole number of its range, and a half upwards, as COCO does."""
    n, ends = len(whole_limits[0]), np.concatenate(whole_limits)
    return Record(
        _MAPPING, entry=stage_entry(_round), inner=inner, dimension=n, table=ends, point=np.empty(n)
    )


@without_refcounts
def _fold(address: Address, point: Address) -> float:
    view = native.record_at(address, _MAPPING)
    n = view.dimension
    free, x = native.vector_at(point, n), native.vector_at(view.point, n)
    folds = native.vector_at(view.table, ROW_LENGTH * n)
    for j in range(n):
        x[j] = fold_along(free[j], folds, j)
    return pass_on(view.inner, view.point)


@without_refcounts
def _round(address: Address, point: Address) -> float:
    view = native.record_at(address, _MAPPING)
    n = view.dimension
    given, x = native.vector_at(point, n), native.vector_at(view.point, n)
    ends = native.vector_at(view.table, 2 * n)
    for j in range(n):
        x[j] = given[j]
        if math.isfinite(given[j]) and not math.isnan(ends[j]):
            x[j] = min(max(np.floor(given[j] + 0.5), ends[j]), ends[n + j])
    return pass_on(view.inner, view.point)
