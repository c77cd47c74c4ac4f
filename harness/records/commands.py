"""Commands that are printed for a user to copy, in the quotes of this platform's shell."""

import re
import shlex
import sys
from collections.abc import Iterable

WINDOWS = sys.platform == "win32"
# Ends a stored command that no shell could repeat.
_REMARK = re.compile(r"  # [\w ,.]+$")


def command_line(command: str, arguments: Iterable[object], options: Iterable[str] = ()) -> str:
    """`python -m harness COMMAND ...`. Make the `options` that have values with `option`."""
    program = ["harness.run"] if command == "run" else ["harness", command]
    words = [str(argument) for argument in arguments]
    if any(word.startswith("-") for word in words):  # it would be read as a flag
        words = [*options, "--", *words]
    else:
        words += options
    return " ".join(map(_quoted, ["python", "-m", *program, *words]))


def option(flag: str, value: object) -> list[str]:
    return [f"{flag}={value}"] if str(value).startswith("-") else [flag, str(value)]


def local_command(stored: str) -> str:
    """A store's `run` command. Stores keep POSIX quotes everywhere, so that equal commands have one text."""
    remark = _REMARK.search(stored)
    try:
        words = shlex.split(stored[: remark.start()] if remark else stored)
    except ValueError:
        return stored
    if words[:3] != ["python", "-m", "harness.run"]:
        return stored
    flags = next((i for i, word in enumerate(words) if re.fullmatch(r"--[a-z-]+", word)), len(words))
    return command_line("run", words[3:flags], words[flags:]) + (remark[0] if remark else "")


def _quoted(word: str) -> str:
    if not WINDOWS:
        return shlex.quote(word)
    if re.fullmatch(r"[\w.:/\\=+-][\w.:/\\=+@-]*", word) and word != "--":  # PowerShell would take a bare --
        return word
    # Backslashes count double only before a quote. Doubling a quote, unlike \", keeps cmd inside the quotes.
    return '"' + re.sub(r'(\\+)(?="|$)', r"\1\1", word).replace('"', '""') + '"'
