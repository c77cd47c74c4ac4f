"""COCO data sets as runs: from any observer since 2009, or from our own export."""

import dataclasses
import math
import posixpath
import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple
from urllib.parse import unquote

import numpy as np

from harness.exchange import imported
from harness.exchange.archives import ARCHIVE, Files, normalised
from harness.exchange.coco_writer import COCO_SUITES, COMMENT, NO_VALUE
from harness.exchange.membership import Sample, checked, samples_of
from harness.records.grouping import grouped, label_of, pool_of
from harness.records.run import CONTRADICTED, UNLIMITED, Run
from suites.builtin.coco.bbob import FINAL_TARGET
from suites.catalogue import SUITES
from suites.measures.indicator import Indicator
from suites.measures.trace import Trace
from suites.tools.errors import InputError

_ENTRY = re.compile(r"(\d+)(?::(\d+)\|\S+)?")  # an instance, and its evaluations if the run ended
_F_OPT = re.compile(r"Fopt \(\s*([-+]?[\d.]+(?:e[-+]?\d+)?)\s*\)", re.IGNORECASE)
_REFERENCE = re.compile(r"reference value = ([-+]?[\d.]+(?:e[-+]?\d+)?)")
# A line of a bi-objective index.
_OF_PAIRS = re.compile(r"function\s*=\s*(\d+)\s*,\s*dim\s*=\s*(\d+)\s*,(.*)")


class _Log(NamedTuple):
    """What a data file holds on one run."""

    f_opt: float
    evaluations: list[int]
    errors: list[float]  # the best noise-free indicator so far
    constraint_calls: list[int]  # they are part of the evaluations
    rows: list[str]  # the first and the last that improved, as they stand in the file


def is_index(name: str) -> bool:
    # Archives made on macOS have a hidden "._" twin of each file.
    return name.endswith(".info") and not posixpath.basename(name).startswith("._")


def read_coco(source: Path, files: Files) -> list[Run]:
    """The runs of each algorithm in a folder or an archive."""
    indexes = sorted(filter(is_index, files))
    try:
        samples = dict(pair for index in indexes for pair in _indexed_runs(files, index))
    except _Malformed as error:
        raise InputError(f"{source}: {error}") from None
    if not samples:
        raise InputError(f"{source} holds no results: its files of COCO's list no run.")
    notes = {"source": source.resolve().name}
    runs = [
        dataclasses.replace(run, notes=notes | ({CONTRADICTED: True} if CONTRADICTED in run.notes else {}))
        for run in _with_one_name(list(samples), source_name(source))
    ]
    return imported.with_budgets(imported.with_repeats(checked(runs, list(samples.values()))))


def source_name(source: Path) -> str:
    return ARCHIVE.sub("", source.resolve().name)


class _Malformed(Exception):
    pass


def _lines(files: Files, name: str) -> list[str]:
    return imported.text_of(files[name]()).splitlines()


def _indexed_runs(files: Files, index: str) -> Iterator[tuple[Run, list[Sample]]]:
    fields: dict[str, str] | None = None
    label, folder = None, posixpath.dirname(index)
    for number, line in enumerate(map(str.strip, _lines(files, index)), start=1):
        where = f"{index}, line {number}"
        if line.startswith(COMMENT) and fields:
            label = unquote(line.removeprefix(COMMENT))
        elif not line or line.startswith("%"):
            continue
        elif re.search(r"\b(funcId|suite|algId|indicator)\s*=", line):
            fields, label = imported.header_fields(line), None
            header = where
            if "indicator" not in fields:  # a bad header is an error even with no run below it
                _template(fields, header)
        elif fields is None:
            raise _Malformed(f"{where}: expected a header with funcId and DIM. Is this COCO data?")
        else:
            place, more = folder, {}
            if pair := _OF_PAIRS.fullmatch(line):
                place, line = posixpath.join(folder, fields.get("folder", "")), pair[3]
                more = {"funcId": pair[1], "DIM": pair[2], "algId": fields.get("algorithm", "")}
            template = _template(fields | more, header)
            if label is not None:
                template = dataclasses.replace(template, algorithm=label, notes={})
            yield from _listed_runs(files, place, line, template, where)


def _template(fields: dict[str, str], where: str) -> Run:
    """What the runs under one header have in common."""
    suite = fields.get("suite", "").replace("sbox-cost", "bbob-boxed")
    if suite and suite not in COCO_SUITES:
        raise _Malformed(f"the suite {suite} is not supported. Valid: {', '.join(COCO_SUITES)}.")
    try:
        function, dimension = int(fields["funcId"]), int(fields["DIM"])
    except (KeyError, ValueError):
        raise _Malformed(f"{where}: the header needs whole numbers for funcId and DIM.") from None
    suite = "bbob-noisy" if function > 100 else suite or ("bbob-biobj" if "indicator" in fields else "bbob")
    if suite == "bbob-biobj" and function not in SUITES[suite].load().functions:
        suite = "bbob-biobj-ext"  # older observers give both one name
    functions, indicator = SUITES[suite].load().functions, SUITES[suite].load().indicator
    if function not in functions or dimension < 1:
        raise _Malformed(f"{where}: {suite} has no function {function} in dimension {dimension}.")
    name, group = functions[function]
    return Run(
        algorithm=fields.get("algId", ""),
        suite=suite,
        function=function,
        dimension=dimension,
        name=name,
        group=group,
        indicator=indicator,
        precision=float(indicator.targets[-1]) if indicator.of_hypervolume else FINAL_TARGET,
        budget=UNLIMITED,
        evaluations=0,
        notes={"algId": fields.get("algId", "")},
    )


