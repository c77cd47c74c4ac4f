"""A table as spreadsheets and other programs save it: in any encoding, separator and style of numbers."""

import csv
import io
import math
import re
import sys
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from harness.exchange.files import read_bytes
from harness.exchange.imported import c_number
from suites.compiled import Vector
from suites.tools.errors import InputError
from suites.tools.textfile import decode

MAX_BYTES = 1_000_000_000
SEPARATORS = ",;\t| "
_HEADER_WITHIN = 50  # lines: titles may come first
_MISSING = ("", "na", "n/a", "#n/a", "nan", "null", "none", "missing", "-", "#num!", "#div/0!")
_GROUPED = {mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}(\{mark}\d{{3}})+") for mark in ".,"}  # as 1,000 or 1.000
_FORMULA = re.compile(r"'(?='*\s*[=+\-@＝＋－＠])")  # the guard that keeps a spreadsheet from running a cell


class Table:
    """Columns of text by name. `names` gives each name's other spellings.

    A table whose header begins with `verbatim_after` is one of our exports, where spaces belong to the text.
    """

    def __init__(
        self,
        path: Path,
        names: Mapping[str, Collection[str]],
        required: Collection[str],
        verbatim_after: Sequence[str],
    ) -> None:
        self.path = path
        lines = io.StringIO(_text(path)).readlines()
        spelt = {_folded(word): name for name, others in names.items() for word in (name, *others)}
        first, separator, header = self._header(lines, spelt, required)
        self.is_verbatim = lines[first].startswith(",".join(verbatim_after))
        self.header = [_folded(cell) for cell in header]
        places: dict[str, int] = {}
        # A column's own name comes before another spelling of it.
        exact = set(map(_folded, names))
        for place, word in sorted(enumerate(self.header), key=lambda item: item[1] not in exact):
            if (name := spelt.get(word)) is None:
                continue
            first_place = places.setdefault(name, place)
            if first_place != place and self.header[first_place] in (word, *map(_folded, names[name])):
                both = f"both {header[first_place]!r} and {header[place]!r}"
                raise InputError(f"{path}: {both} could be {name}. Remove one.")
        self.lines: list[int] = []
        self.texts: dict[str, list[str]] = {}
        self.numbers: dict[str, Vector] = {}
        self.columns: dict[str, list[str]] = {name: [] for name in places}
        reader = csv.reader(lines[first + 1 :], delimiter=separator, skipinitialspace=not self.is_verbatim)
        try:
            with _cells_as_long_as(max(map(len, lines))):
                for cells in reader:
                    if any(map(str.strip, cells)) and cells != header and not _is_comment(cells):
                        self.lines.append(first + 1 + reader.line_num)
                        self._add(cells, header, places, max(places[name] for name in required))
        except csv.Error as error:
            line = first + 1 + reader.line_num
            raise InputError(f"{path}, line {line}: {error}. Is a quote left open?") from None

    def _header(
        self, lines: list[str], spelt: Mapping[str, str], required: Collection[str]
    ) -> tuple[int, str, list[str]]:
        lacking = list(required)
        for number, line in enumerate(lines[:_HEADER_WITHIN]):
            for separator in SEPARATORS:
                rows = csv.reader([line[:10_000].strip("\n")], delimiter=separator, skipinitialspace=True)
                cells = next(rows, [])
                found = {spelt.get(_folded(cell)) for cell in cells}
                lacking = min(lacking, [name for name in required if name not in found], key=len)
                if not lacking:
                    return number, separator, cells
        raise InputError(
            f"{self.path} has no column {', '.join(lacking)}. A table of results needs a header with "
            f"{', '.join(required)}."
        )

    def _add(self, cells: list[str], header: list[str], places: Mapping[str, int], last_needed: int) -> None:
        if len(cells) <= last_needed or any(map(str.strip, cells[len(header) :])):
            hint = " A decimal comma needs quotes, or another separator." if len(cells) > len(header) else ""
            raise self.fault(-1, f"it has {len(cells)} cells, and the header {len(header)}.{hint}")
        for name, place in places.items():
            self.columns[name].append(cells[place] if place < len(cells) else "")

    def fault(self, row: int, text: str) -> InputError:
        return InputError(f"{self.path}, line {self.lines[row]}: {text}")

    def read_texts(self, name: str, may_be_padded: bool) -> None:
        cells = self.columns.get(name, [""] * len(self.lines))
        if not (may_be_padded and self.is_verbatim):
            cells = [cell.replace("\xa0", " ").strip() for cell in cells]
        self.texts[name] = [cell[1:] if _FORMULA.match(cell) else cell for cell in cells]

    def decimal_mark(self, names: Collection[str]) -> str | None:
        """As the first number that can be read only one way has it; None if there is no such number."""
        for name in names:
            for cell in map(_bare, self.columns.get(name, ())):
                marks = re.findall(r"[.,]", cell)
                if len(set(marks)) == 2 or (len(marks) == 1 and not _GROUPED[marks[0]].fullmatch(cell)):
                    return str(marks[-1])
        return None

    def read_numbers(self, name: str, decimal: str | None, whole: bool) -> None:
        """NaN for a cell with no number. A `whole` column takes 1,000 for a thousand."""
        known: dict[str, float] = {}
        for row, cell in enumerate(cells := self.columns.get(name, [""] * len(self.lines))):
            if cell not in known:
                try:
                    known[cell] = _number(_bare(cell), decimal, whole)
                except ValueError as error:
                    raise self.fault(row, f"{name} is {cell.strip()[:40]!r}, which {error}.") from None
        self.numbers[name] = np.array([known[cell] for cell in cells])


