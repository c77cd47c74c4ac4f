"""A table of traces as runs: our own `trace` export, or that of a solver in any language."""

import dataclasses
import math
import re
from collections.abc import Collection, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from harness.exchange.csv_files import TRACE_FACTS
from harness.exchange.imported import above, running_best, with_budgets
from harness.exchange.spreadsheet import Table
from harness.records.grouping import UNLIMITED, positions
from harness.records.run import FINAL_ONLY, Run, Status
from suites.catalogue import SUITES, choose
from suites.compiled import Indices, Vector
from suites.measures.indicator import Indicator
from suites.objective.opening import scored_value
from suites.options import convert, split_spec
from suites.suite import Selection
from suites.tools.errors import InputError

SUFFIXES = (".csv", ".tsv", ".txt", ".tab", ".xlsx", ".xls", ".ods")
UNNAMED_SUITE = "table"
REQUIRED = ("algorithm", "function", "dimension", "instance", "evaluations", "best_f")
_NAMES: dict[str, tuple[str, ...]] = {
    "algorithm": ("solver", "optimizer", "alg", "algo", "label", "algId"),
    "function": ("problem", "fid", "function_id", "funcId"),
    "dimension": ("dim", "dims", "n"),
    "instance": ("iid", "inst"),
    "evaluations": ("evaluation", "evals", "fevals", "nfev"),
    "best_f": ("f_best", "best", "best_value", "best_so_far", "best_y"),
    "repeat": ("run", "rep", "repetition", "trial"),
    **dict.fromkeys(("suite", "f_opt", "constraint_calls", *TRACE_FACTS), ()),
}
_CALLS = ("constraint_evaluations", "constraint_calls", "last_constraint_calls")
_REAL = ("best_f", "f_opt", "f_start", "precision", "feasible_f")
_WHOLE = ("dimension", "instance", "evaluations", "budget", "run_evaluations", *_CALLS)
_SUMMARIES = ("total", "totals", "grand total", "sum", "mean", "average", "summe", "gesamt")
# What a run takes from its problem, where the table does not say.
_OF_PROBLEM = ("function", "name", "group", "f_opt", "precision", "f_start", "indicator", "maximize")


def is_table(path: Path) -> bool:
    return path.suffix.lower() in SUFFIXES and not path.is_dir()


def read_table(path: Path, beside: Sequence[Run] = (), suites: Collection[str] = ()) -> list[Run]:
    """A table that names no suite is on that of the other sources, whose runs describe its problems."""
    table = Table(path, _NAMES, REQUIRED)
    if not table.lines:
        raise InputError(f"{path} has a header, but no rows.")
    if {"status", "seconds"} <= set(table.header) and "run_evaluations" not in table.columns:
        raise InputError(f"{path} has one row for each run, and so no runtimes. Export with --format trace.")
    decimal = table.decimal_mark((*_REAL, *_WHOLE))
    numbers = {name: np.array(table.numbers(name, decimal, name in _WHOLE)) for name in (*_REAL, *_WHOLE)}
    texts = {name: table.texts(name) for name in _NAMES if name not in numbers}
    _check_filled(table, texts, numbers)
    if not all(texts["suite"]):
        if len(suites) > 1:
            raise InputError(f"{path} could be on {' or '.join(sorted(suites))}. Give it a column `suite`.")
        texts["suite"] = [own or next(iter(suites), UNNAMED_SUITE) for own in texts["suite"]]

    places = list(
        zip(texts["suite"], texts["function"], *(numbers[name].astype(int).tolist() for name in _WHOLE[:2]))
    )
    problems = _Problems(beside, set(places))
    trials = positions(zip(texts["algorithm"], places, texts["repeat"], texts["seed"]))
    parts = [(key, rows) for key, own in trials.items() for rows in _split(table, numbers, own)]
    runs = [_run(table, texts, numbers, rows, key[1], problems) for key, rows in parts]
    runs = _numbered(runs, [key[2] for key, _ in parts])
    if len(parts) == len(table.lines) and "run_evaluations" not in table.columns:
        runs = [dataclasses.replace(run, notes=run.notes | {FINAL_ONLY: True}) for run in runs]
    return with_budgets(runs)


