"""`--vary`: one algorithm for each point of a grid of options."""

import math
import re
from collections.abc import Iterable, Mapping
from itertools import product
from pathlib import Path
from typing import Any

from harness.engine.resolve import resolve_algorithm
from harness.identity.algorithm import Algorithm
from suites.options import join_spec, spell, split_spec
from suites.tools.errors import InputError

MAX_POINTS = 1000
Grid = dict[str, list[Any]]


def parse_grid(given: Any) -> Grid:
    """From text such as "weight=0.3,0.5", a list of those, or a dict of lists."""
    if isinstance(given, Mapping):
        pairs = list(given.items())
    else:
        texts = [] if given is None else given if isinstance(given, list | tuple) else [given]
        parts = (part for text in texts for part in re.split(r"[,;\s]+(?=[A-Za-z_][\w-]*\s*=)", str(text)))
        pairs = [part.partition("=")[::2] for part in parts]
    grid: Grid = {}
    for key, values in pairs:
        if isinstance(values, str):  # a comma within brackets belongs to a value
            values = [value.strip() for value in re.split(r"[,;](?![^(\[]*[)\]])", values) if value.strip()]
        values = list(values) if isinstance(values, Iterable) else [values]
        key = str(key).strip()
        if not values or not re.fullmatch(r"[A-Za-z_][\w-]*", key) or key.lower() == "label":
            raise InputError(f"--vary takes an option and its values, as in weight=0.3,0.5,0.7, not {key!r}.")
        grid[key] = list({spell(value): value for value in (*grid.get(key, ()), *values)}.values())
    if (size := math.prod(map(len, grid.values()))) > MAX_POINTS:
        raise InputError(f"--vary makes a grid of {size:,} points, and the limit is {MAX_POINTS:,}.")
    return grid


def swept(bases: Iterable[Algorithm], grid: Grid, folder: Path | None) -> list[Algorithm]:
    """Each algorithm is varied in those options that it has, so that a baseline can run beside a sweep."""
    algorithms: dict[str, Algorithm] = {}
    refusals: dict[str, InputError] = {}
    used: set[str] = set()
    for base in bases:
        axes: Grid = {}  # the part of the grid that this algorithm has options for
        for key, values in grid.items():
            try:
                resolve_algorithm(base.given, folder, options={key: values[0]})
                axes[key] = values
            except InputError as error:
                if not str(error).startswith("Unknown option"):
                    raise
                refusals.setdefault(key, error)
        used |= axes.keys()
        name, written = split_spec(base.label)
        is_labelled = base.spec is None or "label" in split_spec(base.spec)[1]
        for point in product(*axes.values()):
            options = dict(zip(axes, point))
            label = join_spec(name, written | options) if is_labelled else None
            varied = resolve_algorithm(base.given, folder, label=label, options=options) if axes else base
            algorithms[varied.label] = varied
    if unused := [key for key in grid if key not in used]:
        raise InputError(f"--vary {unused[0]}: {refusals[unused[0]]}")
    return list(algorithms.values())
