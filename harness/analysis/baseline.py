"""What the regression gate needs of each run, and the small file that holds it."""

import hashlib
import json
import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from harness.analysis.evidence import history
from harness.analysis.scales import distances
from harness.exchange.files import write_text
from harness.exchange.sources import read_sources
from harness.store.grouping import Trial, trial_of
from harness.store.records import Run, Status
from suites.compiled import Indices, Vector
from suites.indicator import Indicator
from suites.tools.errors import InputError
from suites.tools.textfile import TextFile
from suites.trace import TARGETS, Trace

FORMAT = "dfo-harness baseline"
VERSION = 2
MAX_BYTES = 200_000_000


class Record(NamedTuple):
    name: str  # of the function
    status: Status
    budget: int
    # With a known optimum, the evaluations to each target that was hit. Without one, targets
    # depend on the other side, so the best values at checkpoints are kept.
    progress: Vector | Trace
    # A baseline of version 1 has none of the rest.
    indicator: Indicator = Indicator.ERROR
    history: str = ""  # a digest, equal for copies of a run
    seed: int | None = None  # its last digits
    used_seed: bool | None = None
    f_start: float | None = None  # only of a user's problem
    run: Run | None = None  # unless this was read from a baseline file

    def measured_like(self, other: "Record") -> "Record":
        """This record with the other's targets, if its run is at hand."""
        if self.run is None or self.indicator is other.indicator:
            return self
        return _record(self.run, other.indicator) if self.indicator.relative else self


Records = dict[str, dict[Trial, Record]]  # by label


def checkpoints(budget: int) -> Indices:
    """Ten evaluation counts in each decade, the same whatever the budget."""
    counts = np.unique(np.round(10 ** (np.arange(10 * math.log10(budget) + 2) / 10)).astype(np.int64))
    return counts[counts <= budget]


def records_of(runs: Sequence[Run]) -> Records:
    records: Records = {}
    for run in runs:
        records.setdefault(run.algorithm, {})[trial_of(run)] = _record(run, run.indicator)
    return records


def _record(run: Run, indicator: Indicator) -> Record:
    unit = 1.0
    if indicator.relative and run.f_opt is not None:
        unit = math.nan if run.f_start is None else run.f_start - run.f_opt
    progress: Vector | Trace
    if run.f_opt is not None and unit > 0:
        times = run.trace.hitting_times(distances(indicator, unit, run.precision, None), run.f_opt)
        progress = times[np.isfinite(times)]
    else:
        counts = np.union1d(checkpoints(run.budget), run.budget)
        values = run.trace.best_at(counts)
        improved = values < np.append(np.inf, values[:-1])
        progress = Trace(counts[improved], values[improved])
        indicator = run.indicator
    digest = hashlib.blake2b(repr(history(run)).encode(), digest_size=5).hexdigest()
    seed, f_start = run.seed % 10**6, run.f_start if run.indicator.relative else None
    return Record(
        run.name, run.status, run.budget, progress, indicator, digest, seed, run.used_seed, f_start, run
    )


def read_records(source: Path) -> Records:
    """From a baseline file, a results folder or COCO data. Of a folder, always the latest code's runs."""
    if _is_text(source):
        return _read_baseline(source)
    return records_of(read_sources([source], latest_code=True).runs)


def save_baseline(records: Records, path: Path) -> None:
    """Write JSON with a line for each algorithm on each function, so that a diff says what changed."""
    if path.is_file() and path.stat().st_size and not _is_baseline(path):
        raise InputError(
            f"{path} exists and is not a baseline. The order is: check --save-baseline FILE DIR."
        )
    lines: dict[tuple[Any, ...], list[list[Any]]] = {}
    for label, own in sorted(records.items()):
        for (suite, function, dimension, instance, repeat), record in sorted(
            own.items(), key=lambda item: item[0]
        ):
            line = lines.setdefault((label, suite, function, record.name, dimension, record.budget), [])
            facts = (record.indicator, record.history, record.seed, record.used_seed, record.f_start)
            line.append([instance, repeat, record.status.value, _packed(record.progress), *facts])
    body = ",\n".join(json.dumps([*key, runs], separators=(",", ":")) for key, runs in lines.items())
    write_text(path, f'{{"format":"{FORMAT}","version":{VERSION},"functions":[\n{body}\n]}}\n')


def _packed(progress: Vector | Trace) -> object:
    if isinstance(progress, Trace):
        return dict(zip(progress.evaluations.tolist(), progress.values.tolist()))
    return np.diff(progress, prepend=0).astype(int).tolist()


def _unpacked(packed: Any) -> Vector | Trace:
    if isinstance(packed, dict):
        trace = Trace(
            np.array(list(map(int, packed)), dtype=np.int64), np.array(list(packed.values()), dtype=float)
        )
        if not (np.isfinite(trace.values).all() and (trace.evaluations >= 1).all()):
            raise ValueError("a run's values are not valid")
        return trace
    steps = np.array(packed, dtype=float)
    if steps.ndim != 1 or len(steps) > len(TARGETS) or not ((steps >= 0) & (np.cumsum(steps) >= 1)).all():
        raise ValueError("a run's evaluations are not valid")
    return np.cumsum(steps)


def _checked(facts: list[Any]) -> tuple[Any, ...]:
    if not facts:
        return ()
    indicator, digest, seed, used_seed, f_start = facts
    return Indicator(indicator), str(digest), seed, used_seed, None if f_start is None else float(f_start)


def _start(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            return file.read(512)
    except OSError:
        return b""


def _is_text(path: Path) -> bool:
    """Whether this is a file, but no store or archive."""
    start = _start(path)
    binary = start.startswith((b"\x1f\x8b", b"PK", b"BZh", b"\xfd7zXZ", b"SQLite")) or b"ustar" in start
    return path.is_file() and not binary


def _is_baseline(path: Path) -> bool:
    return FORMAT.encode() in _start(path).replace(b"\0", b"")  # in UTF-16 as well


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
        for label, suite, function, name, dimension, budget, runs in content["functions"]:
            if budget < 1:
                raise ValueError("a budget is below 1")
            for instance, repeat, status, packed, *facts in runs:
                trial = (str(suite), int(function), int(dimension), int(instance), int(repeat))
                record = Record(str(name), Status(status), int(budget), _unpacked(packed), *_checked(facts))
                records.setdefault(str(label), {})[trial] = record
    except InputError:
        raise
    except (ValueError, TypeError, KeyError, OverflowError, RecursionError) as error:
        raise InputError(f"The baseline {path} is damaged ({error}). {fix}") from None
    return records