def _check_filled(table: Table, texts: dict[str, list[str]], numbers: dict[str, Vector]) -> None:
    for name in REQUIRED[:-1]:
        empty = np.isnan(numbers[name]) if name in numbers else np.array([not text for text in texts[name]])
        if empty.any():
            raise table.fault(int(empty.argmax()), f"{name} is empty. Fill it in on every row.")
    last = texts["algorithm"][-1]
    if last.casefold().rstrip(":") in _SUMMARIES and texts["algorithm"].count(last) == 1 < len(table.lines):
        raise table.fault(-1, f"the row {last!r} looks like a summary, not a run. Remove it.")
    if not numbers["dimension"].all():
        raise table.fault(int(numbers["dimension"].argmin()), "dimension must be at least 1.")


def _split(table: Table, numbers: dict[str, Vector], rows: Indices) -> list[Indices]:
    """Rows that no column tells apart are several runs only where the count starts again each time."""
    counts, values = numbers["evaluations"][rows], np.nan_to_num(numbers["best_f"][rows])
    if (np.diff(counts) >= 0).all() and len(set(zip(counts, values))) == len(set(counts)):
        return [rows]
    steps = np.diff(values[np.lexsort((values, counts))])
    if len(set(counts)) == len(rows) and ((steps <= 0).all() or (steps >= 0).all()):
        return [rows]  # one run, sorted in another way
    blocks = np.split(rows, np.flatnonzero(np.diff(counts) <= 0) + 1)
    if len({numbers["evaluations"][block[0]] for block in blocks}) > 1:
        raise table.fault(
            int(blocks[1][0]), "several runs seem to share this problem. Number them in a column `repeat`."
        )
    return blocks


def _run(
    table: Table,
    texts: dict[str, list[str]],
    numbers: dict[str, Vector],
    rows: Indices,
    place: tuple[str, str, int, int],
    problems: "_Problems",
) -> Run:
    first = int(rows[0])
    stated: dict[str, Any] = {
        name: numbers[name][first].item() for name in numbers if not math.isnan(numbers[name][first])
    }
    stated |= {name: texts[name][first] for name in texts if texts[name][first]}
    is_ours = "indicator" in stated  # then it states all, and an empty cell means "unknown"
    facts: dict[str, Any] = {"budget": UNLIMITED, "indicator": Indicator.SHARE}
    try:
        facts |= {"function": problems.number(place)} if is_ours else problems.facts(place)
        facts |= {
            key: stated[key]
            for key in ("name", "group", "version", "adapters", "f_start", "precision", "feasible_f")
            if key in stated
        }
        facts |= {key: int(stated[key]) for key in ("budget", "constraint_evaluations") if key in stated}
        facts |= {"seed": int(stated["seed"])} if stated.get("seed", "").isdigit() else {}
        facts |= {"maximize": convert("maximize", bool, stated["maximize"])} if "maximize" in stated else {}
        if is_ours:
            facts |= {
                "indicator": Indicator(stated["indicator"]),
                "status": Status(stated.get("status", "ok")),
            }
    except ValueError as error:
        raise table.fault(first, str(error)) from None

    counts, values = np.maximum(numbers["evaluations"][rows], 1), numbers["best_f"][rows]
    if facts.get("f_opt") is None:
        facts["f_opt"] = stated.get("f_opt")
    elif stated.get("f_opt", facts["f_opt"]) != facts["f_opt"]:  # it measures from elsewhere, as from 0
        values = above(facts["f_opt"], values - stated["f_opt"])
    run = Run(
        **facts,
        algorithm=stated["algorithm"],
        suite=place[0] if is_ours else problems.suite(place[0]),
        dimension=place[2],
        instance=place[3],
        evaluations=int(stated.get("run_evaluations", counts.max())),
        notes={"source": table.path.name},
    )
    trace = running_best(counts, run.sign * values)
    if run.indicator is Indicator.ERROR and not is_ours and run.f_opt is not None:
        _check_not_below(table, rows, values, run.f_opt)
    calls = None
    if "last_constraint_calls" in stated:
        at = dict(zip(counts.tolist(), numbers["constraint_calls"][rows].tolist()))
        calls = np.array(
            [*map(at.get, trace.evaluations.tolist()), stated["last_constraint_calls"]], np.int64
        )
    return dataclasses.replace(run, trace=trace, best_f=run.sign * trace.best, constraint_calls=calls)


