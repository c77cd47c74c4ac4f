"""Between runs and the rows of the table `runs`. Nothing outside the store sees a row."""

import json
from typing import Any, NamedTuple

from harness.records.run import Run, Status
from harness.store import packing
from harness.store.schema import KEY
from suites.catalogue import SUITES
from suites.measures.indicator import Indicator
from suites.options import split_spec

_STATUS = {status.value: status for status in Status}
FAILED = "(" + ", ".join(f"'{status}'" for status in Status if status.failed) + ")"  # as SQL


class Key(NamedTuple):
    """What identifies a run: see schema.KEY."""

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
        """Of its problem in the suite."""
        return self.function, self.dimension, self.instance


def row_of(run: Run, configuration: str, definition: str) -> tuple[Any, ...]:
    """The values of schema.COLUMNS."""
    return (
        *(run.algorithm, run.suite, configuration, definition),
        *(run.function, run.dimension, run.instance, run.repeat, run.budget),
        *(run.version, run.name, run.group, run.f_opt, run.precision, run.seed, run.status.value, run.reason),
        *(
            run.evaluations,
            run.best_f,
            run.f_start,
            run.seconds,
            json.dumps(run.notes, separators=(",", ":")),
        ),
        *(packing.pack_point(run.best_x), packing.pack_trace(run.trace)),
        *(run.indicator.value, run.used_seed, run.ending, run.constraint_evaluations),
        *(packing.pack_front(run.front), packing.pack_records(run.records)),
        *(run.maximize, run.adapters, packing.pack_counts(run.constraint_calls)),
        *(run.feasible_f, packing.pack_point(run.feasible_x), run.output),
    )


def run_of(label: str, key: Key, row: tuple[Any, ...], definition: str = "") -> Run:
    """The run in a row of schema.COLUMNS. A damaged one raises ValueError, KeyError or TypeError."""
    version, name, group, f_opt, precision, seed, status, reason, evaluations, *rest = row[len(KEY) :]
    best_f, f_start, seconds, notes, best_x, trace, indicator, used_seed, ending, *rest = rest
    constraint_evaluations, front, records, maximize, adapters, calls, feasible_f, feasible_x, output = rest
    return Run(
        algorithm=label,
        suite=key.suite,
        function=key.function,
        dimension=key.dimension,
        instance=key.instance,
        repeat=key.repeat,
        budget=key.budget,
        version=version,
        name=name,
        group=group,
        definition=definition,
        f_opt=f_opt,
        precision=precision,
        indicator=Indicator(indicator) if indicator else _indicator_in_format_1(key.suite),
        seed=seed,
        used_seed=None if used_seed is None else bool(used_seed),
        status=_STATUS[status],
        reason=reason,
        ending=ending,
        evaluations=evaluations,
        constraint_evaluations=constraint_evaluations,
        best_f=best_f,
        f_start=f_start,
        seconds=seconds,
        notes=json.loads(notes),
        best_x=packing.unpack_point(best_x),
        trace=packing.unpack_trace(trace),
        front=packing.unpack_front(front),
        records=packing.unpack_records(records),
        maximize=bool(maximize),
        adapters=adapters,
        constraint_calls=packing.unpack_counts(calls),
        feasible_f=feasible_f,
        feasible_x=packing.unpack_point(feasible_x),
        output=output,
    )


def _indicator_in_format_1(suite: str) -> Indicator:
    return Indicator.ERROR if split_spec(suite)[0] in SUITES else Indicator.SHARE
