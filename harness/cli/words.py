"""Flags as people type them: repeated, or with a list in several words."""

import re
import sys
from collections.abc import Sequence
from typing import Any

_LIST_ITEM = re.compile(r"[,\s]*(?:f?\d[\df,;\s–-]*d?)?[,\s]*", re.IGNORECASE)


def tidied(words: Sequence[str], command: Any) -> list[str]:
    """Join the parts of each list, as in `--dims 2 5` or `--dims 2 --dims 5`.

    Any other flag that is given twice keeps its last value, which is then said.
    """
    options = {name: p for p in command.params for name in (*p.opts, *p.secondary_opts) if name[0] == "-"}
    tidy: list[str] = []
    places: dict[str, int] = {}  # of each flag in `tidy`
    pending = list(words)
    while pending and pending[0] != "--":
        word = pending.pop(0)
        flag, equals, value = word.partition("=")
        option = options.get(flag)
        if option is None or option.multiple or not (option.is_flag or equals or pending):
            tidy.append(word)
            continue
        if not option.is_flag:
            value = value if equals else pending.pop(0)
            while option.metavar == "LIST" and pending and _LIST_ITEM.fullmatch(pending[0]):
                value += f",{pending.pop(0)}"
            word = f"{flag}={value}"
        if (place := places.get(option.name)) is None:
            places[option.name] = len(tidy)
            tidy.append(word)
        elif option.metavar == "LIST":
            tidy[place] += f",{value}"
        elif tidy[place] != word:
            print(f"Note: {word} replaces the earlier {tidy[place]}.", file=sys.stderr)
            tidy[place] = word
    return tidy + pending
