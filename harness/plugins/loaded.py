"""The user's files that a worker loads by itself, wherever they lie and however they are imported.

They cannot all be foreseen from the source. So Python's audit events note each one, the store keeps
their digests, and a later command makes the runs again if one of them has changed.
"""

import os
import sys
from pathlib import Path
from typing import Any

from harness.plugins import bundles
from suites.tools.sources import is_installed_by_user, is_users
from suites.tools.syntax import file_digest

# Each event, with the place of the file among its arguments.
_EVENTS = {"exec": 0, "import": 1, "ctypes.dlopen": 0, "open": 0}
_FILE_READERS = ("pathlib", "io", "codecs")


def digest_now(path: str) -> str | None:
    """None if the file cannot be read."""
    try:
        return file_digest(Path(path).read_bytes(), path)
    except OSError:
        return None


def watch() -> dict[str, str]:
    """Start noting files. The dictionary fills with their digests, by relative path where they have one."""
    noted: dict[str, str] = {}
    seen: set[str] = set()
    folder = Path.cwd()

    def hook(event: str, arguments: tuple[Any, ...]) -> None:
        if event not in _EVENTS:
            return
        file = arguments[_EVENTS[event]]
        file = getattr(file, "co_filename", file)
        if not isinstance(file, str | os.PathLike) or not _is_code(event, file := str(file)):
            return
        if (absolute := str(Path(file).absolute())) not in seen:
            seen.add(absolute)
            if (is_users(absolute) or is_installed_by_user(absolute)) and (digest := digest_now(absolute)):
                path = Path(os.path.normpath(absolute))
                noted[(path.relative_to(folder) if path.is_relative_to(folder) else path).as_posix()] = digest

    sys.addaudithook(hook)
    return noted


def _is_code(event: str, file: str) -> bool:
    if event == "open" and not file.endswith(".py"):
        return False
    frame = sys._getframe(1).f_back  # whoever raised the event
    while frame and frame.f_globals.get("__name__", "").split(".")[0] in _FILE_READERS:
        frame = frame.f_back
    caller = frame.f_code.co_filename if frame else ""
    # A user's code opens a source file to run it. Tracebacks and numba open them only to show them.
    return is_users(caller) if event == "open" else caller != bundles.__file__