@contextmanager
def _cells_as_long_as(length: int) -> Iterator[None]:
    """The csv module has one limit for the whole process, which a problem's definition can exceed."""
    before = csv.field_size_limit(max(length, csv.field_size_limit()))
    try:
        yield
    finally:
        csv.field_size_limit(before)


def _number(text: str, decimal: str | None, whole: bool) -> float:
    if text.lower() in _MISSING:
        return math.nan
    mark = next((mark for mark, pattern in _GROUPED.items() if pattern.fullmatch(text)), None)
    if mark and (text.count(mark) > 1 or (whole and not text.endswith("000"))):
        decimal = "," if mark == "." else "."
    elif decimal is None and mark == (".", ",")[not whole]:
        raise ValueError("is ambiguous: the mark may stand for thousands or decimals. Save plain numbers")
    decimal = decimal or "."
    thousands = "," if decimal == "." else "."
    if thousands in text and not _GROUPED[thousands].fullmatch(text.partition(decimal)[0]):
        raise ValueError(f"does not fit the decimal mark {decimal!r} of the other numbers")
    try:
        number = c_number(text.replace(thousands, "").replace(decimal, ".").replace("∞", "inf"))
    except ValueError:
        raise ValueError("is no number") from None
    if whole and not (number.is_integer() and 0 <= number <= 2**53):
        raise ValueError("is no whole number from 0 up")
    return number


def _bare(cell: str) -> str:
    """Without spaces or apostrophes for thousands, and with a plain minus sign."""
    return re.sub(r"^['\s]+|\s+$|(?<=\d)[\s'’](?=\d{3})", "", cell).replace("−", "-")


def _folded(name: str) -> str:
    return re.sub(r"[\W_]+", "", name).casefold()


def _is_comment(cells: list[str]) -> bool:
    return cells[0].lstrip().startswith("#") and not any(cell.strip().isdigit() for cell in cells[1:])


def _text(path: Path) -> str:
    content = read_bytes(path, MAX_BYTES + 1)
    if content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise InputError(f"{path} is a workbook. Save its sheet as CSV.")
    if len(content) > MAX_BYTES:
        raise InputError(f"{path} is larger than the limit of {MAX_BYTES / 1e6:,.0f} MB.")
    try:
        text = decode(content)
    except UnicodeDecodeError:  # Excel's plain "CSV"; figures are ASCII in any code page
        advice = "If names look wrong, save it as UTF-8."
        print(f"Note: {path} is not Unicode, and is read as Windows-1252. {advice}", file=sys.stderr)
        text = decode("".join(map(_decoded_line, content.splitlines(keepends=True))).encode())
    return text.replace("\x00", "").rstrip("\x1a")


def _decoded_line(line: bytes) -> str:
    try:
        return line.decode()
    except UnicodeDecodeError:
        return line.decode("cp1252", "replace")
