"""IOHprofiler's logs as runs: from ioh's logger in either format, or from our own export."""

import dataclasses
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from harness.exchange.archives import Files
from harness.exchange.imported import above, running_best, with_budgets, with_caveat, with_repeats
from harness.exchange.ioh_format import KEPT, logs_errors
from harness.exchange.ioh_logs import Log, SeveralObjectives, is_ioh_index, logs_of
from harness.exchange.ioh_suites import Verdict, optimum, verdicts
from harness.exchange.membership import apart, without_former_cec
from harness.records.fields import EXTRA_COSTS, FIELDS
from harness.records.grouping import gathered, grouped, trial_of
from harness.records.run import UNLIMITED, Run, Status
from suites.builtin.cec2022 import problems as cec2022
from suites.builtin.coco import bbob
from suites.builtin.from_ioh import FINAL_TARGET, MA_BBOB
from suites.catalogue import SUITES
from suites.compiled import Vector
from suites.measures.indicator import Indicator
from suites.options import split_spec
from suites.tools.errors import InputError

UNNAMED_SUITE = "ioh"
# ioh numbers a user's problems from here, in the order in which one process wraps them.
_WRAPPED = range(1121, 2000)
_CEC_2013 = range(1101, 1121)
_OF_ERRORS: dict[str, Any] = {"indicator": Indicator.ERROR, "precision": FINAL_TARGET, "f_opt": 0.0}
_MALFORMED = (KeyError, TypeError, ValueError, AttributeError, OverflowError, RecursionError)


def read_ioh(source: Path, files: Files) -> list[Run]:
    logs: list[Log] = []
    runs: dict[Log, Run] = {}
    index = ""
    try:
        for index in sorted(filter(is_ioh_index, files)):
            logs.extend(logs_of(files, index))
        _fill_in_suites(logs)
        decided = verdicts(logs)
        for log in logs:
            index = log.index
            runs[log] = _run(log, decided.get(log), source)
    except SeveralObjectives as column:
        raise InputError(
            f"{source}: {index} has a second objective, {column}. Only IOHprofiler's logs of one objective "
            "can be read. To compare fronts, give a table whose best_f is the negative hypervolume."
        ) from None
    except _MALFORMED as error:
        causes = {KeyError: f"it lacks {error}", RecursionError: "it is nested too deeply"}
        cause = causes.get(type(error), error)
        raise InputError(f"{source}: {index} is not whole IOHprofiler data: {cause}.") from None
    if not runs:
        raise InputError(f"{source} holds IOHprofiler's files, but no run.")
    exported = [log for log in logs if log.ours is not None]
    runs |= zip(exported, without_former_cec([runs[log] for log in exported]))
    numbered = _numbered_by_name(runs)
    if len({(run.algorithm, trial_of(run)) for run in numbered}) < len(numbered):
        numbered = with_repeats(numbered)
    return with_budgets(sorted(numbered, key=lambda run: (run.algorithm, trial_of(run))))


def _fill_in_suites(logs: Sequence[Log]) -> None:
    """ioh names the suite only when it logs a whole one, so a problem may occur with and without it."""
    for of_problem in grouped(logs, lambda log: (log.function, log.name, log.maximize)).values():
        stated = {log.suite for log in of_problem if log.ours is None} - {""}
        if len(stated) == 1 and stated.isdisjoint({"BBOB", "SBOX"}):  # those two share their names
            for log in of_problem:
                log.suite = log.suite or min(stated)


def _run(log: Log, verdict: Verdict | None, source: Path) -> Run:
    run = Run(
        algorithm=log.algorithm,
        suite=log.suite or UNNAMED_SUITE,
        function=log.function,
        name=log.name,
        dimension=log.dimension,
        instance=log.instance,
        budget=UNLIMITED,
        evaluations=max(log.evaluations, int(log.rows.evaluations.max(initial=0))),
        best_x=None if log.best is None else log.best.x,
        maximize=log.maximize,
        indicator=Indicator.SHARE,
        notes={"source": source.resolve().name},
    )
    if log.dimension < 1:
        raise ValueError("its dimension must be at least 1")
    if log.ours is not None:
        run = _as_exported(run, log.ours)
    elif verdict is not None:
        run = _on_claimed_suite(run, log, verdict)
    elif log.name.startswith("CEC2013") and log.function in _CEC_2013:
        run = dataclasses.replace(run, maximize=False, **_OF_ERRORS)
        run = with_caveat(run, "ioh logs how far CEC 2013's values are below the maximum, so 0 is the best.")
    elif split_spec(run.suite)[0].lower() in SUITES:
        run = apart(run, run.suite.lower(), "the function's id and name are not that suite's")
    for caveat in log.caveats:
        run = with_caveat(run, caveat)

    evaluations, logged = log.rows.evaluations, log.rows.y
    # These suites have no constraints, so every row counts.
    if log.ours is None and run.suite not in ("bbob", "cec2022", "ma-bbob"):
        penalised = _penalised(log, run.sign)
        logged = np.where(penalised, np.nan, logged)
        if penalised.any():
            run = with_caveat(run, "Values better than ioh's own best point are left out as infeasible.")
    if log.best is not None and np.isfinite(logged[evaluations == log.best.evaluations]).all():
        # It has more digits than the rows, and a logger that skips rows may have it nowhere else.
        evaluations, logged = np.append(evaluations, log.best.evaluations), np.append(logged, log.best.y)
    holds_errors = logs_errors(run) and (verdict is None or verdict.reading.holds_errors)
    values = above(run.f_opt or 0.0, logged) if holds_errors else run.sign * logged
    trace = running_best(np.maximum(evaluations, 1), values)
    return dataclasses.replace(run, trace=trace, best_f=run.sign * trace.best)


