"""Plots as PDF and SVG, in the colours of the report."""

import math
import warnings
from collections.abc import Sequence
from pathlib import Path

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import NullLocator, PercentFormatter

from harness.exchange.files import writing
from harness.report.blocks import REFERENCE_COLOUR, Plot, Style

COLUMNS = 4
_DASHES = {"solid": "-", "dash": "--", "dashdot": "-.", "dot": ":"}
_SETTINGS = {
    "font.size": 8,
    "axes.titlesize": 8,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "grid.color": "#e8ebf0",
    "pdf.fonttype": 42,  # publishers refuse the default, Type 3
    "svg.hashsalt": "dfo-harness",  # the same data gives the same file
    "text.usetex": False,
}


def save_figure(plots: Sequence[Plot], styles: dict[str, Style], stem: Path) -> None:
    """Write one plot, or a grid of them under one legend, as `stem`.pdf and `stem`.svg."""
    columns = min(len(plots), COLUMNS)
    rows = math.ceil(len(plots) / columns)
    size = (4.4, 3.0) if len(plots) == 1 else (1.9 * columns, 1.55 * rows)
    with matplotlib.rc_context(_SETTINGS), warnings.catch_warnings(action="ignore"), writing(stem):
        entries = len({line.label for plot in plots for line in plot.lines})
        across = 3 if size[0] < 5 else 5
        figure = Figure(figsize=(size[0], size[1] + 0.2 * math.ceil(entries / across)), layout="constrained")
        handles = {}
        for place, plot in enumerate(plots, start=1):
            handles |= _draw(figure.add_subplot(rows, columns, place), plot, styles)
        figure.legend(
            handles.values(), map(_literal, handles), loc="outside lower center", ncols=across, frameon=False
        )
        figure.draw_without_rendering()
        figure.set_layout_engine("none")  # laying out costs more than drawing, so do it once
        stem.parent.mkdir(parents=True, exist_ok=True)
        figure.savefig(f"{stem}.pdf", metadata={"CreationDate": None})
        figure.savefig(f"{stem}.svg", metadata={"Date": None})


def _draw(axes: Axes, plot: Plot, styles: dict[str, Style]) -> dict[str, Line2D]:
    handles = {}
    for line in plot.lines:
        colour, dash = Style(REFERENCE_COLOUR, "solid") if line.reference else styles[line.label]
        (handles[line.label],) = axes.plot(
            line.x,
            line.y,
            color=colour,
            linestyle="" if line.shape == "markers" else _DASHES[dash],
            linewidth=2.4 if line.reference else 1.3,
            marker="o" if line.shape.endswith("markers") else "",
            markersize=3,
            drawstyle="steps-post" if line.shape == "steps" else "default",
            zorder=1.9 if line.reference else 2,
        )
        if line.band:
            axes.fill_between(line.x, *line.band, color=colour, alpha=0.15, linewidth=0)
    axes.set(title=_literal(plot.title), xlabel=_literal(plot.x_label), ylabel=_literal(plot.y_label))
    if any(np.isfinite(line.y).any() for line in plot.lines):  # an empty log axis cannot be drawn
        axes.set(xscale="log" if plot.log_x else "linear", yscale="log" if plot.log_y else "linear")
    if plot.percent:
        axes.set_ylim(0, 1.02)
        axes.margins(x=0)
        axes.yaxis.set_major_formatter(PercentFormatter(1))
    else:
        axes.xaxis.set_minor_locator(NullLocator())
        axes.yaxis.set_minor_locator(NullLocator())
    marked = sorted(
        {x for line in plot.lines if line.shape == "line+markers" for x in np.ravel(line.x).tolist()}
    )
    if 0 < len(marked) <= 7:
        axes.set_xticks(marked, [f"{x:g}" for x in marked])
    elif marked:
        axes.xaxis.set_major_formatter("{x:g}")
    return handles


def _literal(text: str) -> str:
    return "".join(c if c.isprintable() else " " for c in text).replace("$", r"\$")
