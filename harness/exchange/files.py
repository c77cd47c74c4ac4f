"""Tools for files: drafts, failures as messages, and names that any file system takes."""

import os
import platform
import re
import secrets
import shutil
import unicodedata
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from suites.tools.errors import InputError

ELSEWHERE = "Choose another place for the output."
UNFINISHED = ".part"  # the suffix of what is still being written
_RESERVED_ON_WINDOWS = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\..*)?", re.IGNORECASE)


@contextmanager
def writing(path: Path, fix: str = ELSEWHERE) -> Iterator[None]:
    """Turn a failure to write at `path` into a message."""
    try:
        yield
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror or error}. {fix}") from error


def read_bytes(path: Path, size: int = -1) -> bytes:
    """The first `size` bytes, or all."""
    try:
        with path.open("rb") as file:
            return file.read(size)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Check the path.") from None


def real_path(path: Path) -> Path:
    """Where a path leads. Unlike `Path.resolve`, this does not fail on a circle of links."""
    return Path(os.path.realpath(path))


@contextmanager
def draft_in(folder: Path) -> Iterator[Path]:
    """A free name for a file or folder, which is deleted afterwards unless it has been moved.

    The name holds the machine and the process, so that the drafts of killed commands can be cleared away.
    """
    prefix = f".dfo-harness-{zlib.crc32(os.fsencode(platform.node())):08x}"
    folder.mkdir(parents=True, exist_ok=True)
    for earlier in folder.glob(f"{prefix}-*{UNFINISHED}"):
        import psutil

        process = earlier.name.split("-")[3]
        if process.isdecimal() and not psutil.pid_exists(int(process)):
            _delete(earlier)
    draft = folder / f"{prefix}-{os.getpid()}-{secrets.token_hex(4)}{UNFINISHED}"
    try:
        yield draft
    finally:
        _delete(draft)


def _delete(draft: Path) -> None:
    shutil.rmtree(draft, ignore_errors=True)
    with suppress(OSError):
        draft.unlink()


def file_names(labels: Iterable[str], ascii_only: bool = False) -> dict[str, str]:
    """A distinct, harmless file name for each label, as close to the label as it can be."""
    names: dict[str, str] = {}
    taken: set[str] = set()
    labels = list(dict.fromkeys(labels))
    stems = {label: _stem(label, ascii_only) for label in labels}
    for label in sorted(labels, key=lambda label: stems[label] != label):  # exact names go first
        name, copy = stems[label], 1
        while name.casefold() in taken:  # some file systems ignore case
            copy += 1
            name = f"{stems[label]}-{copy}"
        taken.add(name.casefold())
        names[label] = name
    return {label: names[label] for label in labels}


def _stem(label: str, ascii_only: bool) -> str:
    text = unicodedata.normalize("NFC", label)
    if ascii_only:
        text = "".join(_spelled(character) for character in unicodedata.normalize("NFKD", text))
    stem = re.sub(r"[^\w.+-]+", "-", text)[:60].strip(".-") or "algorithm"
    return f"_{stem}" if _RESERVED_ON_WINDOWS.fullmatch(stem) else stem


def _spelled(character: str) -> str:
    """ASCII for one character: Greek letters, common in solvers' names, by their names."""
    if character.isascii():
        return character
    name = unicodedata.name(character, "").replace("LAMDA", "LAMBDA")
    return name.split()[-1].lower() if name.startswith("GREEK") else ""