def _check_not_below(table: Table, rows: Indices, values: Vector, f_opt: float) -> None:
    below = np.isfinite(values) & (values < f_opt - 1e-3 * max(1.0, abs(f_opt)))  # far beyond any rounding
    if below.any():
        raise table.fault(
            int(rows[below.argmax()]),
            f"best_f is {values[below.argmax()]:g}, below this problem's optimum {f_opt:g}. "
            "If the column holds "
            "f - f_opt, add a column f_opt of zeros. If these are other problems, "
            "name them in a column `suite`.",
        )


def _numbered(runs: Sequence[Run], repeats: Sequence[str]) -> list[Run]:
    """Keep the table's repeats where they count from 1. Otherwise number each problem's runs in order."""
    keys = [(run.algorithm, run.suite, run.function, run.dimension, run.instance) for run in runs]
    if all(text.isdigit() and int(text) > 0 for text in repeats) and len(set(zip(keys, repeats))) == len(
        runs
    ):
        return [dataclasses.replace(run, repeat=int(text)) for run, text in zip(runs, repeats)]
    numbered = list(runs)
    for where in positions(keys).values():
        for repeat, i in enumerate(
            sorted(where.tolist(), key=lambda i: (len(repeats[i]), repeats[i])), start=1
        ):
            numbered[i] = dataclasses.replace(runs[i], repeat=repeat)
    return numbered


class _Problems:
    """What is known of a table's problems: from the runs beside it, or else from a built-in suite."""

    def __init__(self, beside: Sequence[Run], places: Collection[tuple[str, str, int, int]]) -> None:
        self._beside = {(run.suite, run.function, run.dimension, run.instance): run for run in beside}
        self._numbers = {(run.suite, run.name.casefold()): run.function for run in beside}
        names = sorted(
            {(self.suite(suite), text.casefold()) for suite, text, *_ in places if _digits(text) is None}
        )
        taken = [*self._numbers.values(), *(_digits(text) or 0 for _, text, *_ in places)]
        self._made_up = dict(zip(names, range(max(taken) + 1, 2**31)))
        self._known: dict[object, dict[str, Any]] = {}

    @staticmethod
    def suite(text: str) -> str:
        return text.lower() if text.lower() in SUITES else text

    def number(self, place: tuple[str, str, int, int]) -> int:
        key, number = (self.suite(place[0]), place[1].casefold()), _digits(place[1])
        return number if number is not None else self._numbers.get(key) or self._made_up[key]

    def facts(self, place: tuple[str, str, int, int]) -> dict[str, Any]:
        if place not in self._known:
            self._known[place] = self._look_up(place)
        return dict(self._known[place])

    def _look_up(self, place: tuple[str, str, int, int]) -> dict[str, Any]:
        suite, text, dimension, instance = self.suite(place[0]), *place[1:]
        if (run := self._beside.get((suite, self.number(place), dimension, instance))) is not None:
            return {key: getattr(run, key) for key in _OF_PROBLEM}
        if split_spec(suite)[0] not in SUITES:
            return {"function": self.number(place), "name": text * (_digits(text) is None)}
        (problem,) = choose(suite).problems(Selection.parse([text], dimension, instance))
        start = scored_value(problem, problem.x0)
        facts = {key: getattr(problem, key) for key in _OF_PROBLEM if key not in ("f_start", "maximize")}
        return facts | {"f_start": start if math.isfinite(start) else None}


def _digits(function: str) -> int | None:
    found = re.fullmatch(r"[fF]?(\d{1,9})([.,]0+)?", function)
    return int(found[1]) if found else None
