"""Which files of a folder belong to `--paper`. A user may keep others beside them."""

import re
from collections.abc import Collection, Iterable
from pathlib import Path

from harness.exchange import kinds
from harness.exchange.outputs import check_outputs, discard

TABLES = ("ranking.csv", "ranking.tex", "wins.csv", "wins.tex", "ert.csv")
_FIGURE = r"((data|performance)-profile-1e-\d+|ecdf(-\d+D)?|(convergence|fronts|scaling)-\d+)\.(pdf|svg)"
_KINDS = {
    _FIGURE: kinds.FIGURE,
    r"(ranking|wins|ert-(1e-?\d+|0))\.tex": kinds.LATEX,
    r"ranking\.csv": kinds.RANKING,
    r"wins\.csv": kinds.WINS,
    r"ert\.csv": kinds.ERT,
}
# The names that only some runs get. `write_paper` checks those once it knows them.
_SOMETIMES = re.compile(r"ecdf-\d+D\..*|(fronts|scaling)-.*|convergence-(?!1\.).*")


def figure_files(stems: Iterable[str]) -> list[str]:
    return [f"{stem}.{suffix}" for stem in stems for suffix in ("pdf", "svg")]


def _kind(name: str) -> kinds.Kind | None:
    return next((kind for pattern, kind in _KINDS.items() if re.fullmatch(pattern, name)), None)


def check_paper_files(folder: Path, names: Iterable[str]) -> None:
    check_outputs(*((folder / name, kind) for name in names if (kind := _kind(name))))


def check_paper(folder: Path, dimensions: Collection[int]) -> None:
    """Before the figures are known: refuse if a file is in the way of those that these dimensions get."""
    present = [path.name for path in folder.glob("*") if not _SOMETIMES.fullmatch(path.name)]
    by_dimension = ["scaling-1", *(f"ecdf-{n}D" for n in dimensions)] if len(dimensions) > 1 else []
    check_paper_files(folder, sorted({*TABLES, *present, *figure_files(by_dimension)}))


def discard_stale(folder: Path, written: Collection[str]) -> None:
    """Delete our other figures and tables, which are of runs that are no longer shown."""
    for path in folder.glob("*"):
        if path.name not in written and (kind := _kind(path.name)):
            discard(path, kind)
