"""Experiment files: the settings of `run` in TOML."""

import re
import tomllib
from pathlib import Path
from typing import Any

from harness.engine.settings import Settings
from suites.options import declared, join_spec, known_key
from suites.tools.errors import InputError
from suites.tools.textfile import TextFile

_SYNONYMS = {"algorithm": "algorithms", "dimensions": "dims"}
_STRING_OR_COMMENT = re.compile(r""""(?:[^"\\\n]|\\.)*+"?|'[^'\n]*+'?|#.*""")


def read_config(path: str | Path) -> dict[str, Any]:
    """The keywords for Settings that a file holds."""
    file = TextFile.read(path)
    # Python's parser takes minutes over a key of thousands of parts.
    if re.search(r"\.{20}", re.sub(r"[^.=,\n]", "", _STRING_OR_COMMENT.sub("", file.text))):
        raise InputError(f"{file.name} has a key with many dots. Keys are plain names, as in budget = 500.")
    try:
        table = tomllib.loads(file.text)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        line = re.search(r"at line (\d+)", str(error))
        # As a literal, which shows up characters such as a non-breaking space.
        shown = ": " + repr(file.text.split("\n")[int(line[1]) - 1][:200]) if line else ""
        raise InputError(
            f"{file.name} is not valid TOML. {error}{shown}. "
            'Write key = value with plain spaces, and text in straight quotes: budget = "1000D".'
        ) from None
    names = [field.name for field, _ in declared(Settings)]
    settings: dict[str, Any] = {}
    try:
        for written, value in table.items():
            key = known_key(_SYNONYMS.get(written.lower(), written), names, "key")
            if key in settings:
                raise InputError(f"{key} is given twice. Keep one.")
            settings[key] = _value(key, value)
        Settings(**settings)
    except InputError as error:
        raise InputError(f"{file.name}: {error}") from None
    return {**settings, "folder": Path(path).expanduser().parent}


def _value(key: str, value: Any) -> Any:
    if key == "algorithms":
        # In one text, a comma separates algorithms unless an option follows it.
        items = re.split(r",(?!\s*[\w-]+\s*=)", value) if isinstance(value, str) else value
        return [_spec(key, item) for item in (items if isinstance(items, list) else [items])]
    if key == "suite":
        return _spec(key, value)
    if key in ("out", "scheduler") and not isinstance(value, str):
        raise InputError(f"{key} must be text in quotes, not {value!r}.")
    if isinstance(value, dict) and key != "vary":
        raise InputError(f"{key} must be a value or a list, not a table.")
    return value


def _spec(key: str, item: Any) -> str:
    """A name with its options, from text or from a table such as {name = "de", weight = 0.8}."""
    if isinstance(item, str):
        return item.strip()
    options = dict(item) if isinstance(item, dict) else {}
    name = next((options.pop(word) for word in list(options) if word.lower() == "name"), None)
    if not isinstance(name, str):
        raise InputError(f"{key} takes names in quotes, or tables with a name and options, not {item!r}.")
    return join_spec(name, options)
