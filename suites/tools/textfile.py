"""Text files as people save them."""

import codecs
import os
from dataclasses import dataclass
from pathlib import Path

from suites.tools.errors import InputError

MAX_BYTES = 1_000_000

# UTF-32 comes first: its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


@dataclass(frozen=True)
class TextFile:
    """A file's content, read once, so that it can travel to workers and identify a run."""

    name: str
    text: str

    @classmethod
    def read(cls, path: str | os.PathLike[str], max_bytes: int = MAX_BYTES) -> "TextFile":
        """Read UTF-8, UTF-16 or UTF-32 with any line ending."""
        name = os.fspath(path)
        try:
            with Path(name).expanduser().open("rb") as file:
                content = file.read(max_bytes + 1)
        except OSError as error:
            raise InputError(f"Cannot read {name}: {error.strerror}. Check the path.") from None
        if len(content) > max_bytes:
            raise InputError(f"{name} is larger than the limit of {max_bytes:,} bytes.")
        try:
            text = decode(content)
        except UnicodeDecodeError as error:
            line = content.count(b"\n", 0, error.start) + 1
            raise InputError(f"{name}, line {line}: this is not Unicode text. Save it as UTF-8.") from None
        return cls(name, text)


def decode(content: bytes) -> str:
    """Unicode text with plain line endings. Raises UnicodeDecodeError for anything else."""
    return content.decode(_encoding(content)).replace("\r\n", "\n").replace("\r", "\n")


def _encoding(content: bytes) -> str:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    if 0 in content[:2]:  # UTF-16 without a mark
        return "utf-16-le" if content[0] else "utf-16-be"
    return "utf-8-sig"
