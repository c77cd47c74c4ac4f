"""Draws plots as PDF and SVG, in the colours of the report."""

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
from matplotlib.transforms import Bbox

from harness.display.blocks import REFERENCE_COLOUR, Plot, Style, printable
from harness.exchange.kinds import FIGURE, FIGURE_MARK
from harness.exchange.outputs import replacing_bytes

COLUMNS = 4
LEGEND_CHARACTERS = 60  # in a line
_DASHES = {"solid": "-", "dash": "--", "dashdot": "-.", "dot": ":"}
_SETTINGS = {
    "font.size": 8,
    "xtick.labelsize": 7,
    "ytick.labelsize": 7,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "grid.color": "#e8ebf0",
    "pdf.fonttype": 42,  # publishers refuse the default, Type 3
    "svg.hashsalt": "dfo-harness",  # the same data gives the same file
    "text.usetex": False,
}


def save_figure(plots: Sequence[Plot], styles: dict[str, Style], stem: Path) -> None:
    """Write `stem`.pdf and `stem`.svg."""
    figure = drawn(plots, styles)
    with matplotlib.rc_context(_SETTINGS), warnings.catch_warnings(action="ignore"):
        # Long labels make the legend wider than the plots.
        extent = figure.legends[0].get_window_extent().transformed(figure.dpi_scale_trans.inverted())
        bounds = Bbox.union([figure.bbox_inches, extent])
        for suffix, undated in (("pdf", "CreationDate"), ("svg", "Date")):
            metadata = {undated: None, "Creator": f"{FIGURE_MARK}, drawn by Matplotlib"}
            with replacing_bytes(Path(f"{stem}.{suffix}"), FIGURE) as file:
                figure.savefig(file, format=suffix, metadata=metadata, bbox_inches=bounds)


def drawn(plots: Sequence[Plot], styles: dict[str, Style], kind: type[Figure] = Figure) -> Figure:
    """One plot, or a grid of them under one legend."""
    columns = min(len(plots), COLUMNS)
    rows = math.ceil(len(plots) / columns)
    panel = (3.8, 2.6) if len(plots) == 1 else (1.75, 1.3)
    labels = {line.label for plot in plots for line in plot.lines}
    entry = 0.55 + 0.06 * min(max(map(len, labels)), LEGEND_CHARACTERS)  # inches
    across = max(1, int((columns * panel[0] + 0.8) / entry))
    lines = sum(math.ceil(len(label) / LEGEND_CHARACTERS) for label in labels)
    legend = 0.1 + 0.17 * math.ceil(lines / across)
    # In inches. Margins are fixed because Matplotlib's automatic layout triples the time for a grid.
    left, right, top, bottom = 0.62, 0.18, 0.25, 0.42 + legend
    width, height = left + columns * panel[0] + right, top + rows * panel[1] + bottom
    with matplotlib.rc_context(_SETTINGS), warnings.catch_warnings(action="ignore"):
        figure = kind(figsize=(width, height))
        figure.subplots_adjust(left / width, bottom / height, 1 - right / width, 1 - top / height, 0.32, 0.55)
        handles: dict[str, Line2D] = {}
        for place, plot in enumerate(plots):
            axes = figure.add_subplot(rows, columns, place + 1)
            handles |= _draw(axes, plot, styles)
            axes.set_title(_literal(plot.title), y=1, fontsize=8 if len(plots) == 1 else 6.5)
            axes.set_xlabel(_literal(plot.x_label) if place + columns >= len(plots) else "")
            axes.set_ylabel(_literal(plot.y_label) if place % columns == 0 else "")
        names = map(_wrapped, handles)
        figure.legend(handles.values(), names, loc="lower center", ncols=across, frameon=False)
    return figure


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
    if any(np.isfinite(line.y).any() for line in plot.lines):  # an empty log axis cannot be drawn
        axes.set(xscale="log" if plot.log_x else "linear", yscale="log" if plot.log_y else "linear")
        if plot.y_range:
            axes.set_ylim(*plot.y_range)
        elif plot.log_y:  # whole decades, so that the axis has at least two labels
            low, high = np.log10(axes.dataLim.intervaly)
            axes.set_ylim(10.0 ** math.floor(low) / 1.3, 10.0 ** (math.floor(high) + 1) * 1.3)
    if plot.x_range:
        axes.set_xlim(*plot.x_range)
    if plot.mark:
        end = axes.get_xlim()[1]
        axes.axvspan(plot.mark[0], end, color="#14243a", alpha=0.06, linewidth=0)
        axes.axvline(plot.mark[0], color="#5f6b7a", linewidth=0.6)
        place = {"xy": (end, 0), "xytext": (-2, 3), "textcoords": "offset points", "ha": "right"}
        axes.annotate(plot.mark[1], **place, fontsize=6, color="#5f6b7a")
    if plot.percent:
        axes.set_ylim(0, 1.02)
        axes.margins(x=0)
        axes.yaxis.set_major_formatter(PercentFormatter(1))
    else:
        axes.xaxis.set_minor_locator(NullLocator())
        axes.yaxis.set_minor_locator(NullLocator())
    with_markers = (line for line in plot.lines if line.shape == "line+markers")
    marked = sorted({x for line in with_markers for x in np.ravel(line.x).tolist()})
    if 0 < len(marked) <= 7:
        axes.set_xticks(marked, [f"{x:g}" for x in marked])
        axes.set_xlim(marked[0] / 1.1, marked[-1] * 1.1)
    elif marked:
        axes.xaxis.set_major_formatter("{x:g}")
    return handles


def _wrapped(label: str) -> str:
    lines = (label[i : i + LEGEND_CHARACTERS] for i in range(0, len(label), LEGEND_CHARACTERS))
    return "\n".join(map(_literal, lines))


def _literal(text: str) -> str:
    return printable(text).replace("$", r"\$")
