"""What a command asks of a store and writes to it, for one suite."""

import dataclasses
import json
import time
import uuid
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from harness.records.definition import Definition, parse_definition
from harness.records.run import Provenance, Run
from harness.store.database import Store
from harness.store.packing import unpack_point
from harness.store.rows import COLUMNS, FAILED, KEY, Key, row_of
from suites.compiled import Vector

Place = tuple[int, int, int]  # of a problem in its suite: function, dimension and instance
Files = Mapping[str, str]  # digests of inputs, by the names of plugins/inputs.py
InputNews = tuple[str, str, str | None]  # an owner, an input, and its digest or None if it is none after all

_AT_KEY = " AND ".join(f"{name} = ?" for name in KEY)


class StoredDefinition(NamedTuple):
    """A problem's definition, as the table `problems` has it."""

    digests: str  # of its code, with spaces between; any one of them being today's will do
    name: str  # as runs have it in the column `definition`; it changes with the problem's data too

    @classmethod
    def of_revision(cls, revision: int) -> "StoredDefinition":
        """Of a built-in problem that was corrected."""
        return cls(f"revision {revision}", f"revision {revision}")


def import_owner(definition: str) -> str:
    """The name under which `files` lists what importing a problem's file read."""
    return f"{definition} import"


def spread_revisions(store: Store) -> None:
    """Once a function has runs of a new revision, its old ones are outdated in every dimension."""
    statement = """INSERT OR IGNORE INTO problems
        SELECT DISTINCT r.suite, r.function, r.dimension, r.instance, p.identity, p.definition, p.since
        FROM problems AS p JOIN runs AS r USING (suite, function) WHERE p.identity LIKE 'revision %'"""
    with store.transaction(write=True):
        if store.one("SELECT 1 FROM problems WHERE identity LIKE 'revision %'"):
            store.write(statement, [()])


class StoredValues(NamedTuple):
    """Values that stored runs saw on a problem, in minimised form. They show whether it has changed."""

    at_start: set[float]
    best_x: Vector | None
    best_f: float


class RunSummary(NamedTuple):
    """Enough of a stored run to tell whether a repetition of it is the same."""

    key: Key
    version: str
    evaluations: int
    best_f: float
    best_x: bytes | None  # packed
    seconds: float


