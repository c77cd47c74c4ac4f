"""The one rule for every output: it replaces only an earlier output of its own kind, and only once whole.

A command calls `check_outputs` before its work, so that a refusal costs nothing. Each writer checks again.
`folders.py` applies the rule to outputs that are folders.
"""

import io
import os
import shutil
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from itertools import product
from pathlib import Path
from typing import BinaryIO, TextIO

from harness.exchange.files import ELSEWHERE, draft_in, real_path, writing
from harness.exchange.kinds import Kind
from harness.store import FILE_NAME
from suites.tools.errors import InputError

_MAX_LINKS = 40  # in a chain of symbolic links


def check_outputs(*outputs: tuple[Path | None, Kind], sources: Iterable[Path] = ()) -> None:
    """Refuse unless each path, where one is given, can take an output of its kind."""
    files = [(path, kind) for path, kind in outputs if path is not None and not is_stream(path)]
    taken: set[Path] = set()
    for path, kind in files:
        if real_path(path) in taken:
            raise InputError(f"Two outputs would be written to {path}. Give each its own file.")
        taken.add(real_path(path))
        with writing(path):
            _check_file(path, kind)
    keep_sources([path for path, _ in files], sources)


def _check_file(path: Path, kind: Kind) -> None:
    target = real_path(path)
    # Even where there is none yet, SQLite would take the file for a store or its journal.
    if target.name.casefold().startswith(FILE_NAME):
        raise InputError(f"Writing to {path} would destroy results. {ELSEWHERE}")
    if target.is_dir():
        raise InputError(f"Cannot write {path}: it is a folder. Give the name of a file.")
    if not target.exists():
        check_room(path)
    elif target.stat().st_size and not kind.recognises(target):  # an empty file has nothing to lose
        raise InputError(
            f"{path} exists and is not {kind.name} that dfo-harness wrote, so it is left as it is. "
            "Move it, or choose another place for the output."
        )


def check_room(path: Path) -> None:
    """Refuse a place where nothing can be made."""
    target = real_path(path)
    folder = next(parent for parent in target.parents if parent.exists())
    if target.is_symlink():
        raise InputError(f"Cannot write {path}: it is a link that leads back to itself. {ELSEWHERE}")
    if not folder.is_dir():
        raise InputError(f"Cannot write {path}: the file {folder.name} is in the way. {ELSEWHERE}")
    if not os.access(folder, os.W_OK):
        raise InputError(f"Cannot write {path}: {folder} is not writable. Give a writable folder.")


def keep_sources(outputs: Iterable[Path], sources: Iterable[Path]) -> None:
    """Refuse to replace what the command reads, since the output may hold less than its source."""
    for output, source in product(outputs, sources):
        with suppress(OSError):  # one of them is not there
            if output.samefile(source) or _shares_files(output, source):
                raise InputError(f"Writing to {output} would destroy the source {source}. {ELSEWHERE}")


def _shares_files(output: Path, source: Path) -> bool:
    """Others' data is read from all the folders below a source, and a store from its one file."""
    if not output.is_dir() or (source / FILE_NAME).exists():
        return False
    output, source = real_path(output), real_path(source)
    return output.is_relative_to(source) or source.is_relative_to(output)


@contextmanager
def replacing_bytes(
    path: Path, kind: Kind, fix: str = ELSEWHERE, durable: bool = False
) -> Iterator[BinaryIO]:
    """A file that takes the place of `path` once it is complete and, if `durable`, on the disk.

    A symbolic link stays, and the file that it leads to is replaced. Other hard links keep the old content.
    """
    with writing(path, fix):
        if is_stream(path):
            with _open_stream(path) as stream:
                yield stream
            return
        _check_file(path, kind)
        target = real_path(path)
        with draft_in(target.parent) as draft:
            with draft.open("xb") as file:
                yield file
                if durable:
                    file.flush()
                    os.fsync(file.fileno())
            with suppress(OSError):  # there is no earlier file, or the file system has no permissions
                shutil.copymode(target, draft)
            draft.replace(target)


@contextmanager
def replacing(path: Path, kind: Kind, fix: str = ELSEWHERE, durable: bool = False) -> Iterator[TextIO]:
    """As `replacing_bytes`, for text in UTF-8."""
    with replacing_bytes(path, kind, fix, durable) as file:
        text = io.TextIOWrapper(file, encoding="utf-8", errors="backslashreplace", newline="")
        yield text
        text.detach()  # flushes it, and leaves the file open


def write_text(path: Path, kind: Kind, text: str) -> None:
    with replacing(path, kind) as file:
        file.write(text)


def is_output(path: Path, kind: Kind) -> bool:
    return path.is_file() and os.access(path, os.R_OK) and kind.recognises(path)


def discard(path: Path, kind: Kind) -> None:
    """Delete an output that is out of date. Any other file of that name stays, and so does a link."""
    with writing(path):
        if not path.is_symlink() and is_output(path, kind):
            path.unlink(missing_ok=True)


def is_stream(path: Path) -> bool:
    """Whether it is a pipe, a device or an open descriptor. Those are written to, and never replaced."""
    with writing(path):
        return _descriptor(path) is not None or (path.exists() and not path.is_file() and not path.is_dir())


def _descriptor(path: Path) -> int | None:
    """The number of the descriptor that a path such as /dev/stdout stands for."""
    descriptors = real_path(Path("/dev/fd"))
    for _ in range(_MAX_LINKS):
        if path.name.isdecimal() and real_path(path.parent) == descriptors:
            return int(path.name)
        if not path.is_symlink():
            break
        path = path.parent / path.readlink()
    return None


def _open_stream(path: Path) -> BinaryIO:
    descriptor = _descriptor(path)
    if descriptor is None:
        return path.open("wb")
    # Opening it by name would empty a log to which the shell appends our output.
    sys.stdout.flush()
    return os.fdopen(os.dup(descriptor), "wb")
