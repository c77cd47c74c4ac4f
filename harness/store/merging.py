"""Joining stores, such as the shards of a job array."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from harness.records.matching import Function, Listing, Roster, listing_of
from harness.records.run import Run
from harness.store.database import Store
from harness.store.ledger import spread_revisions
from harness.store.reading import Current, read_runs
from harness.store.rows import COLUMNS, KEY, Key, run_of
from harness.store.schema import TABLES
from suites.tools.errors import InputError

_RUNS = f"SELECT {', '.join(COLUMNS)} FROM runs"
_FIND = f"{_RUNS} WHERE {' AND '.join(f'{column} = ?' for column in KEY)}"
_DIGEST = "SELECT digest FROM files WHERE configuration = ? AND path = ?"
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
MAX_NOTES = 10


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
    renumbering = _Renumbering(source, target)
    merged.notes += renumbering.notes
    if unknown := ", ".join(source.layout.unknown()):
        merged.notes.append(f"Left out of {source.path}, since this release does not know them: {unknown}.")
    for configuration, path, digest in source.rows("SELECT * FROM files"):
        if target.one(_DIGEST, (configuration, path)) not in (None, (digest,)):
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


class _Renumbering:
    """A problem that the target has takes its number there. So does an edit of it, with a new definition."""

    def __init__(self, source: Store, target: Store) -> None:
        self._numbers: dict[Function, int] = {}
        self._matched: set[Function] = set()
        self._theirs, self._ours = Current(source).definitions, Current(target).definitions
        self.notes: list[str] = []
        # Built-in problems are not listed until they are revised, and their numbers are fixed.
        for suite in sorted({place[0] for place in (*self._ours, *self._theirs)}):
            self._match(suite, source, target)
        if len(self.notes) > MAX_NOTES:
            self.notes[MAX_NOTES:] = [f"{len(self.notes) - MAX_NOTES:,} more problems differ or have moved."]

    def _match(self, suite: str, source: Store, target: Store) -> None:
        known, listing = _current(target, suite), _current(source, suite)
        # A number is taken even if it has only outdated runs, or none yet.
        taken = {place[:2] for place in (*self._ours, *self._theirs)}
        moved, matched, clashes = Roster(known).admit(listing, taken)
        self._matched |= matched
        for function, problems in listing.items():
            clash, number = clashes.get(function), moved.get(function, function)[1]
            what = f"f{function[1]} ({next(iter(problems.values())).name}) in {source.path.parent}"
            if clash is not None and clash.known == function:
                self.notes.append(
                    f"{what} is not the problem in {target.path.parent}: {clash.reason}. "
                    "Their runs are not compared, and only those of the later one are shown."
                )
            elif number != function[1]:
                self._numbers[function] = number
                why = f" It is not compared with {clash.described()}: {clash.reason}." if clash else ""
                self.notes.append(f"{what} is f{number} in {target.path.parent}.{why}")

    def problem(self, row: tuple[Any, ...]) -> tuple[Any, ...]:
        """A row of the table `problems`, as the target is to have it."""
        suite, _, dimension, instance, identity, name, since = row
        number, name = self._translated(row[:4], name)
        if name == "gone" and (suite, number, dimension, instance) in self._ours:
            since = 0.0  # it has left that folder's list, which says nothing of the target's problem
        return suite, number, dimension, instance, identity, name, since

    def run(self, row: tuple[Any, ...]) -> tuple[Any, ...]:
        """A row of the table `runs`, likewise."""
        key = Key._make(row[: len(KEY)])
        number, name = self._translated((key.suite, *key.place), key.definition)
        return *key._replace(function=number, definition=name), *row[len(KEY) :]

    def _translated(self, place: tuple[Any, ...], name: str) -> tuple[int, str]:
        number = self._numbers.get(place[:2], place[1])
        if place[:2] in self._matched and name == self._theirs.get(place):
            name = self._ours.get((place[0], number, *place[2:])) or name
        return number, name


def _current(store: Store, suite: str) -> Listing:
    """The problems of the runs that are not outdated."""
    current = Current(store)
    return listing_of(read_runs(store, lambda key, _: key.algorithm if key in current else None, suite))
