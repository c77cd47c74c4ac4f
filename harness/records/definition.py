"""What a problem is, in digests, so that runs from different sources can be told to be on the same one."""

import json
from collections.abc import Mapping
from functools import lru_cache
from typing import NamedTuple

from harness.records.run import Run
from suites.catalogue import REVISED
from suites.options import split_spec


class Definition(NamedTuple):
    """A built-in problem has only its revision, and one stored by the first format 2 only `released`."""

    start: str = ""
    bounds: str = ""
    kind: str = ""  # whether it has constraints, its integers, directions, noise and rotation
    # Its functions, by their syntax and the values that they reach; and by the whole file that they are
    # written in. Either one being equal will do: the first survives edits elsewhere in the file, and the
    # second survives values that change with each import, such as a temporary folder's name.
    code: str = ""
    written: str = ""
    data: Mapping[str, str] = {}  # digests of the files that its functions read, by path
    loaded: Mapping[str, str] = {}  # and of those that importing its file read
    released: str = ""  # its number, a colon, and a digest that depends on that number
    revision: int = 1

    def text(self) -> str:
        """As `Run.definition` holds it."""
        stated = {key: value for key, value in self._asdict().items() if value != self._field_defaults[key]}
        return json.dumps(stated, separators=(",", ":")) if stated else ""


@lru_cache(maxsize=4096)
def parse_definition(text: str) -> Definition | None:
    """None if it cannot be read, as after a spreadsheet has had it."""
    try:
        stated = json.loads(text or "{}")
        known = {key: stated[key] for key in Definition._fields if key in stated}
    except (ValueError, TypeError, RecursionError):
        return None
    defaults = Definition._field_defaults
    return Definition(**known) if all(type(known[key]) is type(defaults[key]) for key in known) else None


@lru_cache(maxsize=4096)
def present_revision(suite: str, function: int) -> int:
    return REVISED.get(split_spec(suite)[0], {}).get(function, 1)


def definition_of(run: Run) -> Definition | None:
    """None for other programs' data, unless it was found to be on one of our corrected functions."""
    if run.imported and not run.definition:
        revision = present_revision(run.suite, run.function)
        return Definition(revision=revision) if revision > 1 else None
    return parse_definition(run.definition)


def difference(first: Definition | None, second: Definition | None) -> str:
    """A clause that says how two problems differ, or nothing if they are not known to."""
    if first is None or second is None or first == second:
        return ""
    if first.revision != second.revision:
        return "the function's revision differs"
    if not (first.code and second.code):
        numbers = {definition.released.partition(":")[0] for definition in (first, second)}
        changed = len(numbers) == 1 and first.released != second.released
        return "the code, bounds or constraints differ" if changed else ""
    if first.bounds != second.bounds:
        return "the bounds differ"
    if first.kind != second.kind:
        return "the constraints, integers, directions or noise differ"
    if first.start != second.start:
        return "x0 differs"
    files = _differing(first.data, second.data)
    if first.code != second.code:
        if not first.written or first.written != second.written:
            return "the code of f or of the constraints differs"
        files += _differing(first.loaded, second.loaded)
    return f"{files[0]} differs" if files else ""


def _differing(first: Mapping[str, str], second: Mapping[str, str]) -> list[str]:
    return sorted(path for path in first.keys() & second.keys() if first[path] != second[path])
