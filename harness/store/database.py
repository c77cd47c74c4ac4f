"""Safe access to a store: transactions, waiting for locks, and errors that say what to do.

It keeps SQLite's rollback journal: write-ahead logging fails on the network file systems of clusters.
"""

import sqlite3
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Self

from harness.store.locks import connect, try_lock
from harness.store.schema import APPLICATION_ID, CREATION, FORMAT_VERSION, Layout
from harness.store.sharing import waiting
from suites.tools.errors import InputError

FILE_NAME = "results.sqlite"
LOCK_SECONDS = 120.0
_SILENT_SECONDS = 2.0


def store_folder(source: Path) -> Path | None:
    """The folder of a store that is given by its folder or by its file; None for any other source."""
    folder = source.parent if source.name == FILE_NAME else source
    return folder if (folder / FILE_NAME).exists() else None


class Store:
    """An open store, to be used in a `with` block. Every failure comes out as an InputError.

    Only with `create` is it opened for writing, which makes the file or brings it to the present format.
    """

    def __init__(self, folder: Path, *, create: bool = False) -> None:
        self.path = folder / FILE_NAME
        self.patience = LOCK_SECONDS  # how long to wait for another program's lock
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
            self._connection = connect(self.path)
        try:
            with self.transaction(write=create):
                self._open(create)
        except BaseException:
            self._connection.close()
            raise

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self._connection.close()

    def _open(self, create: bool) -> None:
        (application,) = self.one("PRAGMA application_id")
        if not application and not self.one("SELECT count(*) FROM sqlite_master")[0]:
            if not create:
                raise InputError(f"{self.path} holds no results yet. Run the experiment again.")
            self._execute_all(CREATION)
        elif application != APPLICATION_ID:
            raise InputError(f"{self.path} was not written by dfo-harness. Give another folder.")
        (version,) = self.one("PRAGMA user_version")
        if version > FORMAT_VERSION:
            raise InputError(
                f"{self.path} has format version {version}, and this release reads up to "
                f"{FORMAT_VERSION}. Upgrade dfo-harness."
            )
        if (finding := self.one("PRAGMA quick_check(1)")[0]) != "ok":
            raise self.damaged(finding.splitlines()[-1])
        tables = [name for (name,) in self.rows("SELECT name FROM sqlite_master WHERE type = 'table'")]
        columns = [name for (name,) in self.rows("SELECT name FROM pragma_table_info('runs')")]
        self.layout = Layout(version, tables, columns)  # as it was found
        if lost := self.layout.lost():
            raise self.damaged(f"{lost[0]} is missing")
        self._insertion = self.layout.insertion()
        self._execute_all(self.layout.migration() if create else self.layout.views())

    def _execute_all(self, statements: Iterable[str]) -> None:
        for statement in statements:
            self._connection.execute(statement)

    def damaged(self, finding: object) -> InputError:
        return InputError(
            f"The store {self.path} is damaged ({finding}). It was left as it is: "
            "restore it from a copy, or use another folder."
        )

    def _locked(self) -> InputError:
        return InputError(f"Another program keeps {self.path} locked. Close it and try again.")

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
                raise self._locked() from None
            raise self.damaged(error) from None

    @contextmanager
    def transaction(self, *, write: bool) -> Iterator[None]:
        """All or nothing, and one consistent view. An inner transaction joins the outer one."""
        if self._connection.in_transaction:
            yield
            return
        with self._explained():
            try:
                self._lock(write)
                yield
                self._connection.commit()
            finally:
                self._connection.rollback()

    @contextmanager
    def reading(self) -> Iterator[None]:
        """One consistent view, in which a value that makes no sense is reported as damage."""
        with self.transaction(write=False):
            try:
                yield
            except InputError:
                raise
            except (ValueError, KeyError, TypeError) as error:
                raise self.damaged(error) from None

    def _lock(self, write: bool) -> None:
        """Begin a transaction with the strongest lock that it will need, so that only this step waits."""
        began, told = time.monotonic(), False
        while not try_lock(self._connection, shared=not write):
            waited = time.monotonic() - began
            if waited > self.patience:
                raise self._locked()
            if waited > _SILENT_SECONDS and not told:
                told = True
                reason = f"another program keeps {self.path} locked, as a notebook's unfinished query does"
                waiting(f"{reason}. Close it, or press Ctrl-C")()

    def rows(self, query: str, parameters: Iterable[Any] = ()) -> Iterator[Any]:
        """The rows of a query; to be read inside a transaction."""
        return self._connection.execute(query, tuple(parameters))

    def one(self, query: str, parameters: Iterable[Any] = ()) -> Any:
        return next(self.rows(query, parameters), None)

    def write(self, statement: str, rows: Iterable[Any]) -> None:
        """Execute a statement once for each row of parameters."""
        with self.transaction(write=True):
            self._connection.executemany(statement, rows)

    def add_runs(self, rows: Iterable[Any]) -> None:
        """Of runs with the same key, a failed one is replaced and a finished one is kept."""
        self.write(self._insertion, rows)
