"""Writing output files: whole or not at all, and under names that any file system takes."""

import os
import re
import unicodedata
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TextIO

from suites.tools.errors import InputError

_ELSEWHERE = "Choose another place for the output."
_RESERVED_ON_WINDOWS = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\..*)?", re.IGNORECASE)


@contextmanager
def writing(path: Path, fix: str = _ELSEWHERE) -> Iterator[None]:
    """Turn a failure to write at `path` into a message."""
    try:
        yield
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror or error}. {fix}") from error


@contextmanager
def replacing(path: Path, fix: str = _ELSEWHERE, durable: bool = False) -> Iterator[TextIO]:
    """A UTF-8 file that takes the place of `path` once it is complete and, if `durable`, on the disk."""
    with writing(path, fix):
        # A pipe or a device such as /dev/stdout must be written to, not replaced.
        in_place = path.is_symlink() or (path.exists() and not path.is_file())
        draft = path if in_place else path.with_name(f".{path.name}.{os.getpid()}.part")
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            with draft.open("w", encoding="utf-8", errors="backslashreplace", newline="") as file:
                yield file
                if durable:
                    file.flush()
                    os.fsync(file.fileno())
            if not in_place:
                draft.replace(path)
        finally:
            if not in_place:
                with suppress(OSError):
                    draft.unlink()


def write_text(path: Path, text: str) -> None:
    with replacing(path) as file:
        file.write(text)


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
