"""Joining stores, such as the shards of a job array."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from harness.store.database import COLUMNS, Description, Key, Newest, Outcome, Store
from harness.store.packing import unpack_trace
from harness.store.records import Status

_KEY_WIDTH = len(Key._fields)
_OUTCOME_START = _KEY_WIDTH + len(Description._fields)
_FIND = f"SELECT {', '.join(Outcome._fields)} FROM runs WHERE {' AND '.join(f'{c} = ?' for c in Key._fields)}"


@dataclass
class Merged:
    added: int = 0
    known: int = 0
    # Runs that finished in two stores with different results, and the folder whose result was left out.
    conflicts: list[tuple[Key, Path]] = field(default_factory=list)


def merge(sources: Sequence[Path], out: Path) -> Merged:
    """Add the sources' runs to `out`. A finished run replaces a failed one, and is itself never replaced."""
    for folder in sources:  # a bad source is found before anything is written
        with Store(folder):
            pass
    merged = Merged()
    with Store(out, create=True) as target:
        for folder in sources:
            with Store(folder) as source:
                if not source.path.samefile(target.path):
                    with source.transaction(write=False), target.transaction(write=True):
                        _copy(source, target, merged)
    return merged


def _copy(source: Store, target: Store, merged: Merged) -> None:
    for (provenance,) in source.rows("SELECT * FROM commands"):
        target.add_command(provenance)
    for newest in source.rows("SELECT * FROM newest"):
        target.offer_newest(Newest(*newest))
    for row in source.rows(f"SELECT {', '.join(COLUMNS)} FROM runs"):
        key, theirs = Key(*row[:_KEY_WIDTH]), Outcome(*row[_OUTCOME_START:])
        found = target.one(_FIND, key)
        ours = None if found is None else Outcome(*found)
        try:
            if ours is None or (Status(ours.status).failed and not Status(theirs.status).failed):
                target.add_runs([row])
                merged.added += 1
            elif Status(theirs.status).failed or _result(ours) == _result(theirs):
                merged.known += 1
            else:
                merged.conflicts.append((key, source.path.parent))
        except ValueError as error:
            raise source.damaged(error) from None


def _result(outcome: Outcome) -> tuple[object, ...]:
    return outcome.status, outcome.evaluations, outcome.best_f, unpack_trace(outcome.trace)
