"""The numbers that a store's problems get in another store, when the two are merged."""

from typing import Any

from harness.records.matching import Function, Listing, Roster, listing_of
from harness.store.database import Store
from harness.store.reading import Current, read_runs
from harness.store.rows import KEY, Key

MAX_NOTES = 10


class Renumbering:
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
                why = (
                    "" if clash is None else f" It is not compared with {clash.described()}: {clash.reason}."
                )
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
