"""The store's tables, and safe access to them.

It keeps SQLite's rollback journal: write-ahead logging fails on the network file systems of clusters.
"""

import dataclasses
import json
import sqlite3
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple, Self

from harness.store.records import Provenance, Status
from suites.errors import InputError

FILE_NAME = "results.sqlite"
FORMAT_VERSION = 1
APPLICATION_ID = 0x44464F48  # "DFOH"
_LOCK_SECONDS = 120

_TABLES = (
    """CREATE TABLE runs (
        algorithm TEXT NOT NULL, suite TEXT NOT NULL, configuration TEXT NOT NULL,
        function INTEGER NOT NULL, dimension INTEGER NOT NULL, instance INTEGER NOT NULL,
        repeat INTEGER NOT NULL, budget INTEGER NOT NULL,
        version TEXT NOT NULL, name TEXT NOT NULL, function_group TEXT NOT NULL,
        f_opt REAL, precision REAL, seed INTEGER NOT NULL,
        status TEXT NOT NULL, reason TEXT NOT NULL, evaluations INTEGER NOT NULL, best_f REAL NOT NULL,
        f_start REAL, seconds REAL NOT NULL, notes TEXT NOT NULL, best_x BLOB, trace BLOB NOT NULL,
        UNIQUE (algorithm, suite, configuration, function, dimension, instance, repeat, budget))""",
    """CREATE TABLE newest (
        algorithm TEXT NOT NULL, suite TEXT NOT NULL, configuration TEXT NOT NULL, budget TEXT NOT NULL,
        since REAL NOT NULL, PRIMARY KEY (algorithm, suite))""",
    "CREATE TABLE commands (provenance TEXT NOT NULL UNIQUE)",
)


class Key(NamedTuple):
    """What identifies a run."""

    algorithm: str
    suite: str
    configuration: str  # a digest of the solver, its options and source, the suite's source, and the seed
    function: int
    dimension: int
    instance: int
    repeat: int
    budget: int


class Description(NamedTuple):
    """What is known of a run before it starts."""

    version: str
    name: str
    function_group: str
    f_opt: float | None
    precision: float | None
    seed: int


class Outcome(NamedTuple):
    """What a worker sends back, already in its stored form."""

    status: str
    reason: str
    evaluations: int
    best_f: float
    f_start: float | None
    seconds: float
    notes: str
    best_x: bytes | None
    trace: bytes


class Newest(NamedTuple):
    """The version of a label that outputs show: the one that a command last asked for."""

    algorithm: str
    suite: str
    configuration: str
    budget: str
    since: float


COLUMNS = (*Key._fields, *Description._fields, *Outcome._fields)
KEY = ", ".join(Key._fields)
_FAILED = "(" + ", ".join(f"'{status}'" for status in Status if status.failed) + ")"
# A run that another command finished meanwhile is kept; only a failed one is replaced.
_ADD_RUN = f"""INSERT INTO runs VALUES ({", ".join("?" * len(COLUMNS))}) ON CONFLICT ({KEY}) DO UPDATE
    SET {", ".join(f"{name} = excluded.{name}" for name in Outcome._fields)} WHERE status IN {_FAILED}"""
_SET_NEWEST = """INSERT INTO newest VALUES (?, ?, ?, ?, ?) ON CONFLICT (algorithm, suite) DO UPDATE
    SET configuration = excluded.configuration, budget = excluded.budget, since = excluded.since"""