def _as_exported(run: Run, facts: dict[str, Any]) -> Run:
    known = {key: facts[key] for key in KEPT}
    known |= {key: FIELDS[key].type(facts[key]) for key in EXTRA_COSTS if key in facts}
    known |= {"status": Status(known["status"]), "indicator": Indicator(known["indicator"])}
    return dataclasses.replace(run, **known, definition=str(facts.get("definition", "")))


def _on_claimed_suite(run: Run, log: Log, verdict: Verdict) -> Run:
    suite = verdict.reading.suite
    # ioh's CEC 2022 is ours of former releases, whose numbers it takes so that it meets their exports.
    if verdict.objection and not (suite == "cec2022" and verdict.reading.holds_errors):
        run = dataclasses.replace(run, **_OF_ERRORS) if verdict.reading.holds_errors else run
        return apart(run, suite, verdict.objection)
    function, name, group = 1, MA_BBOB, ""
    if suite == "cec2022":
        function = log.function - cec2022.IOH_OFFSET
        name, group, _ = cec2022.FUNCTIONS[function]
    elif suite != "ma-bbob":
        function = log.function
        name, group = bbob.FUNCTIONS[function]
    known: dict[str, Any] = _OF_ERRORS | {"f_opt": optimum(suite, log)}
    run = dataclasses.replace(run, suite=suite, function=function, name=name, group=group, **known)
    if verdict.objection:
        return apart(run, suite, verdict.objection)
    doubt = f"No logged point could be checked, so only ids and names say that this is {suite}."
    return run if verdict.is_checked else with_caveat(run, doubt)


def _penalised(log: Log, sign: int) -> Vector:
    """Which rows must have broken a constraint: raw_y has no penalty, but ioh chooses its best point with it.

    That shows only in a log of all evaluations, or of all improvements and the last evaluation.
    """
    counts, y = log.rows.evaluations, log.rows.y
    if log.best is None or not log.rows.holds(log.best):
        return np.zeros(len(y), dtype=bool)
    is_complete = len(counts) == counts[-1] or (counts[0] == 1 and log.best.evaluations in counts[-2:])
    rounding = 1e-9 + 1e-5 * abs(log.best.y)
    return np.asarray(is_complete & (sign * y < sign * log.best.y - rounding))


def _numbered_by_name(runs: dict[Log, Run]) -> list[Run]:
    """One number for each problem. An id stays where it stands for one name, and is not merely its turn."""
    foreign = [log for log, run in runs.items() if log.name and split_spec(run.suite)[0] not in SUITES]
    numbers: dict[Log, int] = {}
    for suite, logs in grouped(foreign, lambda log: runs[log].suite).items():
        by_problem = grouped(logs, _problem_keys(logs).__getitem__)
        ids = {key: {runs[log].function for log in same} for key, same in by_problem.items()}
        holders = gathered((number, key) for key in ids for number in ids[key])
        unsettled = sorted(
            key
            for key, (number, *others) in ids.items()
            if others or len(holders[number]) > 1 or (number in _WRAPPED and by_problem[key][0].ours is None)
        )
        moved = {log for key in unsettled for log in by_problem[key]}
        taken = {run.function for log, run in runs.items() if run.suite == suite and log not in moved}
        free = (number for number in range(_WRAPPED.start, 2**31) if number not in taken)
        numbers |= {log: number for key, number in zip(unsettled, free) for log in by_problem[key]}
    return [dataclasses.replace(run, function=numbers.get(log, run.function)) for log, run in runs.items()]


def _problem_keys(logs: Sequence[Log]) -> dict[Log, tuple[str, bool, int, bool]]:
    """What tells problems apart: the name, and also the id where one logger gave a name several."""
    by_logger = grouped(logs, lambda log: (log.folder, log.name)).values()
    shared = {same[0].name for same in by_logger if len({log.function for log in same}) > 1} | {MA_BBOB}
    on_grid = {log.index for log in logs if _is_on_grid(log)}
    return {
        log: (log.name, log.maximize, log.function if log.name in shared else 0, log.index in on_grid)
        for log in logs
    }


def _is_on_grid(log: Log) -> bool:
    """The integer star discrepancy problems have the ids and names of the real ones, whose box is [0, 1]."""
    x = None if log.best is None else log.best.x
    return x is not None and bool(re.search(r"StarDiscrepancy\d+$", log.name)) and x.max() > 1
