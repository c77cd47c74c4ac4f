"""Which of a folder's runs are shown: each label's newest version, unless that is only a small trial."""

import functools
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from harness.records.budget import Budget
from harness.records.commands import command_line, option
from harness.records.grouping import Trial, counted, grouped
from harness.records.run import Aside, RunCount

Budgets = Mapping[Trial, int]


class Size(NamedTuple):
    runs: int
    evaluations: float  # that their budgets allow

    def small_beside(self, other: "Size") -> bool:
        """Whether it has under half of the runs, or no more runs and under half of the evaluations."""
        fewer_evaluations = self.runs <= other.runs and 2 * self.evaluations < other.evaluations
        return 2 * self.runs < other.runs or fewer_evaluations


def shown_version(
    counts: Sequence[RunCount], newest: tuple[str, str] | None, folder: Path, latest_code: bool
) -> tuple[list[RunCount], Aside | None]:
    """Choose the runs to show of one label on one suite. Also returns the trial that is set aside, if any.

    `newest` is the configuration and the budget that were last asked for. With `latest_code`, runs of
    another configuration displace nothing.
    """
    configuration, asked = _asked(counts, newest)
    rivals = [count for count in counts if count.configuration == configuration or not latest_code]
    rivals.sort(key=lambda count: -count.last_row)
    versions = grouped(rivals, lambda count: count.version).values()  # the most recent first
    sizes = [_size(version) for version in versions]
    # The version asked for is shown, unless it is small beside another. Then it is the latest that is not.
    large = (version for version in (asked, *versions) if not any(map(_size(version).small_beside, sizes)))
    chosen, label = next(large, asked), counts[0].algorithm
    if chosen is asked:
        return chosen, None
    if not asked:
        sentence = f"{label}: its newest version has no finished run, so an older one is shown."
        return chosen, Aside(label, "none", sentence)
    options = ["--all-versions", *option("--only", f"{label}@{asked[0].version}")]
    command = command_line("report", [folder], options)
    sentence = (
        f"{label}: its newest version is a small trial of {counted(_size(asked).runs)}, and is set aside for "
        f"an older one of {counted(_size(chosen).runs)}. To see it: {command}"
    )
    return chosen, Aside(label, asked[0].version, sentence)


def small_labels(budgets: Mapping[str, Budgets], folder: Path) -> Iterator[Aside]:
    """Among three or more labels, find those that would shrink the comparison of the others."""
    # Labels are compared on what they share. The yardstick is what the label with the most runs shares with
    # its closest partner. Each further label joins, unless what is then shared is small beside that.
    first, *others = sorted(budgets, key=lambda label: _extent(budgets[label]), reverse=True)
    others.sort(key=lambda label: _extent(_common(budgets[first], budgets[label])), reverse=True)
    shared = _common(budgets[first], budgets[others[0]])
    yardstick = _extent(shared)
    for label in others[1:]:
        with_it = _common(shared, budgets[label])
        if not _extent(with_it).small_beside(yardstick):
            shared = with_it
            continue
        only = [*option("--only", label), *option("--only", first)]
        sentence = (
            f"{label} is set aside: with its {counted(len(budgets[label]))} the others would be compared on "
            f"far fewer problems or evaluations. To see it: {command_line('report', [folder], only)}"
        )
        yield Aside(label, "", sentence)


def _asked(counts: Sequence[RunCount], newest: tuple[str, str] | None) -> tuple[str, list[RunCount]]:
    """The configuration that a label was last asked for, and its runs at the budget asked for."""
    if newest is None:  # earlier releases lost this when a running label was renamed or removed
        last = max(counts, key=lambda count: count.last_row)
        return last.configuration, [count for count in counts if count.version == last.version]
    configuration, budget = newest
    evaluations = functools.cache(Budget.parse(budget).evaluations)
    at_budget = (count for count in counts if count.budget == evaluations(count.dimension))
    return configuration, [count for count in at_budget if count.configuration == configuration]


def _size(counts: list[RunCount]) -> Size:
    return Size(sum(count.runs for count in counts), sum(count.runs * count.budget for count in counts))


def _extent(budgets: Budgets) -> Size:
    return Size(len(budgets), sum(budgets.values()))


def _common(first: Budgets, second: Budgets) -> Budgets:
    return {trial: min(budget, second[trial]) for trial, budget in first.items() if trial in second}
