"""The files of a folder or an archive, by name.

An archive is read in memory and never unpacked, so no name in it can reach the disk.
"""

import bz2
import gzip
import io
import lzma
import posixpath
import re
import tarfile
import zipfile
import zlib
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from harness.exchange.files import read_bytes
from suites.tools.errors import InputError

MAX_BYTES = 1_000_000_000  # unpacked
MAX_FILES = 200_000
MAX_NESTING = 3  # archives within archives
ARCHIVE = re.compile(r"(\.tar)?\.(tgz|gz|bz2|xz|tar|zip)$", re.IGNORECASE)
_TAR_OR_ZIP = re.compile(r"\.(tgz|zip|tar(\.(gz|bz2|xz))?)$", re.IGNORECASE)  # and no single packed file

Files = dict[str, Callable[[], bytes]]

_DECOMPRESSORS: dict[bytes, Callable[..., Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh": bz2.open,
    b"\xfd7zXZ": lzma.open,
}
# zipfile raises RuntimeError for a password and NotImplementedError for an unknown compression.
_DAMAGE = (EOFError, OSError, RuntimeError, lzma.LZMAError, tarfile.TarError, zipfile.BadZipFile, zlib.error)


def files_in(source: Path) -> Files:
    """A reader for each regular file, under its normalised relative name."""
    if source.is_dir():
        paths = (path for path in sorted(source.rglob("*")) if path.is_file())
        return {normalised(path.relative_to(source).as_posix()): partial(read_bytes, path) for path in paths}
    files = _unpacked(source, partial(read_bytes, source), _Room(source))
    if files is None:
        raise InputError(
            f"{source} is not a folder of results, a .csv table, nor COCO data as a folder, .tgz or .zip."
        )
    return files


def inner_archives(source: Path, is_wanted: Callable[[str], bool]) -> dict[str, Files]:
    """The source's own files under "", and those of each archive within it under its name.

    Archives are opened only where no wanted file lies unpacked, since they may be copies of it.
    """
    found, room = {"": files_in(source)}, _Room(source)
    outer = [""]
    for _ in range(MAX_NESTING):
        names = [
            (place, name)
            for place in outer
            if not any(map(is_wanted, found[place]))
            for name in found[place]
            if _TAR_OR_ZIP.search(name) and not posixpath.basename(name).startswith(".")
        ]
        outer = []
        for place, name in names:
            inner, content = posixpath.join(place, name), found[place][name]()
            if (files := _unpacked(source / inner, partial(_head, content), room)) is not None:
                found[inner] = files
                outer.append(inner)
    return found


def normalised(name: str) -> str:
    return posixpath.normpath(name.replace("\\", "/")).lstrip("/")


class _Room:
    """What may still be unpacked. The archives within one source share it."""

    def __init__(self, source: Path) -> None:
        self._source, self.files, self.size = source, MAX_FILES, MAX_BYTES

    def take(self, files: int, size: int) -> None:
        self.files, self.size = self.files - files, self.size - size
        if self.files < 0 or self.size < 0:
            raise InputError(
                f"{self._source} unpacks to more than the limit of {MAX_BYTES / 1e6:,.0f} MB or "
                f"{MAX_FILES:,} files. If you trust it, unpack it and give the folder."
            )


def _unpacked(source: Path, head: Callable[[int], bytes], room: _Room) -> Files | None:
    """`head` gives so many of the archive's first bytes. None if it is no archive."""
    start = head(512)
    decompress = next((opener for mark, opener in _DECOMPRESSORS.items() if start.startswith(mark)), None)
    if not (start.startswith(b"PK") or decompress or start[257:262] == b"ustar"):
        return None
    content = head(MAX_BYTES + 1)
    _Room(source).take(0, len(content))
    try:
        if start.startswith(b"PK"):
            return _zip_files(source, content, room)
        if decompress:
            with decompress(io.BytesIO(content), "rb") as stream:
                content = stream.read(room.size + 1)
        return _tar_files(content, room)
    except _DAMAGE as error:
        raise _damaged(source, error) from None


def _head(content: bytes, size: int) -> bytes:
    return content[:size]


def _zip_files(source: Path, content: bytes, room: _Room) -> Files:
    archive = zipfile.ZipFile(io.BytesIO(content))
    members = [member for member in archive.infolist() if not member.is_dir()]
    room.take(len(members), sum(member.file_size for member in members))

    def read(member: zipfile.ZipInfo) -> bytes:
        try:
            with archive.open(member) as stream:
                return stream.read(member.file_size + 1)  # bounded, in case the stated size is false
        except _DAMAGE as error:
            raise _damaged(source, error) from None

    return {normalised(member.filename): partial(read, member) for member in members}


def _tar_files(content: bytes, room: _Room) -> Files:
    room.take(0, len(content))
    members = []
    with tarfile.open(fileobj=io.BytesIO(content), mode="r:") as archive:
        for member in archive:
            room.take(1, 0)
            if member.isfile() and not member.issparse():
                members.append(member)
        # tarfile takes a header that is cut off or garbled for the end of the archive.
        if content[archive.offset : archive.offset + tarfile.BLOCKSIZE] != bytes(tarfile.BLOCKSIZE):
            raise tarfile.ReadError("its end is missing")
    view = memoryview(content)
    return {normalised(m.name): view[m.offset_data : m.offset_data + m.size].tobytes for m in members}


def _damaged(source: Path, error: Exception) -> InputError:
    cause = str(error).splitlines()[0] if str(error) else type(error).__name__
    return InputError(f"{source} is truncated or damaged ({cause}). Download or copy it again.")
