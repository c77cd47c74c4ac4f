"""A results folder as a source: the runs of its store that analysis/shown.py chooses."""

import os
from collections import Counter
from pathlib import Path

from harness.analysis.shown import shown_version, small_labels
from harness.records.grouping import Trial, grouped
from harness.records.run import Aside, Contents
from harness.store import Store, store_folder
from harness.store.reading import Current, count_runs, read_keys, read_newest, read_provenance, read_runs
from harness.store.rows import Key


def read(folder: str | os.PathLike[str], all_versions: bool = False, latest_code: bool = False) -> Contents:
    """Each label's newest runs, in an order that does not depend on how they were run.

    With `all_versions` the other runs come too, labelled `label@version`, and nothing is set aside. With
    `latest_code`, a trial of changed code is shown even if it is small.
    """
    path = Path(folder).expanduser()
    with Store(store_folder(path) or path) as store, store.reading():
        shown = _Shown(store, latest_code)
        older: Counter[str] = Counter()
        trials = {(aside.algorithm, aside.version) for aside in shown.trials}

        def label(key: Key, version: str) -> str | None:
            if key in shown:
                return key.algorithm
            if all_versions:  # runs on a problem that has changed since must not pair with today's
                changed = "" if key in shown.current else f".{key.definition[:4] or 'old'}"
                return f"{key.algorithm}@{version}{changed}"
            if (key.algorithm, version) not in trials:
                older[key.algorithm] += 1
            return None

        runs = read_runs(store, label)
        return Contents(runs, read_provenance(store), dict(older), [] if all_versions else shown.aside())


def set_aside(store: Store) -> list[Aside]:
    """The small trials in a store, found without reading its runs."""
    with store.reading():
        return _Shown(store, latest_code=False).aside()


class _Shown:
    """`key in shown` says whether a run is shown."""

    def __init__(self, store: Store, latest_code: bool) -> None:
        self._store, self.current = store, Current(store)
        self.trials: list[Aside] = []  # newest versions in whose place an older one is shown
        self._chosen: set[tuple[str, str, str, int, int]] = set()
        newest = read_newest(store)
        by_label = grouped(count_runs(store), lambda count: (count.algorithm, count.suite))
        self._labels = sorted({label for label, _ in by_label})
        for (label, suite), counts in by_label.items():
            chosen, trial = shown_version(counts, newest.get((label, suite)), store.path.parent, latest_code)
            self._chosen |= {(label, suite, c.configuration, c.dimension, c.budget) for c in chosen}
            if trial is not None:
                self.trials.append(trial)

    def __contains__(self, key: Key) -> bool:
        is_chosen = (key.algorithm, key.suite, key.configuration, key.dimension, key.budget) in self._chosen
        return is_chosen and key in self.current

    def aside(self) -> list[Aside]:
        if len(self._labels) < 3:
            return self.trials
        budgets: dict[str, dict[Trial, int]] = {label: {} for label in self._labels}
        for key in read_keys(self._store):
            if key in self:
                budgets[key.algorithm][key.suite, *key.place, key.repeat] = key.budget
        return [*self.trials, *small_labels(budgets, self._store.path.parent)]
