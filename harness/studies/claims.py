"""A paper's claims, judged by one rule for each kind: a count, a share, a runtime and an order.

A study chooses the kind, and never the tolerance. Every rule takes None for a figure that was not measured,
and NaN meets no tolerance. `form` is a format specification for the figures, such as ".0%".
"""

import enum
import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal, NamedTuple

from harness.display.blocks import Cell

# The tolerances for "reproduced" and for "close".
COUNT = (0.05, 0.15)  # as shares of all that could be counted; a count that is off by one is close
SHARE = (0.02, 0.05)
FACTOR = (1.25, 2.0)
MOST_CASES = 0.75  # in which an order that fails somewhere must hold, to be close

RULE = (
    f"One rule judges all studies. A count is reproduced within {COUNT[0]:.0%} of all cases, and close "
    f"within {COUNT[1]:.0%} or one case. A share is reproduced within {100 * SHARE[0]:g} points, and close "
    f"within {100 * SHARE[1]:g}. A runtime is reproduced within a factor of {FACTOR[0]:g}, and close within "
    f"{FACTOR[1]:g}. Where the paper gives a bound or a range, only a figure inside it is reproduced. An "
    f"order is reproduced if it holds in every case, and close if it holds or ties in {MOST_CASES:.0%}. "
    "Where runs are random, a figure is also close if its 95% interval reaches what would be reproduced, "
    "and a deficit within chance is a tie."
)

# Lets a figure that is exactly on its limit pass, as 0.84 is within 0.02 of 0.82.
_ROUNDING = 1e-12
_Z = 1.96  # standard errors in half of a 95% interval

Interval = tuple[float, float]
BESIDE = "One figure where both are equal, or else the paper's / ours."


class Verdict(enum.StrEnum):
    """From the worst to the best, which is the order that pages show."""

    NOT_REPRODUCED = "not reproduced"
    CLOSE = "close"
    REPRODUCED = "reproduced"
    NOT_TESTED = "not tested"


TONES: dict[Verdict, Literal["good", "close", "bad", "muted"]] = {
    Verdict.NOT_REPRODUCED: "bad",
    Verdict.CLOSE: "close",
    Verdict.REPRODUCED: "good",
    Verdict.NOT_TESTED: "muted",
}


@dataclass(frozen=True)
class Claim:
    text: str
    paper: str
    ours: str
    kind: str
    verdict: Verdict


class Stated(NamedTuple):
    """A bound or a range of the paper's, such as "under 30%"."""

    words: str
    low: float = -math.inf
    high: float = math.inf


def count(text: str, paper: int | Stated, ours: int | None, of: int) -> Claim:
    """How many of so many rows, functions or runs have some property."""
    exact, close = COUNT[0] * of, max(COUNT[1] * of, 1)
    return _judge(f"{text}, of {of:,}", "count", paper, ours, None, ",d", _bands(paper, exact, close))


def share(
    text: str, paper: float | Stated, ours: float | None, interval: Interval | None = None, form: str = ".1%"
) -> Claim:
    return _judge(text, "share", paper, ours, interval, form, _bands(paper, *SHARE))


def runtime(
    text: str, paper: float, ours: float | None, interval: Interval | None = None, form: str = ",.0f"
) -> Claim:
    """Also for a ratio of runtimes, and for any other positive figure whose scale is what matters."""
    exact, close = ((paper / factor, paper * factor) for factor in FACTOR)
    return _judge(text, "runtime", paper, ours, interval, form, (exact, close))


def order(text: str, leads: Iterable[float], ours: str = "") -> Claim:
    """In each case, the lead of what the paper puts ahead: positive if that holds, and 0 for a tie."""
    cases = list(leads)
    if not cases:
        return Claim(text, "yes", "", "order", Verdict.NOT_TESTED)
    ahead, tied = sum(margin > 0 for margin in cases), cases.count(0)
    verdict = _verdict(ahead == len(cases), ahead + tied >= MOST_CASES * len(cases))
    counted = f"in {ahead} of {len(cases)}"
    if tied:
        counted += f", tied in {tied}"
    return Claim(text, "yes", ours or counted, "order", verdict)


def lead(difference: float, standard_error: float) -> float:
    """A lead between random runs. A deficit that chance can explain is a tie."""
    return 0.0 if -_Z * standard_error <= difference <= 0 else difference


def mean_interval(mean: float, standard_error: float) -> Interval:
    return mean - _Z * standard_error, mean + _Z * standard_error


def share_interval(hits: int, runs: int) -> Interval:
    """Wilson's, which is sound near 0 and 1 too."""
    middle, half = hits + _Z**2 / 2, _Z * math.sqrt(hits * (runs - hits) / runs + _Z**2 / 4)
    return (middle - half) / (runs + _Z**2), (middle + half) / (runs + _Z**2)


def runtime_interval(figure: float, *relative_errors: float) -> Interval:
    """For a mean, or a ratio of means, from their standard errors as shares of them."""
    factor = math.exp(_Z * math.hypot(*relative_errors))
    return figure / factor, figure * factor


def _bands(paper: float | Stated, exact: float, close: float) -> tuple[Interval, Interval]:
    if isinstance(paper, Stated):
        return (paper.low, paper.high), (paper.low - close, paper.high + close)
    return (paper - exact, paper + exact), (paper - close, paper + close)


def _judge(
    text: str,
    kind: str,
    paper: float | Stated,
    ours: float | None,
    interval: Interval | None,
    form: str,
    bands: tuple[Interval, Interval],
) -> Claim:
    stated = paper.words if isinstance(paper, Stated) else format(paper, form)
    if ours is None:
        return Claim(text, stated, "", kind, Verdict.NOT_TESTED)
    (exact, close), shown = bands, format(ours, form)
    by_chance = interval is not None and _meet(interval, exact)
    if interval is not None and all(map(math.isfinite, interval)):
        shown += f" ({interval[0]:{form}} to {interval[1]:{form}})"
    verdict = _verdict(_meet((ours, ours), exact), _meet((ours, ours), close) or by_chance)
    return Claim(text, stated, shown, kind, verdict)


def _meet(a: Interval, b: Interval) -> bool:
    return a[0] <= b[1] + _ROUNDING and b[0] <= a[1] + _ROUNDING


def _verdict(reproduced: bool, close: bool) -> Verdict:
    return Verdict.REPRODUCED if reproduced else Verdict.CLOSE if close else Verdict.NOT_REPRODUCED


def marked(text: str, agrees: bool | Verdict) -> Cell:
    """A table's cell, whose colour shows whether our figure agrees with the paper's."""
    return Cell(text, TONES[agrees] if isinstance(agrees, Verdict) else "good" if agrees else "bad")


def beside(paper: str, ours: str, agrees: bool | Verdict) -> Cell:
    return marked(paper if paper == ours else f"{paper} / {ours}", agrees)
