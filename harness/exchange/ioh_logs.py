"""IOHprofiler's files as they are: JSON indexes, the earlier `.info` ones, and the data files of both."""

import json
import math
import posixpath
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from harness.exchange.archives import Files, normalised
from harness.exchange.imported import c_number, header_fields, text_of
from harness.exchange.ioh_format import NO_VALUE, OURS
from harness.records.grouping import grouped
from suites.compiled import Vector

_JSON_INDEX = re.compile(r"(^|/)IOHprofiler_f-?\d+[^/]*\.json$")
_INFO_INDEX = re.compile(r"(^|/)IOHprofiler_f-?\d+[^/]*\.info$")
_INFO_ENTRY = re.compile(r"(?:^|,)\s*(\d+):(\d+)\|")  # an instance and its evaluations
_SECOND_OBJECTIVE = re.compile(r"(f|y|raw_y|obj|objective)_?2", re.IGNORECASE)
# ioh writes these texts without escaping quotes and backslashes, and infinite numbers as C++ prints them.
_RAW_TEXT = re.compile(
    r'(?<="function_name": ").*(?=",\s*$)|(?<="path": ").*(?=",\s*$)'
    r'|(?<="algorithm": \{"name": ").*?(?=", "info": ")|(?<=", "info": ").*(?="\},\s*$)',
    re.MULTILINE,
)
_TEXT_OR_NON_FINITE = re.compile(r'("(?:[^"\\]|\\.)*")|-?\b(?:inf|nan|None)\b(?:\(\w*\))?')


class SeveralObjectives(Exception):
    """The message is the column of the second one."""


class Point(NamedTuple):
    evaluations: int
    y: float
    x: Vector | None


class Rows(NamedTuple):
    """What a data file holds on one run."""

    columns: list[str]
    evaluations: Vector
    y: Vector  # NaN where there is no finite value, or where a constraint is logged as violated
    last_improvement: Point | None  # in the earlier format, whose index has no best point

    def holds(self, point: Point) -> bool:
        """Whether a row has that value, up to its ten decimals."""
        logged = self.y[self.evaluations == point.evaluations]
        return any(math.isclose(y, point.y, rel_tol=1e-5, abs_tol=1e-9) for y in logged)


@dataclass(eq=False, kw_only=True)
class Log:
    """One run, with only what its files say."""

    index: str  # the file that lists it
    algorithm: str
    suite: str  # empty if not stated
    function: int
    name: str
    maximize: bool
    dimension: int
    instance: int
    evaluations: int
    rows: Rows
    best: Point | None
    ours: dict[str, Any] | None = None  # what our own export adds
    caveats: list[str] = field(default_factory=list)

    @property
    def folder(self) -> str:
        """It is written by one logger."""
        return posixpath.dirname(self.index)


def is_ioh_index(name: str) -> bool:
    return bool(_JSON_INDEX.search(name) or _INFO_INDEX.search(name))


def logs_of(files: Files, index: str) -> Iterator[Log]:
    return _json_logs(files, index) if index.endswith(".json") else _info_logs(files, index)


def _json_logs(files: Files, index: str) -> Iterator[Log]:
    described = _parsed(text_of(files[index]()))
    for path, scenarios in grouped(described["scenarios"], lambda scenario: scenario["path"]).items():
        listed = [(int(scenario["dimension"]), entry) for scenario in scenarios for entry in scenario["runs"]]
        bests = [_stated_best(entry, dimension) for dimension, entry in listed]
        name = _beside(index, path)
        found = _rows_by_run(files, name)
        _check_whole(name, len(listed), len(found))
        caveats = []
        if len(found) > len(listed):
            caveats.append(
                "A data file holds further runs that its index does not list, and they are left out. "
                "ioh omits a run that never ended, or of which it logged no improvement."
            )
        for (dimension, entry), best, rows in zip(listed, bests, _listed_rows(bests, found)):
            yield Log(
                index=index,
                algorithm=str(described["algorithm"]["name"]),
                suite=_suite(described.get("suite")),
                function=int(described["function_id"]),
                name=str(described["function_name"]),
                maximize=_is_true(described.get("maximization")),
                dimension=dimension,
                instance=int(entry["instance"]),
                evaluations=int(entry["evals"]),
                rows=rows,
                best=best,
                ours=entry.get(OURS),
                caveats=[*caveats, *_second_objective(rows, int(entry["evals"]))],
            )


def _parsed(text: str) -> Any:
    try:
        return json.loads(text)
    except json.JSONDecodeError:
        text = _RAW_TEXT.sub(lambda found: json.dumps(found[0])[1:-1], text)
        return json.loads(_TEXT_OR_NON_FINITE.sub(lambda found: found[1] or "NaN", text))


def _stated_best(entry: dict[str, Any], dimension: int) -> Point | None:
    best = entry.get("best") or {}
    if best.get("y") is None or not abs(float(best["y"])) < NO_VALUE:
        return None
    x = np.array(best.get("x") or (), dtype=float)
    is_point = x.shape == (dimension,) and np.isfinite(x).all()
    return Point(int(best.get("evals", 1)), float(best["y"]), x if is_point else None)


