"""One name in several spellings, such as `MINE` in a column of `mine`, which would split a run in two."""

import unicodedata
from collections import Counter
from collections.abc import Hashable, Sequence

from harness.records.grouping import gathered, grouped


def folded(text: str) -> str:
    """Without the differences of case, of spacing and of how accents are composed."""
    return " ".join(unicodedata.normalize("NFC", text).casefold().split())


def in_usual_spelling(cells: Sequence[str]) -> list[str]:
    """For a column in which two spellings never mean two things."""
    counts = Counter(cells)
    usual = {folded(cell): cell for cell, _ in reversed(counts.most_common())}
    spelling = {cell: usual[folded(cell)] for cell in counts}
    return [spelling[cell] for cell in cells]


def labels_in_one_spelling(
    labels: Sequence[str], trials: Sequence[Hashable], evaluations: Sequence[float], exported: bool
) -> tuple[list[str], dict[str, list[str]]]:
    """The labels, and caveats by label.

    `DE` and `de` may also be two algorithms. Then each has rows of its own for the same evaluations.
    In a table that we `exported`, labels are as they were given, so only a piece of another's run is stray.
    """
    spellings = grouped((label for label, _ in Counter(labels).most_common()), folded)
    doubtful = {label for alike in spellings.values() if len(alike) > 1 for label in alike}
    rows = gathered((label, row) for label, row in zip(labels, zip(trials, evaluations)) if label in doubtful)
    merged: dict[str, str] = {}
    caveats: dict[str, list[str]] = {}
    for usual, *others in spellings.values():
        for other in others:
            if unicodedata.normalize("NFC", other) == unicodedata.normalize("NFC", usual) and not exported:
                merged[other] = usual  # they look the same
            elif _is_stray(set(rows[other]), set(rows[usual]), exported):
                merged[other] = usual
                caveats.setdefault(usual, []).append(f"The table's {other!r} is read as {usual!r}.")
            elif not exported:
                caveats[other] = [f"The table has both {usual!r} and {other!r}, read as two algorithms."]
    return [merged.get(label, label) for label in labels], caveats


def _is_stray(rare: set[tuple[Hashable, float]], usual: set[tuple[Hashable, float]], exported: bool) -> bool:
    """Each set holds the trial and the evaluation of a spelling's rows."""
    if not rare.isdisjoint(usual):
        return False
    rare_trials, usual_trials = {trial for trial, _ in rare}, {trial for trial, _ in usual}
    if rare_trials == usual_trials and 2 * len(rare) > len(usual):
        return False  # about as many rows on the very same problems
    return rare_trials <= usual_trials or not exported
