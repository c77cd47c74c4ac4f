"""The small file that holds a baseline for the regression gate."""

import json
from collections.abc import Collection, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from harness.analysis.baseline import Record, Records, records_of
from harness.exchange.csv_reader import is_table
from harness.exchange.files import read_bytes
from harness.exchange.kinds import BASELINE
from harness.exchange.outputs import write_text
from harness.exchange.sources import leans_on_others, read_sources
from harness.records.definition import Definition, parse_definition
from harness.records.run import Run, Status
from suites.compiled import Vector
from suites.measures.indicator import MOST_TARGETS, Indicator
from suites.measures.trace import Trace
from suites.tools.errors import InputError
from suites.tools.textfile import TextFile

FORMAT = "dfo-harness baseline"
VERSION = 3
MAX_BYTES = 200_000_000
# The facts of a `Record` that end a run's row, with their types. Version 1 has none of them. Those that only
# some runs have come last, in one object by name, which is also where a new one goes.
_BY_POSITION = {"indicator": Indicator, "history": str, "seed": int, "used_seed": bool, "f_start": float}
_BY_NAME = {"outside": int, "resolution": float}


def read_records(source: Path, suites: Collection[str] = (), others: Sequence[Run] = ()) -> Records:
    """Read a baseline file, or any source of a report. A folder always gives its latest code's runs."""
    if _is_text(source) and (not is_table(source) or BASELINE.recognises(source)):
        return _read_baseline(source)
    return records_of(read_sources([source], latest_code=True, suites=suites, others=others).runs)


def read_both(baseline: Path, candidate: Path) -> tuple[Records, Records]:
    """A side that leaves its suite open is on the other's."""
    first, second = sorted((baseline, candidate), key=leans_on_others)
    read = {first: read_records(first)}
    entries = [entry for records in read[first].values() for entry in records.items()]
    runs = [record.run for _, record in entries if record.run is not None and record.run.version]
    read[second] = read_records(second, {trial[0] for trial, _ in entries}, runs)
    return read[baseline], read[candidate]


def save_baseline(records: Records, path: Path) -> None:
    """Write JSON with a line for each algorithm on each function, so that a diff says what changed."""
    lines: dict[tuple[Any, ...], list[list[Any]]] = {}
    for label, by_trial in sorted(records.items()):
        for trial in sorted(by_trial):
            record, (suite, function, dimension, instance, repeat) = by_trial[trial], trial
            line = lines.setdefault((label, suite, function, record.name, dimension, record.budget), [])
            line.append([instance, repeat, record.status.value, _packed(record.progress), *_facts(record)])
    body = ",\n".join(json.dumps([*key, runs], separators=(",", ":")) for key, runs in lines.items())
    header = f'"format":"{FORMAT}","version":{VERSION}'
    write_text(path, BASELINE, f'{{{header},"functions":[\n{body}\n]{_problems(records)}}}\n')


def _problems(records: Records) -> str:
    """The key that says what each problem is, where its number does not."""
    definitions = {
        trial[:4]: None if record.definition is None else record.definition.text()
        for by_trial in records.values()
        for trial, record in by_trial.items()
        if record.definition != Definition()
    }
    lines = [json.dumps([*place, definitions[place]], separators=(",", ":")) for place in sorted(definitions)]
    return ',"problems":[\n' + ",\n".join(lines) + "\n]" if lines else ""


def _facts(record: Record) -> list[object]:
    facts = [getattr(record, name) for name in _BY_POSITION]
    named = {name: value for name in _BY_NAME if (value := getattr(record, name)) is not None}
    return [*facts, named] if named else facts


def _read_facts(facts: list[Any]) -> dict[str, Any]:
    if 0 < len(facts) < len(_BY_POSITION):
        raise ValueError("a run's row is too short")
    stated = dict(*facts[len(_BY_POSITION) :]) | dict(zip(_BY_POSITION, facts))
    types = _BY_POSITION | _BY_NAME
    read = {name: convert(stated[name]) for name, convert in types.items() if stated.get(name) is not None}
    if not all(0 <= read.get(name, 0) < np.inf for name in _BY_NAME):
        raise ValueError("a run's count or resolution is not valid")
    return read


def _packed(progress: Vector | Trace) -> object:
    if isinstance(progress, Trace):
        return dict(zip(progress.evaluations.tolist(), progress.values.tolist()))
    return np.diff(progress, prepend=0).astype(int).tolist()


def _unpacked(packed: Any) -> Vector | Trace:
    if isinstance(packed, dict):
        trace = Trace(np.fromiter(map(int, packed), np.int64), np.array(list(packed.values()), dtype=float))
        if not (np.isfinite(trace.values).all() and (trace.evaluations >= 1).all()):
            raise ValueError("a run's values are not valid")
        return trace
    steps = np.array(packed, dtype=float)
    if steps.ndim != 1 or len(steps) > MOST_TARGETS or not ((steps >= 0) & (np.cumsum(steps) >= 1)).all():
        raise ValueError("a run's evaluations are not valid")
    return np.cumsum(steps)


def _is_text(path: Path) -> bool:
    """Whether this is a file, but no store or archive."""
    if not path.is_file():
        return False
    start = read_bytes(path, 512)
    return not (start.startswith((b"\x1f\x8b", b"PK", b"BZh", b"\xfd7zXZ", b"SQLite")) or b"ustar" in start)


def _read_baseline(path: Path) -> Records:
    fix = "Write one with: check --save-baseline FILE DIR."
    text = TextFile.read(path, MAX_BYTES).text
    if FORMAT not in text:
        raise InputError(f"{path} is not a baseline, a results folder or COCO data. {fix}")
    records: Records = {}
    try:
        content = json.loads(text)
        if (version := int(content["version"])) > VERSION:
            raise InputError(
                f"{path} is a baseline of version {version}, and this release reads up to {VERSION}. "
                "Upgrade dfo-harness."
            )
        definitions = {
            tuple(place): None if text is None else parse_definition(text)
            for *place, text in content.get("problems", ())
        }
        for label, suite, function, name, dimension, budget, runs in content["functions"]:
            if budget < 1:
                raise ValueError("a budget is below 1")
            for instance, repeat, status, packed, *facts in runs:
                trial = (str(suite), int(function), int(dimension), int(instance), int(repeat))
                stated = _read_facts(facts)
                stated["definition"] = definitions.get(trial[:4], Definition())
                record = Record(str(name), Status(status), int(budget), _unpacked(packed), **stated)
                records.setdefault(str(label), {})[trial] = record
    except InputError:
        raise
    except (ValueError, TypeError, KeyError, OverflowError, RecursionError) as error:
        raise InputError(f"The baseline {path} is damaged ({error}). {fix}") from None
    return records