def _listed_rows(bests: Sequence[Point | None], found: Sequence[Rows]) -> Iterator[Rows]:
    """The rows of each listed run. Where the index omits runs, the best points tell which."""
    place = 0
    for number, best in enumerate(bests):
        possible = range(place, len(found) - len(bests) + number + 1)
        if len(possible) > 1 and best is not None:
            place = next((i for i in possible if found[i].holds(best)), place)
        yield found[place]
        place += 1


def _second_objective(rows: Rows, evaluations: int) -> Iterator[str]:
    """The format has one objective. Others are logged as attributes, past ioh's own count of evaluations."""
    if column := next(filter(_SECOND_OBJECTIVE.fullmatch, rows.columns), None):
        if not evaluations:
            raise SeveralObjectives(column)
        yield f"Only raw_y is scored. If {column} is a second objective, the scores ignore it."


def _info_logs(files: Files, index: str) -> Iterator[Log]:
    """As in COCO's format, a header is followed by a comment and by a line with a data file and its runs."""
    fields: dict[str, str] = {}
    found: dict[str, list[Rows]] = {}
    taken: Counter[str] = Counter()  # a data file goes on under a later header
    for line in map(str.strip, text_of(files[index]()).splitlines()):
        if not line or line.startswith("%"):
            continue
        if re.search(r"\bfuncId\s*=", line):
            fields = header_fields(line)
            continue
        path, _, entries = line.partition(",")
        name, listed = _beside(index, path.strip()), _INFO_ENTRY.findall(entries)
        if name not in found:
            found[name] = _rows_by_run(files, name)
        start, taken[name] = taken[name], taken[name] + len(listed)
        _check_whole(name, taken[name], len(found[name]))
        maximize, dimension = _maximizes(fields, found[name]), int(fields["DIM"])
        for (instance, evaluations), rows in zip(listed, found[name][start:]):
            yield Log(
                index=index,
                algorithm=fields["algId"],
                suite=_suite(fields.get("suite")),
                function=int(fields["funcId"]),
                name=fields.get("funcName", ""),
                maximize=maximize,
                dimension=dimension,
                instance=int(instance),
                evaluations=int(evaluations),
                rows=rows,
                best=rows.last_improvement,
            )


def _maximizes(fields: dict[str, str], runs: Sequence[Rows]) -> bool:
    """The first versions do not say, but the best value so far moves in one direction only."""
    if "maximization" in fields:
        return _is_true(fields["maximization"])
    for rows in runs:
        values = rows.y[np.isfinite(rows.y)]
        if len(values) and values[-1] != values[0]:
            return bool(values[-1] > values[0])
    return fields.get("suite", "").upper() != "BBOB"


def _rows_by_run(files: Files, name: str) -> list[Rows]:
    """A run opens with the names of its columns. The earlier format has them in quotes."""
    if name not in files:
        raise ValueError(f"{name} is missing")
    lines = text_of(files[name]()).splitlines()
    starts = [i for i, line in enumerate(lines) if line.lstrip().startswith(("evaluations", '"function'))]
    if any(map(str.strip, lines[: starts[0] if starts else None])):
        raise ValueError(f"{name} does not begin with the names of its columns")
    return [_rows(name, lines, start, end) for start, end in zip(starts, [*starts[1:], len(lines)])]


def _rows(name: str, lines: Sequence[str], start: int, end: int) -> Rows:
    columns = [quoted or bare for quoted, bare in re.findall(r'"([^"]*)"|(\S+)', lines[start])]
    is_earlier = columns[0] != "evaluations"
    violations = [place for place, column in enumerate(columns) if column in ("violation", "penalty")]
    x_places = [place for place, column in enumerate(columns) if re.fullmatch(r"x\d+", column)]
    counts: list[int] = []
    values: list[float] = []
    last_improvement, number = None, start
    try:
        place = columns.index("best-so-far f(x)" if is_earlier else "raw_y")
        for number in range(start + 1, end):
            if not (cells := lines[number].split()):
                continue
            count, y = int(cells[0]), c_number(cells[place])
            if not abs(y) < NO_VALUE or any(c_number(cells[violation]) for violation in violations):
                y = math.nan
            elif is_earlier and x_places and values[-1:] != [y] and c_number(cells[1]) == y:
                last_improvement = Point(count, y, np.array([c_number(cells[j]) for j in x_places]))
            counts.append(count)
            values.append(y)
    except (ValueError, IndexError):
        line = lines[number][:60]
        raise ValueError(f"{name}, line {number + 1}: expected evaluations and raw_y, not {line!r}") from None
    return Rows(columns, np.array(counts, dtype=float), np.array(values), last_improvement)


def _check_whole(name: str, listed: int, found: int) -> None:
    if found < listed:
        raise ValueError(f"it lists {listed} runs, but {name} holds {found}")


def _beside(index: str, path: str) -> str:
    return normalised(posixpath.join(posixpath.dirname(index), path))


def _suite(stated: object) -> str:
    return "" if stated in (None, "unknown_suite", "No suite") else str(stated)


def _is_true(stated: object) -> bool:
    return str(stated).lower() in ("true", "t", "1")