class Store:
    """An open store, to be used in a `with` block. Every failure comes out as an InputError."""

    def __init__(self, folder: Path, *, create: bool = False) -> None:
        self.path = folder / FILE_NAME
        try:
            if create:
                folder.mkdir(parents=True, exist_ok=True)
            elif not self.path.is_file():
                raise InputError(f"{folder} holds no results ({FILE_NAME}). Give the --out folder of a run.")
        except (FileExistsError, NotADirectoryError):
            raise InputError(
                f"Cannot make the folder {folder}: a file is in the way. Give another --out."
            ) from None
        except OSError as error:
            raise InputError(f"Cannot use the folder {folder}: {error.strerror}. Give another.") from None
        with self._explained():
            self._connection = sqlite3.connect(self.path, timeout=_LOCK_SECONDS, isolation_level=None)
        try:
            self._check(create)
        except BaseException:
            self._connection.close()
            raise

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self._connection.close()

    def _check(self, create: bool) -> None:
        with self.transaction(write=create):
            (application,), (version,) = (
                self.one(f"PRAGMA {name}") for name in ("application_id", "user_version")
            )
            if not application and not self.one("SELECT count(*) FROM sqlite_master")[0]:
                if not create:
                    raise InputError(f"{self.path} holds no results yet. Run the experiment again.")
                for table in _TABLES:
                    self._connection.execute(table)
                self._connection.execute(f"PRAGMA application_id = {APPLICATION_ID}")
                self._connection.execute(f"PRAGMA user_version = {FORMAT_VERSION}")
            elif application != APPLICATION_ID:
                raise InputError(f"{self.path} was not written by dfo-harness. Give another folder.")
            elif version > FORMAT_VERSION:
                raise InputError(
                    f"{self.path} has format version {version}, and this release reads up to "
                    f"{FORMAT_VERSION}. Upgrade dfo-harness."
                )
            elif (finding := self.one("PRAGMA quick_check(1)")[0]) != "ok":
                raise self.damaged(finding.splitlines()[-1])

    def damaged(self, finding: object) -> InputError:
        return InputError(
            f"The store {self.path} is damaged ({finding}). It was left as it is: "
            "restore it from a copy, or use another folder."
        )

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except sqlite3.DatabaseError as error:
            code = getattr(error, "sqlite_errorcode", 0) & 0xFF
            if code in (sqlite3.SQLITE_FULL, sqlite3.SQLITE_IOERR):
                raise InputError(
                    f"Cannot write {self.path}: the disk is full or failing ({error}). "
                    "The runs stored so far are safe: free some space and repeat the command to resume."
                ) from None
            if code in (sqlite3.SQLITE_CANTOPEN, sqlite3.SQLITE_READONLY, sqlite3.SQLITE_PERM):
                raise InputError(
                    f"Cannot open or write {self.path} ({error}). Give a writable folder."
                ) from None
            if code == sqlite3.SQLITE_BUSY:
                raise InputError(
                    f"Another program keeps {self.path} locked. Close it and try again."
                ) from None
            raise self.damaged(error) from None

    @contextmanager
    def transaction(self, *, write: bool) -> Iterator[None]:
        """All or nothing, and one consistent view. An inner transaction joins the outer one."""
        if self._connection.in_transaction:
            yield
            return
        with self._explained():
            self._connection.execute("BEGIN IMMEDIATE" if write else "BEGIN")
            try:
                yield
                self._connection.commit()
            finally:
                self._connection.rollback()

    def rows(self, query: str, parameters: Iterable[Any] = ()) -> Iterator[Any]:
        """The rows of a query; to be read inside a transaction."""
        return self._connection.execute(query, tuple(parameters))

    def one(self, query: str, parameters: Iterable[Any] = ()) -> Any:
        return next(self.rows(query, parameters), None)

    def finished(self, algorithm: str, suite: str, configuration: str) -> set[tuple[int, ...]]:
        """The (function, dimension, instance, repeat, budget) that need no further run."""
        query = f"""SELECT function, dimension, instance, repeat, budget FROM runs
            WHERE algorithm = ? AND suite = ? AND configuration = ? AND status NOT IN {_FAILED}"""
        with self.transaction(write=False):
            return set(self.rows(query, (algorithm, suite, configuration)))

    def begin(self, provenance: Provenance, versions: Iterable[tuple[str, str, str, str]]) -> None:
        """Record a command, whose (algorithm, suite, configuration, budget) become the newest."""
        with self.transaction(write=True):
            self.add_command(json.dumps(dataclasses.asdict(provenance)))
            self._connection.executemany(_SET_NEWEST, (Newest(*version, time.time()) for version in versions))

    def add_command(self, provenance: str) -> None:
        with self.transaction(write=True):
            self._connection.execute("INSERT OR IGNORE INTO commands VALUES (?)", (provenance,))

    def offer_newest(self, newest: Newest) -> None:
        """Take another store's newest version, if it is newer than ours."""
        with self.transaction(write=True):
            self._connection.execute(_SET_NEWEST + " WHERE excluded.since > since", newest)

    def add_runs(self, rows: Iterable[tuple[Any, ...]]) -> None:
        """Store rows of COLUMNS."""
        with self.transaction(write=True):
            self._connection.executemany(_ADD_RUN, rows)
