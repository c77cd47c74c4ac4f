"""Which of a store's runs are shown: each label's newest version, unless that is only a small trial."""

import functools
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from harness.records.budget import Budget
from harness.records.commands import command_line, option
from harness.records.grouping import counted
from harness.records.run import Aside
from harness.store.database import Store
from harness.store.rows import Key

# The runs on problems that are still as they were then. Only users' problems are listed in `problems`.
CURRENT = """NOT EXISTS (SELECT 1 FROM problems AS p WHERE p.suite = runs.suite AND p.function = runs.function
    AND p.dimension = runs.dimension AND p.instance = runs.instance AND p.definition != runs.definition)"""

Owner = tuple[str, str]  # a label and a suite
Budgets = Mapping[tuple[object, ...], int]  # by trial


class Size(NamedTuple):
    runs: int
    evaluations: float  # that their budgets allow

    def small_beside(self, other: "Size") -> bool:
        """Whether it has under half of the runs, or no more runs and under half of the evaluations."""
        fewer_evaluations = self.runs <= other.runs and 2 * self.evaluations < other.evaluations
        return 2 * self.runs < other.runs or fewer_evaluations


class _Group(NamedTuple):
    """A label's runs in one dimension that have one configuration and budget."""

    configuration: str
    version: str
    dimension: int
    budget: int
    runs: int
    last_row: int


class Versions:
    """With `latest_code`, a trial of changed code is shown even if it is small."""

    def __init__(self, store: Store, latest_code: bool = False) -> None:
        self._store = store
        self._folder = store.path.parent
        self._definitions = {
            row[:4]: row[4]
            for row in store.rows("SELECT suite, function, dimension, instance, definition FROM problems")
        }
        groups: dict[Owner, list[_Group]] = {}
        columns = "algorithm, suite, configuration, version, dimension, budget"
        query = f"SELECT {columns}, count(*), max(rowid) FROM runs WHERE {CURRENT} GROUP BY {columns}"
        for row in store.rows(query):
            groups.setdefault(row[:2], []).append(_Group(*row[2:]))
        newest = {
            row[:2]: row[2:]
            for row in store.rows("SELECT algorithm, suite, configuration, budget FROM newest")
        }
        self.aside: list[Aside] = []
        self._shown: dict[Owner, list[_Group]] = {}
        for owner, own in groups.items():
            configuration, asked = _asked(own, newest.get(owner))
            rivals = [g for g in own if g.configuration == configuration or not latest_code]
            self._shown[owner] = self._choose(owner[0], asked, rivals)
        self._keys = {
            (*owner, g.configuration, g.dimension, g.budget)
            for owner, own in self._shown.items()
            for g in own
        }

    def is_current(self, key: Key) -> bool:
        """Whether the run's problem is still as it was then."""
        return (
            not self._definitions
            or self._definitions.get((key.suite, *key.place), key.definition) == key.definition
        )

    def shows(self, key: Key) -> bool:
        return (
            key.algorithm,
            key.suite,
            key.configuration,
            key.dimension,
            key.budget,
        ) in self._keys and self.is_current(key)

    def _choose(self, label: str, asked: list[_Group], everything: list[_Group]) -> list[_Group]:
        versions: dict[str, list[_Group]] = {}
        for group in sorted(everything, key=lambda group: -group.last_row):
            versions.setdefault(group.version, []).append(group)
        sizes = [_size(own) for own in versions.values()]
        choices = [asked, *versions.values()]  # the most recent first
        chosen = next((own for own in choices if not any(map(_size(own).small_beside, sizes))), asked)
        if chosen is not asked and not asked:
            sentence = f"{label}: its newest version has no finished run, so an older one is shown."
            self.aside.append(Aside(label, "none", sentence))
        elif chosen is not asked:
            options = ["--all-versions", *option("--only", f"{label}@{asked[0].version}")]
            sentence = (
                f"{label}: its newest version is a small trial of {counted(_size(asked).runs)}, "
                "and is set aside "
                f"for an older one of {counted(_size(chosen).runs)}. To see it: "
                f"{command_line('report', [self._folder], options)}"
            )
            self.aside.append(Aside(label, asked[0].version, sentence))
        return chosen

    def small_labels(self) -> Iterator[Aside]:
        """The labels that would shrink a larger comparison of at least two others."""
        labels = sorted({label for label, _ in self._shown})
        if len(labels) < 3:
            return
        budgets: dict[str, dict[tuple[object, ...], int]] = {label: {} for label in labels}
        for row in self._store.rows(f"SELECT {', '.join(Key._fields)} FROM runs"):
            if self.shows(key := Key._make(row)):
                budgets[key.algorithm][key.suite, *key.place, key.repeat] = key.budget
        # The largest label and its best partner set the size; the others join if they keep to it.
        first, *others = sorted(labels, key=lambda label: _extent(budgets[label]), reverse=True)
        others.sort(key=lambda label: _extent(_common(budgets[first], budgets[label])), reverse=True)
        shared = _common(budgets[first], budgets[others[0]])
        full = _extent(shared)
        for label in others[1:]:
            with_it = _common(shared, budgets[label])
            if not _extent(with_it).small_beside(full):
                shared = with_it
                continue
            only = [*option("--only", label), *option("--only", first)]
            sentence = (
                f"{label} is set aside: with its {counted(len(budgets[label]))} the others would be "
                "compared on "
                "far fewer problems or evaluations. To see it: "
                f"{command_line('report', [self._folder], only)}"
            )
            yield Aside(label, "", sentence)


def _asked(groups: list[_Group], newest: tuple[str, str] | None) -> tuple[str, list[_Group]]:
    """The configuration that a label was last asked for, and its runs at the budget asked for."""
    if newest is None:  # earlier releases lost this row when a running label was renamed or removed
        last = max(groups, key=lambda group: group.last_row)
        return last.configuration, [group for group in groups if group.version == last.version]
    configuration, budget = newest
    evaluations = functools.cache(Budget.parse(budget).evaluations)
    of_configuration = (group for group in groups if group.configuration == configuration)
    return configuration, [
        group for group in of_configuration if group.budget == evaluations(group.dimension)
    ]


def _size(groups: list[_Group]) -> Size:
    return Size(sum(group.runs for group in groups), sum(group.runs * group.budget for group in groups))


def _extent(budgets: Budgets) -> Size:
    return Size(len(budgets), sum(budgets.values()))


def _common(first: Budgets, second: Budgets) -> Budgets:
    return {trial: min(budget, second[trial]) for trial, budget in first.items() if trial in second}
