"""Equal commands on one folder take turns, so that the later one finds the runs done."""

import sqlite3
import sys
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path


@contextmanager
def turn(folder: Path, name: str) -> Iterator[None]:
    """Hold a lock that the system frees if this process dies. Where locks do not work, go ahead without."""
    path, told = folder / f".running-{name}", False
    # SQLite is the one file lock of the standard library that works on every platform.
    with closing(sqlite3.connect(path, timeout=0.2, isolation_level=None)) as lock:
        while True:
            try:
                lock.execute("PRAGMA journal_mode = OFF")
                lock.execute("BEGIN EXCLUSIVE")
                break
            except sqlite3.Error as error:
                if error.sqlite_errorcode & 0xFF != sqlite3.SQLITE_BUSY:
                    break
            if not told:
                told = True
                print(f"Waiting: the same experiment is running in {folder}.", file=sys.stderr, flush=True)
        try:
            yield
        finally:
            lock.close()
            with suppress(OSError):
                path.unlink()
