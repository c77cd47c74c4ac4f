"""What does not fail a regression check, and should be seen all the same."""

from collections.abc import Iterator, Sequence

from harness.analysis.baseline import Record
from harness.records.grouping import counted
from suites.measures.indicator import Indicator

LARGE_FALL = 0.05  # in the overall score
LARGE_FALL_IN_PART = 0.1  # on one function or in one dimension, where chance does more
MAX_NAMED = 3
# A solver that has always left its bounds does so more or less often by chance.
NOTABLE_RISE = 1.2

Scores = tuple[float, float]  # of the baseline and the candidate


def falls(overall: Scores, parts: Sequence[tuple[str, Scores]]) -> Iterator[str]:
    """Point out large falls in the score of an algorithm that passed. A part has a place, as "in 10-D"."""
    large = sorted(
        (part for part in parts if part[1][0] - part[1][1] >= LARGE_FALL_IN_PART),
        key=lambda part: part[1][1] - part[1][0],
    )
    if overall[0] - overall[1] >= LARGE_FALL:
        large.insert(0, ("overall", overall))
    if large:
        named = [f"{place} from {before:.3f} to {after:.3f}" for place, (before, after) in large[:MAX_NAMED]]
        if len(large) > MAX_NAMED:
            named.append(f"and in {counted(len(large) - MAX_NAMED, 'more place')}")
        yield (
            f"it passes, but its score fell {', '.join(named)}. "
            "That is within chance for so few runs, or below the least effect."
        )


def outside_bounds(pairs: Sequence[tuple[Record, Record]]) -> Iterator[str]:
    known = [(old, new) for old, new in pairs if old.outside is not None and new.outside is not None]
    before, after = (sum(pair[side].outside or 0 for pair in known) for side in (0, 1))
    expected = sum((old.outside or 0) * new.budget / old.budget for old, new in known)
    if after > NOTABLE_RISE * expected:
        yield (
            f"points outside the bounds rose from {before:,} to {after:,}, in "
            f"{sum(bool(new.outside) for _, new in known):,} of {counted(len(known))}. "
            "Each costs an evaluation and has no value."
        )
    if uncompared := sum(new.outside or 0 for old, new in pairs if old.outside is None):
        yield (
            f"{counted(uncompared, 'point')} lay outside the bounds. "
            "The baseline has no such count to compare with."
        )


def compared_by_merit(pairs: Sequence[tuple[Record, Record]]) -> Iterator[str]:
    if count := sum(old.indicator is Indicator.MERIT for old, _ in pairs):
        yield (
            f"{counted(count)} compared by the merit of an earlier release, which does not say which points "
            "were feasible, and understates a loss among them. Run again with --fresh, and save the baseline."
        )
