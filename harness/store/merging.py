"""Joining stores, such as the shards of a job array."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from harness.records.run import Run
from harness.store.database import Store
from harness.store.ledger import spread_revisions
from harness.store.renumbering import Renumbering
from harness.store.rows import COLUMNS, KEY, Key, run_of
from harness.store.schema import TABLES
from suites.tools.errors import InputError

_RUNS = f"SELECT {', '.join(COLUMNS)} FROM runs"
_FIND = f"{_RUNS} WHERE {' AND '.join(f'{column} = ?' for column in KEY)}"
# Of two stores' choices, the later one holds.
_IF_LATER = {
    "newest": """INSERT INTO newest VALUES (?, ?, ?, ?, ?) ON CONFLICT (algorithm, suite) DO UPDATE
        SET configuration = excluded.configuration, budget = excluded.budget, since = excluded.since
        WHERE excluded.since > since""",
    "problems": """INSERT INTO problems VALUES (?, ?, ?, ?, ?, ?, ?)
        ON CONFLICT (suite, function, dimension, instance) DO UPDATE
        SET identity = excluded.identity, definition = excluded.definition, since = excluded.since
        WHERE excluded.since > since""",
}


@dataclass
class Merged:
    added: int = 0
    known: int = 0
    # Runs that finished in two stores with different results, and the folder whose result was left out.
    conflicts: list[tuple[Key, Path]] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)  # on problems that differ or move, and on what is left out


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
    renumbering = Renumbering(source, target)
    merged.notes += renumbering.notes
    if unknown := ", ".join(source.layout.unknown()):
        merged.notes.append(f"Left out of {source.path}, since this release does not know them: {unknown}.")
    for configuration, path, digest in source.rows("SELECT * FROM files"):
        ours = target.one(
            "SELECT digest FROM files WHERE configuration = ? AND path = ?", (configuration, path)
        )
        if ours not in (None, (digest,)):
            raise InputError(
                f"The runs in {source.path.parent} used another {path} than those in {target.path.parent}. "
                "Run that part again with the same file, or compare the folders with `report`."
            )
    for table in TABLES.keys() - {"runs", *_IF_LATER}:
        if rows := list(source.rows(f"SELECT * FROM {table}")):
            target.write(f"INSERT OR IGNORE INTO {table} VALUES ({', '.join('?' * len(rows[0]))})", rows)
    target.write(_IF_LATER["newest"], source.rows("SELECT * FROM newest"))
    target.write(_IF_LATER["problems"], map(renumbering.problem, source.rows("SELECT * FROM problems")))
    for row in map(renumbering.run, source.rows(_RUNS)):
        key = Key._make(row[: len(KEY)])
        found = target.one(_FIND, key)
        try:
            theirs, ours = run_of(key.algorithm, row), found and run_of(key.algorithm, found)
        except (ValueError, KeyError, TypeError) as error:
            raise source.damaged(error) from None
        if ours is None or (ours.status.failed and not theirs.status.failed):
            target.add_runs([row])
            merged.added += 1
        elif theirs.status.failed or _result(ours) == _result(theirs):
            merged.known += 1
        else:
            merged.conflicts.append((key, source.path.parent))
    spread_revisions(target)


def _result(run: Run) -> tuple[object, ...]:
    return run.status, run.evaluations, run.best_f, run.trace
