"""Which suite each of IOHprofiler's logs is on. Its id and name make a claim, and its best point decides."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from harness.exchange import membership
from harness.exchange.ioh_format import BBOB_NAMES
from harness.exchange.ioh_logs import Log
from harness.exchange.membership import Evaluate
from harness.records.grouping import grouped
from suites.builtin.cec2022 import problems as cec2022
from suites.builtin.coco import bbob
from suites.builtin.from_ioh import MA_BBOB, IohSource

# Of one function in one dimension. Building a problem takes up to tens of milliseconds.
MOST_INSTANCES_CHECKED = 50
# Outside the box, raw_y lacks the penalty of these bbob functions, and so shows nothing.
_PENALISED = (4, 16, 17, 18, 23)
_BOX = 5.0
_SUITE_NAMES = ("", "BBOB", "SBOX", "CEC2022")  # as ioh states ours, if it does
_LARGEST_IN_IOH = 100  # dimension
_OTHER_VALUE = "a logged best point has another value on our function"


class Reading(NamedTuple):
    """A way to take a log."""

    suite: str
    holds_errors: bool = True  # raw_y is f - f_opt, as ioh logs it, and not f


class Verdict(NamedTuple):
    reading: Reading
    objection: str = ""  # why the log is not on that suite after all
    is_checked: bool = True


class _Evidence(NamedTuple):
    readings: list[Reading]  # those that fit best; none if the logged value is another
    is_exact: bool  # or else they fit within rounding


def verdicts(logs: Sequence[Log]) -> dict[Log, Verdict]:
    """For the logs that claim to be on one of our suites."""
    claiming = [log for log in logs if _claim(log)]
    evidence = _evidence([log for log in claiming if not _objection(log)])
    sure = [log for log, found in evidence.items() if len(found.readings) == 1]
    by_folder, by_algorithm = grouped(sure, lambda log: log.folder), grouped(sure, lambda log: log.algorithm)
    decided = {}
    for of_index in grouped(claiming, lambda log: log.index).values():
        first = of_index[0]
        checked = [evidence[log] for log in of_index if log in evidence]
        is_doubted = any(not found.readings for found in checked)
        # bbob and its boxed form share some functions, which go with the logs beside them.
        neighbours = by_folder.get(first.folder) or by_algorithm.get(first.algorithm, [])
        usual = {evidence[log].readings[0] for log in neighbours}
        for log in of_index:
            found = evidence.get(log)
            possible = found.readings if found and found.readings else _readings(log)
            reading = next((reading for reading in possible if reading in usual), possible[0])
            objection = _objection(log)
            if is_doubted and not (found and found.is_exact):
                reading, objection = Reading(_claim(log), _claim(log) == "ma-bbob"), _OTHER_VALUE
            elif not checked and log.name == MA_BBOB and log.function and not objection:
                objection = "ioh's own mixtures have the id 0, and there is no best point to check"
            elif not checked and log.suite.upper() not in _SUITE_NAMES and not objection:
                objection = f"the log names the suite {log.suite}, and there is no best point to check"
            decided[log] = Verdict(reading, objection, bool(checked))
    return decided


def _claim(log: Log) -> str:
    """The suite that its id and name point to, if any."""
    if log.maximize or log.ours is not None:
        return ""
    is_numbered_as_bbob = log.function in bbob.FUNCTIONS and log.dimension > 1
    if is_numbered_as_bbob and (log.name == BBOB_NAMES[log.function - 1] or _is_earlier_bbob(log)):
        return "bbob-boxed" if log.suite.upper() == "SBOX" else "bbob"
    if log.name.startswith("CEC2022") and log.function - cec2022.IOH_OFFSET in cec2022.FUNCTIONS:
        return "cec2022"
    return "ma-bbob" if log.name == MA_BBOB else ""


def _is_earlier_bbob(log: Log) -> bool:
    """The earlier format has no names, or other spellings."""
    return log.index.endswith(".info") and log.suite.upper() == "BBOB"


def _readings(log: Log) -> list[Reading]:
    """Those that its claim allows, the likeliest first. ioh's SBOX has the ids and names of bbob."""
    claimed = _claim(log)
    suites = [claimed, *{"bbob": ["bbob-boxed"], "bbob-boxed": ["bbob"]}.get(claimed, [])]
    forms = (True,) if claimed == "ma-bbob" else (True, False)  # its optimum is 0
    return [Reading(suite, holds_errors) for holds_errors in forms for suite in suites]


