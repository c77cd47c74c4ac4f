"""The files that a command line names, and those that its scripts name in turn."""

import os
import re
import shlex
import shutil
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path

from harness.plugins.bundles import Bundle
from harness.plugins.inputs import is_users_file

_SCRIPTS = (".sh", ".bash", ".bat", ".ps1", ".py", ".js", ".jl", ".r", ".m", ".pl", ".rb", ".lua", ".tcl")
_LONGEST_SCRIPT = 1_000_000  # bytes
_WORD = re.compile(r"""[^\s"'`=,;:<>|&()\[\]{}@$]+""")


def files_of(words: Sequence[str], home: Path) -> list[str]:
    """The absolute paths of the user's files among a command's words, if it runs in the folder `home`."""
    pending = [home / name for word in words for name in _names_in(word)]
    # A program on the PATH, and `python -m module`.
    pending += [Path(found) for word in words for first in word.split()[:1] if (found := shutil.which(first))]
    for module in re.findall(r"(?:^|\s)-m\s+([\w.]+)", " ".join(words)):
        base = home.joinpath(*module.split("."))
        pending += [base.parent / f"{base.name}.py", base / "__main__.py"]
    files: dict[str, None] = {}
    while pending:
        path = os.path.normpath(pending.pop())
        with suppress(OSError, ValueError):  # most words are no paths, and some cannot be
            if path not in files and Path(path).is_file() and is_users_file(path):
                files[path] = None
                pending += _used_by(Path(path), home)
    return list(files)


def _names_in(word: str) -> set[str]:
    """The word itself, and the parts of `--input=a.txt`, `-fa.txt` or a shell's whole line."""
    names = {word, *_WORD.findall(word)}
    with suppress(ValueError):
        names.update(shlex.split(word))
    names |= {name.partition("=")[2] for name in names} | {name[2:] for name in names if name[:1] == "-"}
    return names - {""}


def _used_by(script: Path, home: Path) -> Iterator[Path]:
    with script.open("rb") as file:
        if file.read(2) != b"#!" and script.suffix.lower() not in _SCRIPTS:
            return
        file.seek(0)
        text = file.read(_LONGEST_SCRIPT).decode(errors="replace")
    if script.suffix == ".py":
        bundle = Bundle.collect(script.stem, script.parent, script)
        yield from (Path(path) for path, _ in bundle.files.values())
    for name in set(_WORD.findall(text)):
        if "." in name or "/" in name:
            yield from (home / name, script.parent / name.lstrip("/"))
