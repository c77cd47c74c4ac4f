"""The kinds of output files, each known by its content, as this release or an earlier one writes it."""

import re
import zlib
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from harness.exchange import columns

_START = 1 << 16  # the bytes of a file that are looked at
_MAX_DRAWING = 1 << 26


class Kind(NamedTuple):
    name: str  # as in "it is not a report"
    recognises: Callable[[Path], bool]


def _read(path: Path, size: int = _START) -> bytes:
    with path.open("rb") as file:
        return file.read(size)


def _starting(name: str, pattern: str) -> Kind:
    return Kind(name, lambda path: bool(re.match(pattern.encode(), _read(path))))


def page_mark(kind: Kind) -> str:
    """What a page names as its generator."""
    return f"dfo-harness, {kind.name}"


def _page(name: str, unmarked: str) -> Kind:
    """`unmarked` is a pattern that tells this kind among the pages of releases that named no generator."""

    def recognises(path: Path) -> bool:
        start = _read(path).decode(errors="replace")
        if generator := re.search(r'<meta name="generator" content="([^"]*)">', start):
            return generator[1] == page_mark(kind)
        return '<p class="brand">dfo-harness</p>' in start and bool(re.search(unmarked, start))

    kind = Kind(name, recognises)
    return kind


REPORT = _page("a report", '<form id="filters"')
SURROGATE_PAGE = _page("a page on surrogate models", "<title>Surrogate models</title>")
STUDY_PAGE = _page("the page of a study", r"<h2>Summary</h2>\s*<p>Claims: ")
DIAGNOSIS_PAGE = _page("the page of a diagnosis", r"(?s)<title>Diagnosis of .*<h2>Findings</h2>")
TUNING_PAGE = _page("the page of a tuning", "<title>A tuned solver</title>")
EVOLUTION_PAGE = _page("the page of an evolution", "<title>An evolved simplex solver</title>")

# Written into the metadata of drawings.
FIGURE_MARK = "dfo-harness figure"
PICTURE_MARK = "dfo-harness replay"


def _drawing(path: Path) -> bytes:
    """The content of a file that Matplotlib drew, with a PDF's streams unpacked; else nothing."""
    content = _read(path, _MAX_DRAWING)
    if not content.startswith((b"%PDF", b"\x89PNG", b"<?xml")) or b"Matplotlib" not in content:
        return b""
    parts = [content]
    for stream in re.findall(rb"(?s)>>\s*stream\n(.*?)endstream", content):
        with suppress(zlib.error):
            parts.append(zlib.decompressobj().decompress(stream, _MAX_DRAWING))
    return b"".join(parts)


def _is_figure(path: Path) -> bool:
    content = _drawing(path)
    # Figures without the mark have our grid's colour, in SVG's or PDF's notation, and no date.
    grid = re.search(rb"#e8ebf0|0\.9098039216\s+0\.9215686275\s+0\.9411764706", content)
    return FIGURE_MARK.encode() in content or bool(grid and not re.search(b"CreationDate|<dc:date>", content))


def _is_picture(path: Path) -> bool:
    content = _drawing(path)
    if PICTURE_MARK.encode() in content:
        return True
    # Pictures without the mark have our title. A PNG holds no text, so there the size has to do.
    if content.startswith(b"\x89PNG"):
        return content[16:24] == (1320).to_bytes(4) + (550).to_bytes(4)
    without_kerning = re.sub(rb"\)\s+[-\d.]+\s+\(", b"", content)
    return bool(re.search(rb" on f\d+ .*, n = \d+, instance \d", without_kerning))


FIGURE = Kind("a figure", _is_figure)
PICTURE = Kind("the picture of a replay", _is_picture)


def _is_baseline(path: Path) -> bool:
    start = _read(path, 512).replace(b"\0", b"")  # a shell may have saved it again as UTF-16
    return bool(re.match(rb'\W*"format"\s*:\s*"dfo-harness baseline"', start))


BASELINE = Kind("a baseline", _is_baseline)
MARKDOWN = _starting("the Markdown of a check", r"### (Passed|Failed)\b.*\(alpha ")
JUNIT = _starting("the JUnit file of a check", r'<\?xml .*\s<testsuites name="dfo-harness check"')
LATEX = _starting(
    "a LaTeX table",
    r"% (The share of (51 )?targets hit|Problems (on which|where) the row hits|ERT to the target )",
)
DIAGNOSIS = _starting("a diagnosis", r'\{\s*"centre": \{\s*"flagged": ')
TREE = _starting("an evolved tree", r"# The (best|pruned) tree of generation \d+: ")
TUNED_EXPERIMENT = _starting(
    "the experiment file of a tuning",
    r'suite = ".*\nalgorithms = \[".*label=tuned.*\n((functions|dims|instances) = .*\n)*'
    r"repeats = .*\nseed = .*\nbudget = .*\nrestarts = .*\n(timeout = .*\n)?\Z",
)
CHECKPOINT = _starting("a checkpoint", r'(?s)\s*\{.*"identity"\s*:\s*\{')

# A table is ours only with exactly our columns and line ends.
_IDENTITY = ",".join(columns.IDENTITY)
_OPTIONAL_OF_RUNS = (",".join(columns.CONSTRAINED), "best_x", *columns.LATER_COSTS)
_HEADERS = {
    "a table of runs": ",".join(columns.OF_RUNS) + "".join(f"(,{names})?" for names in _OPTIONAL_OF_RUNS),
    "a table of fronts": rf"{_IDENTITY},f1,f2(,x\d+)+",
    "a table of a replay's points": r"evaluation,f(,f2)?(,x\d+)+",
    "a ranking": "algorithm,score,low,high,better_than(,better_across_functions)?",
    "a table of wins": "algorithm,rival,wins,losses,p",
    "a table of expected runtimes": "algorithm,suite,function,dimension,target,ert,hits,runs",
}
_TABLES = {name: _starting(name, rf"{header}\r\n") for name, header in _HEADERS.items()}
RUNS, FRONTS, POINTS, RANKING, WINS, ERT = _TABLES.values()

_TRACE_HEADER = f"{','.join(columns.TRACE_HEADER)}(,({'|'.join(columns.TRACE_EXTRAS)}))*"
_TEXT = r'([^,"]+|".*")'
_FLOAT = r"-?(\d+\.\d+|\d(\.\d+)?e[-+]\d\d+|inf)"  # as Python writes one
_BARE_TRACE_ROW = rf"{_TEXT},{_TEXT},(\d+,){{5}}{_FLOAT},({_FLOAT})?"


def _is_traces(path: Path) -> bool:
    *lines, _ = _read(path).decode(errors="replace").split("\r\n")
    if lines[:1] == [",".join(columns.OF_TRACES)]:
        # The first release wrote only the columns that a user's table has too, so its cells have to tell.
        return all(re.fullmatch(_BARE_TRACE_ROW, line) for line in lines[1:])
    return bool(lines and re.fullmatch(_TRACE_HEADER, lines[0]))


TRACES = Kind("a table of traces", _is_traces)


def table_with(names: Sequence[str]) -> Kind:
    """The kind of a CSV file with these columns."""
    header = ",".join(names)
    for name, pattern in _HEADERS.items():
        if re.fullmatch(pattern, header):
            return _TABLES[name]
    return _starting("a table of these columns", rf"{re.escape(header)}\r\n")
