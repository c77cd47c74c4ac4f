"""A store's runs and commands."""

import json
import os
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from harness.records.run import Aside, Contents, Provenance, Run
from harness.store.database import FILE_NAME, Store
from harness.store.definitions import Definitions
from harness.store.rows import Key, run_of
from harness.store.schema import COLUMNS, KEY
from harness.store.versions import Versions
from suites.tools.errors import InputError


def read(folder: str | os.PathLike[str], all_versions: bool = False, latest_code: bool = False) -> Contents:
    """Each label's newest runs, in an order that does not depend on how they were run.

    With `all_versions` the other runs come too, labelled `label@version`, and nothing is set aside.
    """
    path = Path(folder).expanduser()
    with Store(path.parent if path.name == FILE_NAME else path) as store, _reading(store):
        versions = Versions(store, latest_code)
        older: Counter[str] = Counter()
        trials = {(aside.algorithm, aside.version) for aside in versions.aside}

        def label(key: Key, version: str) -> str | None:
            if versions.shows(key):
                return key.algorithm
            if all_versions:  # runs on a problem that has changed since must not pair with today's
                changed = "" if versions.is_current(key) else f".{key.definition[:4] or 'old'}"
                return f"{key.algorithm}@{version}{changed}"
            older[key.algorithm] += (key.algorithm, version) not in trials
            return None

        runs = read_runs(store, label)
        aside = [] if all_versions else [*versions.aside, *versions.small_labels()]
        return Contents(runs, read_provenance(store), dict(+older), aside)


def set_aside(store: Store) -> list[Aside]:
    """The small trials in a store, found without reading its runs."""
    with _reading(store):
        versions = Versions(store)
        return [*versions.aside, *versions.small_labels()]


def read_runs(store: Store, label: Callable[[Key, str], str | None], suite: str | None = None) -> list[Run]:
    """The runs to which `label(key, version)` gives a label, on one suite or on all."""
    runs = []
    with _reading(store):
        describe = Definitions(store)
        order = "algorithm, suite, configuration, function, dimension, instance, repeat, budget"
        query = f"SELECT {', '.join(COLUMNS)} FROM runs WHERE suite = coalesce(?, suite) ORDER BY {order}"
        for row in store.rows(query, [suite]):
            key = Key._make(row[: len(KEY)])
            if (name := label(key, row[len(KEY)])) is not None:
                runs.append(run_of(name, key, row, describe(key) if key.definition else ""))
    return runs


def read_provenance(store: Store) -> list[Provenance]:
    with _reading(store):
        commands = [Provenance(**json.loads(text)) for (text,) in store.rows("SELECT * FROM commands")]
    return sorted(commands, key=lambda command: command.started)


@contextmanager
def _reading(store: Store) -> Iterator[None]:
    with store.transaction(write=False):
        try:
            yield
        except InputError:
            raise
        except (ValueError, KeyError, TypeError) as error:
            raise store.damaged(error) from None
