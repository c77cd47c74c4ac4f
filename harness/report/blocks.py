"""What pages and figures are made of. All strings are plain text: each writer escapes them."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

from numpy.typing import ArrayLike

# Okabe and Ito's colours, then Paul Tol's muted ones: both sets are colour-blind safe.
COLOURS = (
    *("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9"),
    *("#332288", "#882255", "#999933", "#222222", "#44aa99", "#aa4499"),
)
# Nobody tells twelve hues apart, so each further six also get another dash.
DASHES = ("solid", "dash", "dashdot", "dot")
REFERENCE_COLOUR = "#a9b0bb"


class Style(NamedTuple):
    colour: str
    dash: str


def styles(labels: Iterable[str]) -> dict[str, Style]:
    """One style for each distinct label, in order of first appearance."""
    return {
        label: Style(COLOURS[i % len(COLOURS)], DASHES[i // 6 % len(DASHES)])
        for i, label in enumerate(dict.fromkeys(labels))
    }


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
    tone: Literal["good", "bad", "muted", "strong"]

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
