"""Self-contained HTML pages: styles, scripts and data are inlined, so they work from disk."""

import json
import math
from collections.abc import Sequence
from importlib.util import find_spec
from itertools import groupby
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from harness.display.blocks import REFERENCE_COLOUR, Line, Plot, Section, Style, cell_text, styles
from harness.exchange.kinds import Kind, page_mark
from harness.exchange.outputs import write_text

ASSETS = Path(__file__).with_name("assets")


def write_page(path: Path, kind: Kind, title: str, lead: str, sections: Sequence[Section]) -> Path:
    """Write a page of text, tables and line plots in the report's style, and return its path."""
    plots = [block for section in sections for block in section.blocks if isinstance(block, Plot)]
    style = styles((line.label for plot in plots for line in plot.lines if not line.reference), by_order=True)
    layout = [
        (section.title, [(name, list(run)) for name, run in groupby(section.blocks, _block_type)])
        for section in sections
    ]
    data = [plot_data(plot, style) for plot in plots]
    return render(path, kind, "page.html", data, title=title, lead=lead, sections=layout)


def render(path: Path, kind: Kind, template: str, data: object, **context: object) -> Path:
    """Fill a template; `data` reaches its scripts as JSON."""
    import jinja2

    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(ASSETS),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["cell_text"] = cell_text
    # With no "<" left in it, no label can close the script element that holds the data.
    payload = json.dumps(data, separators=(",", ":"), allow_nan=False).replace("<", "\\u003c")
    page = environment.get_template(template).render(
        payload=payload, plotly=_plotly() if data else "", asset=_asset, generator=page_mark(kind), **context
    )
    write_text(path, kind, page)
    return path


def plot_data(plot: Plot, style: dict[str, Style], digits: int = 7) -> dict[str, object]:
    """A plot as plots.js draws it."""
    return {**vars(plot), "lines": [_line(line, style, digits) for line in plot.lines]}


def numbers(values: ArrayLike, digits: int = 4) -> Any:
    """Nested lists for JSON, rounded to significant digits, with null for what is not finite."""
    array = np.asarray(values, dtype=float)
    if array.ndim > 1:
        return [numbers(row, digits) for row in array]
    rounded = (float(f"{value:.{digits}g}") for value in array.tolist())
    return [None if not math.isfinite(v) else int(v) if _is_whole(v) else v for v in rounded]


def _is_whole(value: float) -> bool:
    return value.is_integer() and abs(value) < 1e15


def _block_type(block: object) -> str:
    return "text" if isinstance(block, str) else type(block).__name__.lower()


def _line(line: Line, style: dict[str, Style], digits: int) -> dict[str, object]:
    return {
        **vars(line),
        **(Style(REFERENCE_COLOUR, "solid") if line.reference else style[line.label])._asdict(),
        "x": numbers(line.x, 7),
        "y": numbers(line.y, digits),
        "band": line.band and numbers(np.array(line.band), digits),
    }


def _asset(name: str) -> str:
    return (ASSETS / name).read_text(encoding="utf-8")


def _plotly() -> str:
    # Only the script is needed; importing the Python package would cost more than the page.
    spec = find_spec("plotly")
    if spec is None or spec.origin is None:
        raise ModuleNotFoundError("No module named 'plotly'", name="plotly")
    return (Path(spec.origin).parent / "package_data" / "plotly.min.js").read_text(encoding="utf-8")
