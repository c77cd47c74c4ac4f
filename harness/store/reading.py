"""What a store holds: its runs and commands, and which problems are still as they were."""

import dataclasses
import json
from collections.abc import Callable, Iterator
from typing import Any

from harness.records.definition import Definition, parse_definition
from harness.records.run import Provenance, Run, RunCount
from harness.store.database import Store
from harness.store.ledger import import_owner
from harness.store.rows import COLUMNS, KEY, Key, run_of

# The runs on problems that are still as they were then. Most built-in problems have no row in `problems`.
CURRENT = """NOT EXISTS (SELECT 1 FROM problems AS p WHERE p.suite = runs.suite AND p.function = runs.function
    AND p.dimension = runs.dimension AND p.instance = runs.instance AND p.definition != runs.definition)"""


class Current:
    """`key in Current(store)` says whether a run's problem is still as it was then."""

    def __init__(self, store: Store) -> None:
        rows = store.rows("SELECT suite, function, dimension, instance, definition FROM problems")
        self.definitions: dict[tuple[Any, ...], str] = {row[:4]: row[4] for row in rows}

    def __contains__(self, key: Key) -> bool:
        if not self.definitions:  # the usual case, and this is asked of every run
            return True
        return self.definitions.get((key.suite, *key.place), key.definition) == key.definition


def read_runs(store: Store, label: Callable[[Key, str], str | None], suite: str | None = None) -> list[Run]:
    """The runs to which `label(key, version)` gives a label, on one suite or on all."""
    runs = []
    with store.reading():
        describe = _describer(store)
        order = "algorithm, suite, configuration, function, dimension, instance, repeat, budget"
        query = f"SELECT {', '.join(COLUMNS)} FROM runs WHERE suite = coalesce(?, suite) ORDER BY {order}"
        for row in store.rows(query, [suite]):
            key, version = Key._make(row[: len(KEY)]), row[len(KEY)]
            if (name := label(key, version)) is not None:
                runs.append(run_of(name, row, describe(key)))
    return runs


def _describer(store: Store) -> Callable[[Key], str]:
    """A function that gives all that the store knows of a run's problem, as the text of a Definition."""
    described = dict(store.rows("SELECT definition, description FROM definitions"))
    identities = dict(store.rows("SELECT definition, identity FROM problems"))
    files: dict[str, dict[str, str]] = {}
    for owner, path, digest in store.rows("SELECT configuration, path, digest FROM files ORDER BY path"):
        files.setdefault(owner, {})[path] = digest
    texts = {"": ""}

    def describe(key: Key) -> str:
        name = key.definition
        if name not in texts:
            definition = parse_definition(described.get(name, "")) or Definition()
            if name not in described:  # it was stored before problems were described
                definition = Definition(released=f"{key.function}:{identities.get(name, name)}")
            data, loaded = files.get(name, {}), files.get(import_owner(name), {})
            texts[name] = definition._replace(data=data, loaded=loaded).text()
        return texts[name]

    return describe


def read_keys(store: Store) -> Iterator[Key]:
    return map(Key._make, store.rows(f"SELECT {', '.join(KEY)} FROM runs"))


def count_runs(store: Store) -> list[RunCount]:
    """Count the runs of each version, but for those on problems that have changed since."""
    columns = "algorithm, suite, configuration, version, dimension, budget"
    query = f"SELECT {columns}, count(*), max(rowid) FROM runs WHERE {CURRENT} GROUP BY {columns}"
    return [RunCount._make(row) for row in store.rows(query)]


def read_newest(store: Store) -> dict[tuple[str, str], tuple[str, str]]:
    """By label and suite, the configuration and the budget that were last asked for."""
    rows = store.rows("SELECT algorithm, suite, configuration, budget FROM newest")
    return {(label, suite): (configuration, budget) for label, suite, configuration, budget in rows}


def read_provenance(store: Store) -> list[Provenance]:
    """The commands, oldest first, without what only a later release knows of them."""
    known = {field.name for field in dataclasses.fields(Provenance)}
    with store.reading():
        stored = (json.loads(text) for (text,) in store.rows("SELECT provenance FROM commands"))
        commands = [Provenance(**{key: entry[key] for key in known.intersection(entry)}) for entry in stored]
    return sorted(commands, key=lambda command: command.started)
