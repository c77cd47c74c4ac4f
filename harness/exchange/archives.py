"""The files of a folder or an archive, by name.

An archive is read in memory and never unpacked, so no name in it can reach the disk.
"""

import bz2
import gzip
import io
import lzma
import posixpath
import tarfile
import zipfile
import zlib
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from suites.tools.errors import InputError

MAX_BYTES = 1_000_000_000  # unpacked
MAX_FILES = 200_000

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
        return {normalised(path.relative_to(source).as_posix()): partial(_read, path) for path in paths}
    start = _read(source, 512)
    decompress = next((opener for mark, opener in _DECOMPRESSORS.items() if start.startswith(mark)), None)
    try:
        if start.startswith(b"PK"):
            return _zip_files(source)
        if decompress or start[257:262] == b"ustar":
            with (decompress or open)(source, "rb") as stream:
                return _tar_files(source, stream.read(MAX_BYTES + 1))
    except _DAMAGE as error:
        raise _damaged(source, error) from None
    raise InputError(
        f"{source} is not a folder of results, a .csv table, nor COCO data as a folder, .tgz or .zip."
    )


def normalised(name: str) -> str:
    return posixpath.normpath(name.replace("\\", "/")).lstrip("/")


def _zip_files(source: Path) -> Files:
    archive = zipfile.ZipFile(io.BytesIO(_within_limit(source, _read(source, MAX_BYTES + 1))))
    members = [member for member in archive.infolist() if not member.is_dir()]
    _check_size(source, len(members), sum(member.file_size for member in members))

    def read(member: zipfile.ZipInfo) -> bytes:
        try:
            with archive.open(member) as stream:
                return stream.read(member.file_size + 1)  # bounded, in case the stated size is false
        except _DAMAGE as error:
            raise _damaged(source, error) from None

    return {normalised(member.filename): partial(read, member) for member in members}


def _tar_files(source: Path, content: bytes) -> Files:
    members = []
    with tarfile.open(fileobj=io.BytesIO(_within_limit(source, content)), mode="r:") as archive:
        for count, member in enumerate(archive, start=1):
            _check_size(source, count, 0)
            if member.isfile() and not member.issparse():
                members.append(member)
        # tarfile takes a header that is cut off or garbled for the end of the archive.
        if content[archive.offset : archive.offset + tarfile.BLOCKSIZE] != bytes(tarfile.BLOCKSIZE):
            raise tarfile.ReadError("its end is missing")
    view = memoryview(content)
    return {normalised(m.name): view[m.offset_data : m.offset_data + m.size].tobytes for m in members}


def _read(path: Path, size: int = -1) -> bytes:
    try:
        with path.open("rb") as file:
            return file.read(size)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Check the path.") from None


def _within_limit(source: Path, content: bytes) -> bytes:
    _check_size(source, 0, len(content))
    return content


def _check_size(source: Path, files: int, size: int) -> None:
    if files > MAX_FILES or size > MAX_BYTES:
        raise InputError(
            f"{source} unpacks to more than the limit of {MAX_BYTES / 1e6:,.0f} MB or {MAX_FILES:,} files. "
            "If you trust it, unpack it and give the folder."
        )


def _damaged(source: Path, error: Exception) -> InputError:
    cause = str(error).splitlines()[0] if str(error) else type(error).__name__
    return InputError(f"{source} is truncated or damaged ({cause}). Download or copy it again.")
