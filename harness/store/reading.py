"""From a store's rows to runs."""

import functools
import json
import os
from collections import Counter
from collections.abc import Callable
from pathlib import Path
from typing import Any

from harness.budget import Budget
from harness.store.database import COLUMNS, FILE_NAME, Key, Newest, Store
from harness.store.packing import unpack_point, unpack_trace
from harness.store.records import Contents, Provenance, Run, Status

_ALL_RUNS = f"""SELECT {", ".join(COLUMNS)} FROM runs
    ORDER BY algorithm, suite, configuration, function, dimension, instance, repeat, budget"""
_STATUS = {status.value: status for status in Status}


def read(folder: str | os.PathLike[str], all_versions: bool = False) -> Contents:
    """Each label's newest runs, in an order that does not depend on how they were run.

    With `all_versions` the older runs come too, labelled `label@version`.
    """
    path = Path(folder).expanduser()
    with Store(path.parent if path.name == FILE_NAME else path) as store, store.transaction(write=False):
        versions = {row[:2]: Newest(*row) for row in store.rows("SELECT * FROM newest")}

        @functools.cache
        def newest(algorithm: str, suite: str, dimension: int) -> tuple[str, int]:
            version = versions[algorithm, suite]
            return version.configuration, Budget.parse(version.budget).evaluations(dimension)

        older: Counter[str] = Counter()

        def label(key: Key, version: str) -> str | None:
            if (key.configuration, key.budget) == newest(key.algorithm, key.suite, key.dimension):
                return key.algorithm
            if all_versions:
                return f"{key.algorithm}@{version}"
            older[key.algorithm] += 1
            return None

        runs = read_runs(store, label)
        return Contents(runs, read_provenance(store), dict(older))


def read_runs(store: Store, label: Callable[[Key, str], str | None]) -> list[Run]:
    """The runs to which `label(key, version)` gives a label."""
    runs = []
    width = len(Key._fields)
    with store.transaction(write=False):
        try:
            for row in store.rows(_ALL_RUNS):
                key = Key._make(row[:width])
                if (algorithm := label(key, row[width])) is not None:
                    runs.append(_run(algorithm, key, row[width:]))
        except (ValueError, KeyError, TypeError) as error:
            raise store.damaged(error) from None
    return runs


def read_provenance(store: Store) -> list[Provenance]:
    with store.transaction(write=False):
        try:
            commands = [Provenance(**json.loads(text)) for (text,) in store.rows("SELECT * FROM commands")]
        except (ValueError, TypeError) as error:
            raise store.damaged(error) from None
    return sorted(commands, key=lambda command: command.started)


def _run(algorithm: str, key: Key, rest: tuple[Any, ...]) -> Run:
    version, name, group, f_opt, precision, seed = rest[:6]
    status, reason, evaluations, best_f, f_start, seconds, notes, best_x, trace = rest[6:]
    return Run(
        algorithm=algorithm,
        suite=key.suite,
        function=key.function,
        dimension=key.dimension,
        instance=key.instance,
        repeat=key.repeat,
        budget=key.budget,
        version=version,
        name=name,
        group=group,
        f_opt=f_opt,
        precision=precision,
        seed=seed,
        status=_STATUS[status],
        reason=reason,
        evaluations=evaluations,
        best_f=best_f,
        f_start=f_start,
        seconds=seconds,
        notes=json.loads(notes),
        best_x=unpack_point(best_x),
        trace=unpack_trace(trace),
    )
