"""On whose behalf something is done in a sandbox, as its stack shows."""

from collections.abc import Iterator
from types import FrameType

from harness.plugins import bundles
from suites.tools.sources import is_installed_by_user, is_users

# The modules of the standard library that lie between a call and the file system.
_FILE_HELPERS = ("pathlib", "io", "codecs", "os", "genericpath", "posixpath", "ntpath", "glob")
_IMPORT_HELPERS = ("importlib", "_frozen_importlib", "_frozen_importlib_external")


def _frames(frame: FrameType | None) -> Iterator[FrameType]:
    while frame is not None:
        yield frame
        frame = frame.f_back


def _package(frame: FrameType) -> str:
    return str(frame.f_globals.get("__name__", "")).partition(".")[0]


def _is_users(frame: FrameType) -> bool:
    file = frame.f_code.co_filename
    # Code without a file is from `python -c`, the prompt or a notebook, unless it is frozen into Python or
    # is the outermost frame, which starts the sandbox.
    if file.startswith("<"):
        return not file.startswith("<frozen") and frame.f_back is not None
    return is_users(file) or is_installed_by_user(file)


def called_by_user(frame: FrameType | None) -> bool:
    """Whether the user's code made this call itself, and not a library that it uses."""
    caller = next((frame for frame in _frames(frame) if _package(frame) not in _FILE_HELPERS), None)
    return caller is not None and _is_users(caller)


def serves_user(frame: FrameType | None) -> bool:
    return any(map(_is_users, _frames(frame)))


def serves_problem(frame: FrameType | None) -> bool:
    """Every evaluation passes through the package `suites`, and a solver's own work does not."""
    return any(_package(frame) == "suites" for frame in _frames(frame))


def is_bundle_import(frame: FrameType | None) -> bool:
    return frame is not None and frame.f_code.co_filename == bundles.__file__


def is_within_a_glob(frame: FrameType | None) -> bool:
    for outer in _frames(frame):
        if _package(outer) not in _FILE_HELPERS:
            break
        if _package(outer) == "glob" or outer.f_code.co_name in ("glob", "rglob"):
            return True
    return False


def imported_by_user(frame: FrameType | None) -> str | None:
    """The module that is being imported, if the user's code asked for it."""
    module = None
    for outer in _frames(frame):
        if _package(outer) not in _IMPORT_HELPERS and not is_bundle_import(outer):
            return module if _is_users(outer) else None
        if outer.f_code.co_name == "_find_and_load":
            module = outer.f_locals["name"]
    return None


def result_may_last(frame: FrameType | None) -> bool:
    """Whether a module's import or a cached function is at work, whose result later runs may find ready."""
    for outer in _frames(frame):
        name = outer.f_code.co_name
        importing = _package(outer) in _IMPORT_HELPERS
        if importing or type(outer.f_globals.get(name)).__name__ == "_lru_cache_wrapper":
            return True
    return False