class Ledger:
    def __init__(self, store: Store, suite: str) -> None:
        self.store, self._suite = store, suite

    def _all(self, query: str, *values: object) -> list[tuple]:
        with self.store.transaction(write=False):
            return list(self.store.rows(query, values))

    def configurations(self, digest: str) -> dict[str, Files]:
        """The names of those with this digest, the last used first, each with the inputs of its runs."""
        query = "SELECT configuration FROM configurations WHERE recipe = ? ORDER BY rowid DESC"
        return {name: self.files(name) for (name,) in self._all(query, digest)}

    def files(self, owner: str) -> dict[str, str]:
        """The inputs of a configuration or a definition."""
        return dict(self._all("SELECT path, digest FROM files WHERE configuration = ?", owner))

    def quickest_first(self, configuration: str) -> list[RunSummary]:
        """Its runs that ended normally."""
        # Where no point was feasible, an earlier release stored the best merit and its point.
        best = ", ".join(f"CASE indicator WHEN 'merit' THEN feasible_{c} ELSE best_{c} END" for c in "fx")
        query = f"""SELECT {", ".join(KEY)}, version, evaluations, {best}, seconds FROM runs
            WHERE suite = ? AND configuration = ? AND status = 'ok' ORDER BY seconds"""
        rows = self._all(query, self._suite, configuration)
        return [RunSummary(Key._make(row[: len(KEY)]), *row[len(KEY) :]) for row in rows]

    def configurations_of_format_1(self) -> set[str]:
        """They are known by having runs, but no row in the table `configurations`."""
        query = """SELECT DISTINCT configuration FROM runs WHERE suite = ?
            AND configuration NOT IN (SELECT configuration FROM configurations)"""
        return {name for (name,) in self._all(query, self._suite)}

    def newest(self) -> dict[str, tuple[str, float]]:
        """For each label, the configuration that was last asked for, and when."""
        rows = self._all("SELECT algorithm, configuration, since FROM newest WHERE suite = ?", self._suite)
        return {label: (configuration, since) for label, configuration, since in rows}

    def definitions(self) -> dict[Place, StoredDefinition]:
        query = "SELECT function, dimension, instance, identity, definition FROM problems WHERE suite = ?"
        return {row[:3]: StoredDefinition(*row[3:]) for row in self._all(query, self._suite)}

    def descriptions(self) -> dict[str, Definition | None]:
        """By the name of a definition."""
        return {name: parse_definition(text) for name, text in self._all("SELECT * FROM definitions")}

    def values(self) -> dict[tuple[Place, str], StoredValues]:
        """For each problem and definition that has runs."""
        found: dict[tuple[Place, str], StoredValues] = {}
        query = """SELECT function, dimension, instance, definition, sign * f_start, best_x, sign * best_f
            FROM (SELECT *, 1 - 2 * maximize AS sign FROM runs) WHERE suite = ? ORDER BY sign * best_f"""
        for *place, definition, f_start, best_x, best_f in self._all(query, self._suite):
            best = StoredValues(set(), unpack_point(best_x), best_f)
            values = found.setdefault((tuple(place), definition), best)
            if f_start is not None:
                values.at_start.add(f_start)
        return found

    def finished(self, label: str, configuration: str) -> list[tuple]:
        """The keys of the runs that need not be made again."""
        query = f"""SELECT {", ".join(KEY)} FROM runs
            WHERE algorithm = ? AND suite = ? AND configuration = ? AND status NOT IN {FAILED}"""
        return self._all(query, label, self._suite, configuration)

    def begin(
        self, command: Provenance, budget: str, configurations: Mapping[str, str], digests: Mapping[str, str]
    ) -> None:
        """Record a command. By label, it has the configuration that becomes the newest, and its digest."""
        write = self.store.write
        with self.store.transaction(write=True):
            write("INSERT OR IGNORE INTO commands VALUES (?)", [[_as_text(command)]])
            for label, name in configurations.items():
                write("INSERT OR REPLACE INTO configurations VALUES (?, ?)", [(name, digests[label])])
                newest = label, self._suite, name, budget, time.time()
                write("INSERT OR REPLACE INTO newest VALUES (?, ?, ?, ?, ?)", [newest])

    def confirm(self, configuration: str) -> None:
        """Record that its runs hold for the files as they are now, with what the runs themselves wrote."""
        statement = "UPDATE newest SET since = ? WHERE suite = ? AND configuration = ?"
        self.store.write(statement, [(time.time(), self._suite, configuration)])

    def amend(self, recorded: Provenance, complete: Provenance) -> None:
        """Replace what `begin` recorded."""
        statement = "UPDATE OR IGNORE commands SET provenance = ? WHERE provenance = ?"
        self.store.write(statement, [(_as_text(complete), _as_text(recorded))])

    def define(self, today: Mapping[Place, StoredDefinition], descriptions: Mapping[str, Definition]) -> None:
        rows = ((self._suite, *place, *definition, time.time()) for place, definition in today.items())
        self.store.write("INSERT OR REPLACE INTO problems VALUES (?, ?, ?, ?, ?, ?, ?)", rows)
        described = ((name, definition.text()) for name, definition in descriptions.items())
        self.store.write("INSERT OR REPLACE INTO definitions VALUES (?, ?)", described)
        spread_revisions(self.store)

    def copy_from_other_labels(self, keys: Iterable[Key]) -> None:
        """Fill these keys with the finished runs that differ from them in nothing but their label."""
        others = list(self.newest())
        statement = f"""INSERT OR IGNORE INTO runs ({", ".join(COLUMNS)})
            SELECT ?, {", ".join(list(COLUMNS)[1:])} FROM runs WHERE {_AT_KEY} AND status NOT IN {FAILED}"""
        query = "SELECT 1 FROM runs WHERE algorithm = ? AND suite = ? AND configuration = ? LIMIT 1"
        twins: dict[tuple[str, str], list[str]] = {}
        rows = []
        for key in keys:
            if (owner := (key.algorithm, key.configuration)) not in twins:
                candidates = (label for label in others if label != key.algorithm)
                twins[owner] = [t for t in candidates if self._all(query, t, self._suite, key.configuration)]
            rows += [(key.algorithm, twin, *key[1:]) for twin in twins[owner]]
        self.store.write(statement, rows)

    def retire(self, keys: Iterable[Key]) -> None:
        """Make these runs an older version of their label, so that they are made again and yet kept."""
        mark = uuid.uuid4().hex[:4]
        statement = f"""UPDATE runs SET configuration = configuration || '-{mark}',
            version = version || '-{mark}' WHERE {_AT_KEY}"""
        self.store.write(statement, keys)

    def add(self, runs: Iterable[tuple[Key, Run]], inputs: Iterable[InputNews]) -> None:
        """Store runs and their inputs in one transaction, so that no run is ever reused without those."""
        with self.store.transaction(write=True):
            self.store.add_runs(row_of(run, key.configuration, key.definition) for key, run in runs)
            for owner, name, digest in inputs:
                if digest is None:
                    self.store.write(
                        "DELETE FROM files WHERE configuration = ? AND path = ?", [(owner, name)]
                    )
                else:
                    self.store.write("INSERT OR REPLACE INTO files VALUES (?, ?, ?)", [(owner, name, digest)])


def _as_text(provenance: Provenance) -> str:
    return json.dumps(dataclasses.asdict(provenance))
