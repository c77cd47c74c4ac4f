"""How labels are shown: shortened to what differs, and grouped into sweeps."""

import re
from collections.abc import Sequence
from contextlib import suppress
from itertools import takewhile

from suites.options import join_spec, split_spec
from suites.tools.errors import InputError

LONG = 24  # characters; shorter labels are left as they are
LONGEST = 44
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d\d?)?")


def _parts(label: str) -> tuple[str, dict[str, str]]:
    with suppress(InputError):
        return split_spec(label)
    return label, {}


def _common_start(first: str, second: str) -> str:
    return "".join(a for a, _ in takewhile(lambda pair: pair[0] == pair[1], zip(first, second)))


def short_labels(labels: Sequence[str]) -> dict[str, str]:
    """Long labels lose their folder, the options that they share, and then a common start."""
    parts = {label: _parts(label) for label in labels}
    short = {}
    for label, (name, options) in parts.items():
        kin = [stated for other, stated in parts.values() if other == name]
        differing = {key: value for key, value in options.items() if any(k.get(key) != value for k in kin)}
        dropped = "…" if options and not differing else ""
        brief = join_spec(re.sub(r"^.*[/\\](?=[^/\\]+\.py:)", "", name), differing) + dropped
        short[label] = label if len(label) <= LONG else brief
    long = {label: text for label, text in short.items() if len(text) > LONG}
    for label, text in long.items():
        starts = (_common_start(text, other) for key, other in long.items() if key != label)
        start = re.sub(r"[^\W_]*$", "", max(starts, key=len, default=""))  # up to the end of a word
        name, colon, tail = text.rpartition(":")
        if colon and "=" in tail and len(name) > 12:  # the options tell it apart, so the name gives way
            families = {other.rpartition(":")[0] for other in long.values() if "=" in other}
            family = name.rpartition(":")[2][:12] if len(families) > 1 else ""
            text = f"{family}…{tail}"
        elif len(start) > 16:
            text = f"{start[:10]}…{text[len(start) - 1 :]}"
        short[label] = text if len(text) <= LONGEST else f"{text[: LONGEST // 2]}…{text[-LONGEST // 2 + 1 :]}"
    taken = list(short.values())
    return {label: text if taken.count(text) == 1 else label for label, text in short.items()}


def sweeps(labels: Sequence[str]) -> dict[str, dict[str, list[tuple[float | str, int]]]]:
    """By option, then by what the rest of the label is: each value with the index of its label."""
    found: dict[str, dict[str, list[tuple[float | str, int]]]] = {}
    for index, (name, options) in enumerate(map(_parts, labels)):
        for key, text in options.items():
            rest = join_spec(name, {other: value for other, value in options.items() if other != key})
            value: float | str = float(text) if _NUMBER.fullmatch(text) else text
            found.setdefault(key, {}).setdefault(rest, []).append((value, index))
    kept = {key: {rest: line for rest, line in found[key].items() if len(line) > 1} for key in found}
    return {key: series for key, series in kept.items() if series}