def _objection(log: Log) -> str:
    """What is known to speak against its claim without any evaluation."""
    claimed = _claim(log)
    if claimed == "cec2022" and log.function - cec2022.IOH_OFFSET in membership.CORRECTED:
        return membership.IOHS_CEC
    if not 0 <= log.instance <= bbob.MAX_INSTANCE:
        return "ours has no instance with such a number"
    if claimed in ("cec2022", "ma-bbob") and not membership.has_ioh():
        return membership.NEEDS_IOH
    return ""


def _evidence(logs: Sequence[Log]) -> dict[Log, _Evidence]:
    """Each problem is built once, for all the logs on it."""
    evidence: dict[Log, _Evidence] = {}
    telling = filter(_has_telling_point, logs)
    for of_function in grouped(telling, lambda log: (_claim(log), log.function, log.dimension)).values():
        by_instance = grouped(of_function, lambda log: log.instance)
        instances = sorted(by_instance)
        chosen = set(instances[:: math.ceil(len(instances) / MOST_INSTANCES_CHECKED)])
        # No index goes unchecked, even if it has none of those.
        for of_index in grouped(of_function, lambda log: log.index).values():
            if chosen.isdisjoint(log.instance for log in of_index):
                chosen.add(of_index[0].instance)
        for instance in chosen:
            on_problem = by_instance[instance]
            suites = {reading.suite for reading in _readings(on_problem[0])}
            functions = {suite: _function(suite, on_problem[0]) for suite in suites}
            if functions[_claim(on_problem[0])] is not None:
                evidence |= {log: _weighed(log, functions) for log in on_problem}
    return evidence


def _has_telling_point(log: Log) -> bool:
    if log.best is None or log.best.x is None or len(log.best.x) != log.dimension:
        return False
    is_penalised = _claim(log).startswith("bbob") and log.function in _PENALISED
    return not (is_penalised and np.abs(log.best.x).max() > _BOX)


def _function(suite: str, log: Log) -> Evaluate | None:
    if suite.startswith("bbob"):
        function = membership.coco_function(suite, log.function, log.dimension, log.instance)
        if function is not None or not membership.has_ioh():
            return function
    if not 2 <= log.dimension <= _LARGEST_IN_IOH:
        return None
    if suite == "cec2022" and log.dimension not in cec2022.dimensions(log.function - cec2022.IOH_OFFSET):
        return None
    kind = {"bbob": "BBOB", "bbob-boxed": "SBOX", "cec2022": "CEC2022", "ma-bbob": MA_BBOB}[suite]
    return membership.ioh_function(IohSource(kind, log.function, log.dimension, log.instance))


def _weighed(log: Log, functions: dict[str, Evaluate | None]) -> _Evidence:
    assert log.best is not None and log.best.x is not None
    x, y = log.best.x, log.best.y
    cases = {
        reading: (_measured_from(optimum(reading.suite, log) if reading.holds_errors else 0.0, function))
        for reading in _readings(log)
        if (function := functions[reading.suite]) is not None
    }
    if exact := [reading for reading, function in cases.items() if membership.is_exact(function(x), y)]:
        return _Evidence(exact, True)
    near = [reading for reading, function in cases.items() if membership.fits(function, x, y)]
    return _Evidence(near, False)


def _measured_from(origin: float, function: Evaluate) -> Evaluate:
    return lambda x: function(x) - origin


def optimum(suite: str, log: Log) -> float:
    if suite == "cec2022":
        return cec2022.FUNCTIONS[log.function - cec2022.IOH_OFFSET][2]
    return 0.0 if suite == "ma-bbob" else bbob.optimum(log.function, log.instance)
