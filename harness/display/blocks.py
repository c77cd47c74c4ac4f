"""What pages and figures are made of. All strings are plain text: each writer escapes them."""

import zlib
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

from numpy.typing import ArrayLike

# Okabe and Ito's colours, then Paul Tol's muted ones: both sets are colour-blind safe. The rest make
# it rarer that two labels meet on one colour.
COLOURS = (
    *("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9"),
    *("#332288", "#882255", "#999933", "#222222", "#44aa99", "#aa4499"),
    *("#117733", "#cc3311", "#7f5a2e", "#7b68d9", "#ee3377", "#66a61e", "#4d6a86"),
)
# The algorithms that most often meet have the clearest colours, each its own.
_USUAL = (
    *("nm", "de", "de-model", "nm-optimized", "random", "nm-gao-han", "auto", "cma-es", "bfgs", "cma"),
    *("nm-kumar-suri", "nm-chebyshev-crude", "nm-chebyshev-refined", "nm-evolved", "lq-cma", "scipy-cobyqa"),
    *("scipy-slsqp", "nlopt-newuoa", "scipy-nm"),
)
_PLACES = {label: place for place, label in enumerate(_USUAL)}
DASHES = ("solid", "dash", "dashdot", "dot")
REFERENCE_COLOUR = "#a9b0bb"


class Style(NamedTuple):
    colour: str
    dash: str


def styles(labels: Iterable[str], by_order: bool = False) -> dict[str, Style]:
    """A label's colour follows from its text, so it is the same in every report. Dashes part equal colours.

    `by_order` is for pages whose lines are no algorithms.
    """
    labels = list(dict.fromkeys(labels))
    found: dict[str, Style] = {}
    used: Counter[int] = Counter()
    for label in labels if by_order else sorted(labels, key=lambda label: (label not in _PLACES, label)):
        place = len(found) if by_order else _PLACES.get(label, zlib.crc32(label.encode(errors="replace")))
        place %= len(COLOURS)
        found[label] = Style(COLOURS[place], DASHES[used[place] % len(DASHES)])
        used[place] += 1
    return {label: found[label] for label in labels}


@dataclass(frozen=True)
class Line:
    """A curve. Lines with the same label have the same colour throughout a page."""

    label: str
    x: ArrayLike
    y: ArrayLike
    band: tuple[ArrayLike, ArrayLike] | None = None
    shape: Literal["line", "steps", "line+markers", "markers"] = "line"
    reference: bool = False  # thick and grey, behind the others


@dataclass(frozen=True)
class Plot:
    title: str
    lines: Sequence[Line]
    x_label: str
    y_label: str
    caption: str = ""  # how to read it
    log_x: bool = False
    log_y: bool = False
    percent: bool = False  # y is a share between 0 and 1
    x_range: tuple[float, float] | None = None
    y_range: tuple[float, float] | None = None
    mark: tuple[float, str] | None = None  # an x beyond which the plot is shaded, and what lies there


@dataclass(frozen=True)
class Cell:
    text: str
    tone: Literal["good", "close", "bad", "muted", "strong"]

    def __str__(self) -> str:
        return self.text


@dataclass(frozen=True)
class Table:
    """Rows of text, numbers or cells. A float is shown to four digits, None as a dash."""

    columns: Sequence[str]
    rows: Sequence[Sequence[str | float | Cell | None]]
    title: str = ""
    caption: str = ""


@dataclass(frozen=True)
class Code:
    text: str


@dataclass(frozen=True)
class Link:
    text: str
    href: str  # a path relative to the page


@dataclass(frozen=True)
class Section:
    """A heading over paragraphs (strings), code, links, tables and plots. Adjacent plots form a grid."""

    title: str
    blocks: Sequence[str | Code | Link | Table | Plot]


def cell_text(value: str | float | Cell | None) -> str:
    if value is None:
        return "\N{EN DASH}"
    return f"{value:.4g}" if isinstance(value, float) else str(value)


def printable(text: str) -> str:
    return "".join(character if character.isprintable() else " " for character in text)
