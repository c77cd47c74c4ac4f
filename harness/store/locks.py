"""File locks that the system frees when their process dies. Where locks do not work, work goes on without.

A lock is an empty SQLite database, since that is the standard library's one file lock for every platform.
Its file is deleted by the last holder, and one that a killed process left means nothing.
"""

import os
import sqlite3
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path

# SQLite cannot be interrupted while it waits for a lock, so it is asked to wait in short spells.
_SPELL_SECONDS = 0.2


@contextmanager
def hold(path: Path, *, shared: bool = False, when_busy: Callable[[], None]) -> Iterator[None]:
    """Hold the lock alone or, if `shared`, with others who share it.

    If it cannot be had at once, `when_busy` is called: to say that we wait, or to raise and so give up.
    """
    connection = _acquire(path, shared, when_busy)
    try:
        yield
    finally:
        if connection is not None:
            _release(connection, path)


def is_held(path: Path) -> bool:
    """Whether anyone holds the lock, shared or alone. It makes no file."""
    address = f"{path.absolute().as_uri()}?mode=rw"
    with suppress(sqlite3.Error), closing(connect(address, uri=True)) as connection:
        return not _try(connection, shared=False)
    return False


def connect(address: Path | str, uri: bool = False) -> sqlite3.Connection:
    return sqlite3.connect(address, timeout=_SPELL_SECONDS, isolation_level=None, uri=uri)


def _try(connection: sqlite3.Connection, shared: bool) -> bool:
    return try_lock(connection, shared, first="PRAGMA journal_mode = MEMORY")


def try_lock(connection: sqlite3.Connection, shared: bool, first: str = "") -> bool:
    """Whether a transaction with the lock was begun within one spell. The statement `first` precedes it."""
    try:
        connection.execute(first)
        connection.execute("BEGIN" if shared else "BEGIN EXCLUSIVE")
        connection.execute("PRAGMA schema_version").fetchall()  # a shared lock is taken at the first read
    except sqlite3.Error as error:
        connection.rollback()
        if error.sqlite_errorcode & 0xFF != sqlite3.SQLITE_BUSY:
            raise
        return False
    return True


def _acquire(path: Path, shared: bool, when_busy: Callable[[], None]) -> sqlite3.Connection | None:
    """A connection that holds the lock, or None where locks do not work."""
    told = False
    while True:
        file = _which_file(path)
        try:
            connection = connect(path)
        except sqlite3.Error:
            return None
        try:
            got = _try(connection, shared)
        except sqlite3.Error:
            connection.close()
            if _which_file(path) == file:
                return None
            continue
        # The last holder may have deleted the file meanwhile, and a lock on that one keeps nobody out.
        if got and file is not None and _which_file(path) == file:
            return connection
        connection.close()
        if not got and not told:
            told = True
            when_busy()


def _which_file(path: Path) -> tuple[int, int] | None:
    """Its number and the time when it was made: a new file often gets the number of a deleted one."""
    try:
        status = path.stat()
    except OSError:
        return None
    return status.st_ino, status.st_ctime_ns


def _release(connection: sqlite3.Connection, path: Path) -> None:
    with closing(connection), suppress(sqlite3.Error, OSError):
        file = _which_file(path)
        connection.rollback()
        connection.execute("PRAGMA busy_timeout = 0")
        if _try(connection, shared=False) and _which_file(path) == file:
            if os.name == "nt":  # Windows deletes no file that anyone has open
                connection.close()
            path.unlink()