def _listed_runs(
    files: Files, folder: str, line: str, template: Run, where: str
) -> Iterator[tuple[Run, list[Sample]]]:
    """The runs of a line such as `data_f1/bbobexp_f1_DIM2.dat, 1:429|-5.6e-09, 2:415|-9.7e-09`."""
    parts = [part.strip() for part in line.split(",") if part.strip()]
    stems = [normalised(posixpath.join(folder, part))[:-4] for part in parts if part.endswith(".dat")]
    entries = []
    for part in parts:
        if entry := _ENTRY.fullmatch(part):
            entries.append(entry)
        elif not part.endswith(".dat"):
            raise _Malformed(f"{where}: {part!r} is neither a .dat file nor a run such as 1:429|5.6e-09.")
    for stem in stems:
        if f"{stem}.dat" not in files:
            raise _Malformed(f"{where}: {stem}.dat is missing. Give the whole data set.")
    by_target = [log for stem in stems for log in _logs(files, f"{stem}.dat", template.indicator)]
    timed = [f"{stem}.tdat" for stem in stems if f"{stem}.tdat" in files]
    by_time = [log for name in timed for log in _logs(files, name, template.indicator)]
    if len(by_target) < (ended := sum(entry[2] is not None for entry in entries)):
        held = len(by_target)
        raise _Malformed(f"{where} lists {ended} runs, but its data file holds {held}: it is truncated.")
    for i, (entry, log) in enumerate(zip(entries, by_target)):
        notes = template.notes
        if len(log.errors) > 1 and log.errors[1] > log.errors[0]:  # a best value cannot rise
            log.errors[0], notes = log.errors[1], {**notes, CONTRADICTED: True}
        trace = _trace(log)
        if len(by_time) == len(by_target):
            # Whether a value that prints as a target has hit it is for the .dat file to say, as in cocopp.
            log.evaluations.extend(by_time[i].evaluations)
            log.errors.extend(error + 1e-9 * abs(error) for error in by_time[i].errors)
            log.constraint_calls.extend(by_time[i].constraint_calls)
            evaluations, finer = max(log.evaluations), _trace(log)
            hits = [each.hitting_times(template.indicator.targets, log.f_opt) for each in (trace, finer)]
            # On bbob-biobj-mixint the observer writes next to nothing into its .dat files.
            if np.array_equal(hits[0], hits[1]) or template.suite == "bbob-biobj-mixint":
                trace = finer
            else:
                notes = {**notes, CONTRADICTED: True}
        else:
            evaluations = max(*log.evaluations, int(entry[2] or 0))
        run = dataclasses.replace(
            template,
            instance=int(entry[1]),
            evaluations=evaluations,
            f_opt=log.f_opt,
            best_f=float(trace.best_at(evaluations)),
            trace=trace,
            notes=notes,
            constraint_evaluations=max(log.constraint_calls),
        )
        yield run, samples_of(log.rows, run.dimension)


def _logs(files: Files, name: str, indicator: Indicator) -> list[_Log]:
    logs: list[_Log] = []
    f_opt, fresh, has_two_objectives = None, True, indicator.of_hypervolume
    for number, line in enumerate(_lines(files, name), start=1):
        cells = line.split(None, 5)
        try:
            if not cells:
                continue
            if cells[0].startswith("%"):
                if has_two_objectives:  # its header has several lines
                    f_opt = -float(stated[1]) if (stated := _REFERENCE.search(line)) else f_opt
                else:
                    f_opt = float(stated[1]) if (stated := _F_OPT.search(line)) else None
                fresh = True
                continue
            calls = int(float(cells[1])) if indicator is Indicator.VIOLATION else 0
            evaluations = int(float(cells[0])) + calls
            # With one objective, every version of the format has the best error third, the best value fifth.
            text, value = (cells[1], "nan") if has_two_objectives else (cells[2], cells[4])
            error = imported.c_number(text)
            if has_two_objectives and f_opt is None:
                raise ValueError
            if has_two_objectives and not evaluations:  # an empty run shows an indicator of 0
                error = math.inf
            if not 0 <= evaluations < UNLIMITED or not math.isfinite(f_opt or 0):
                raise ValueError
            if fresh:
                logs.append(_Log(math.nan if f_opt is None else f_opt, [], [], [], []))
                fresh = False
            if math.isnan(logs[-1].f_opt) and math.isfinite(error):  # no header states it
                logs[-1] = logs[-1]._replace(f_opt=imported.c_number(value) - error)
        except (ValueError, IndexError, OverflowError):
            wanted = "two numbers below a reference value" if has_two_objectives else "five or more numbers"
            raise _Malformed(f"{name}, line {number}: expected {wanted}, not {line[:60]!r}.") from None
        if math.isfinite(error) and not (logs[-1].errors and error >= logs[-1].errors[-1]):
            logs[-1].rows[1:] = [line]
        logs[-1].evaluations.append(max(evaluations, 1))
        logs[-1].errors.append(error)
        logs[-1].constraint_calls.append(calls)
    return [log if math.isfinite(log.f_opt) else log._replace(f_opt=0.0) for log in logs]


def _trace(log: _Log) -> Trace:
    errors = np.array(log.errors)
    values = np.where(np.abs(errors) < NO_VALUE, imported.above(log.f_opt, errors), np.inf)
    return imported.running_best(log.evaluations, values)


def _with_one_name(runs: list[Run], name: str) -> list[Run]:
    """Parts of one experiment often differ in algId. They are known by having no function in common."""
    foreign = all("algId" in run.notes for run in runs)
    parts = len(set(map(label_of, runs))) > 1 and all(
        len(set(map(label_of, pool))) == 1 for pool in grouped(runs, pool_of).values()
    )
    return [
        dataclasses.replace(run, algorithm=name) if (foreign and parts) or not run.algorithm else run
        for run in runs
    ]
