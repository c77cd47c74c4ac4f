"""What a command tells those of joblib's workers that are other processes on its machine.

Such a worker outlives commands, so it knows neither this one's folder and environment, nor when it ends.
It learns both from a temporary folder, whose lock the system frees even if the command is killed.
"""

import functools
import json
import os
import platform
import shutil
import sqlite3
import sys
import tempfile
from contextlib import closing
from pathlib import Path
from typing import NamedTuple


class Surroundings(NamedTuple):
    """What a sandbox starts with: its working folder, `sys.path` and environment variables."""

    folder: str
    path: list[str]
    environment: dict[str, str]

    @classmethod
    def here(cls) -> "Surroundings":
        return cls(str(Path.cwd()), list(map(str, sys.path)), dict(os.environ))


class Lease:
    """The command's side."""

    def __init__(self) -> None:
        self.folder = tempfile.mkdtemp(prefix="dfo-harness-")  # only its owner can read it
        self._lock = sqlite3.connect(Path(self.folder, "lock"), isolation_level=None)
        self._lock.execute("BEGIN EXCLUSIVE")
        _note(self.folder).write_text(json.dumps(Surroundings.here()), encoding="utf-8")

    def end(self) -> None:
        self._lock.close()

    def remove(self) -> None:
        shutil.rmtree(self.folder, ignore_errors=True)


def _note(lease: str) -> Path:
    """Named after the machine, since nodes may share their temporary folder."""
    return Path(lease, f"{platform.node()}.json")


@functools.cache
def surroundings(lease: str) -> Surroundings | None:
    """The command's, or None if it is this process or runs on another machine."""
    try:
        return Surroundings(*json.loads(_note(lease).read_text(encoding="utf-8"))) if lease else None
    except OSError:
        return None


def has_ended(lease: str) -> bool:
    if surroundings(lease) is None:
        return False
    try:
        with closing(sqlite3.connect(Path(lease, "lock"), timeout=0)) as lock:
            lock.execute("PRAGMA schema_version")
    except sqlite3.Error as error:
        return error.sqlite_errorcode & 0xFF != sqlite3.SQLITE_BUSY
    return True
