"""A paper's claims, each with a verdict that is computed from our figure and a stated tolerance.

Every rule takes None for a figure that was not measured. NaN meets no tolerance. `form` is a format
specification for the figures, such as ".0%".
"""

import enum
from collections.abc import Callable
from dataclasses import dataclass

# Lets a figure that is exactly on its limit pass, as 0.85 is within 0.03 of 0.82.
_ROUNDING = 1e-12


class Verdict(enum.StrEnum):
    REPRODUCED = "reproduced"
    NOT_REPRODUCED = "not reproduced"
    NOT_TESTED = "not tested"


@dataclass(frozen=True)
class Claim:
    text: str
    paper: str
    ours: str
    tolerance: str
    verdict: Verdict


def holds(text: str, paper: str, ours: str, met: bool | None, tolerance: str = "as stated") -> Claim:
    """A claim with a rule of its own, such as an ordering. `met` must be computed from the runs."""
    if met is None:
        return Claim(text, paper, "", tolerance, Verdict.NOT_TESTED)
    return Claim(text, paper, ours, tolerance, Verdict.REPRODUCED if met else Verdict.NOT_REPRODUCED)


def near(text: str, paper: float, ours: float | None, tolerance: float, form: str = "") -> Claim:
    """Ours is within an absolute tolerance of the paper's figure."""
    rule = f"± {_show(tolerance, form)}" if tolerance else "exact"
    return _judge(text, paper, ours, form, rule, lambda v: abs(v - paper) <= tolerance * (1 + _ROUNDING))


def within_factor(text: str, paper: float, ours: float | None, factor: float, form: str = "") -> Claim:
    """Ours is at most `factor` times above or below the paper's positive figure."""
    rule = f"a factor of {factor:g}"
    return _judge(text, paper, ours, form, rule, lambda v: paper / factor <= v <= paper * factor)


def at_least(text: str, paper: float | str, ours: float | None, least: float, form: str = "") -> Claim:
    return _judge(text, paper, ours, form, f"at least {_show(least, form)}", lambda v: v >= least)


def at_most(text: str, paper: float | str, ours: float | None, most: float, form: str = "") -> Claim:
    return _judge(text, paper, ours, form, f"at most {_show(most, form)}", lambda v: v <= most)


def between(
    text: str, paper: float | str, ours: float | None, low: float, high: float, form: str = ""
) -> Claim:
    rule = f"{_show(low, form)} to {_show(high, form)}"
    return _judge(text, paper, ours, form, rule, lambda v: low <= v <= high)


def _judge(
    text: str, paper: float | str, ours: float | None, form: str, rule: str, test: Callable[[float], bool]
) -> Claim:
    if ours is None:
        return holds(text, _show(paper, form), "", None, rule)
    return holds(text, _show(paper, form), _show(ours, form), bool(test(ours)), rule)


def _show(figure: float | str, form: str) -> str:
    if isinstance(figure, str):
        return figure
    return format(figure, form or (",.0f" if 1000 <= abs(figure) < 1e9 else ".4g"))
