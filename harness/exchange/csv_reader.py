"""A table of traces as runs: our own `trace` export, or that of a solver in any language."""

import dataclasses
import functools
import math
from collections.abc import Collection, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from harness.exchange import table_runs
from harness.exchange.columns import TRACE_EXTRAS, TRACE_HEADER
from harness.exchange.imported import above, running_best, with_budgets, with_caveat
from harness.exchange.membership import apart, without_former_cec
from harness.exchange.spellings import in_usual_spelling, labels_in_one_spelling
from harness.exchange.spreadsheet import Table
from harness.exchange.table_runs import Place, TableProblems
from harness.records.fields import EXTRA_COSTS, FIELDS
from harness.records.grouping import gathered, positions, problem_of
from harness.records.run import FINAL_ONLY, UNLIMITED, Run, Status
from suites.catalogue import SUITES
from suites.compiled import Indices, Vector
from suites.measures.indicator import Indicator
from suites.options import convert, split_spec
from suites.tools.errors import InputError

SUFFIXES = (".csv", ".tsv", ".txt", ".tab", ".xlsx", ".xls", ".ods")
UNNAMED_SUITE = "table"
REQUIRED = ("algorithm", "function", "dimension", "instance", "evaluations", "best_f")
_SYNONYMS: dict[str, tuple[str, ...]] = {
    "algorithm": ("solver", "optimizer", "alg", "algo", "label", "algId"),
    "function": ("problem", "fid", "function_id", "funcId"),
    "dimension": ("dim", "dims", "n"),
    "instance": ("iid", "inst"),
    "evaluations": ("evaluation", "evals", "fevals", "nfev"),
    "best_f": ("f_best", "best", "best_value", "best_so_far", "best_y"),
    "repeat": ("run", "rep", "repetition", "trial"),
}
_NAMES = {name: _SYNONYMS.get(name, ()) for name in (*TRACE_HEADER, *TRACE_EXTRAS)}
_FACTS = ("name", "group", "version", "adapters", "f_start", "precision", "feasible_f", "budget")
_COPIED = (*_FACTS, *EXTRA_COSTS)  # these go into a run as they stand
_REAL = ("best_f", "f_opt", *(name for name in _COPIED if FIELDS[name].type is float))
_WHOLE = (
    *("dimension", "instance", "evaluations", "run_evaluations", "constraint_calls", "last_constraint_calls"),
    *(name for name in _COPIED if FIELDS[name].type is int),
)
_USERS_TEXT = ("algorithm", "name", "group", "definition")
_ROUNDED = 5e-3  # the relative error of an optimum with three digits
_SUMMARIES = ("total", "totals", "grand total", "sum", "mean", "average", "summe", "gesamt")


def is_table(path: Path) -> bool:
    return path.suffix.lower() in SUFFIXES and not path.is_dir()


def read_table(path: Path, beside: Sequence[Run] = (), suites: Collection[str] = ()) -> list[Run]:
    """A table that names no suite is on that of the other sources, whose runs describe its problems."""
    table = Table(path, _NAMES, REQUIRED, verbatim_after=TRACE_HEADER)
    if not table.lines:
        raise InputError(f"{path} has a header, but no rows.")
    if {"status", "seconds"} <= set(table.header) and "run_evaluations" not in table.columns:
        raise InputError(f"{path} has one row for each run, and so no runtimes. Export with --format trace.")
    decimal = table.decimal_mark((*_REAL, *_WHOLE))
    for name in (*_REAL, *_WHOLE):
        table.read_numbers(name, decimal, whole=name in _WHOLE)
    for name in _NAMES.keys() - table.numbers.keys():
        table.read_texts(name, may_be_padded=name in _USERS_TEXT)
    texts, numbers = table.texts, table.numbers
    _check_filled(table)
    texts["function"] = in_usual_spelling(texts["function"])
    texts["suite"] = _suites(table, suites)
    dimensions, instances = (numbers[name].astype(int).tolist() for name in ("dimension", "instance"))
    places = list(zip(texts["suite"], texts["function"], dimensions, instances))
    problems = TableProblems(beside, set(places))
    trials = table_runs.trials_of(table, places, problems)
    texts["algorithm"], caveats = labels_in_one_spelling(
        texts["algorithm"], trials, numbers["evaluations"].tolist(), table.is_verbatim
    )
    by_run = positions(zip(texts["algorithm"], trials))
    table_runs.check_told_apart(table, by_run)
    parts = [rows for where in by_run.values() for rows in table_runs.split_runs(table, where)]
    runs = [_run(table, rows, places[rows[0]], problems) for rows in parts]
    runs = _numbered(runs, [trials[rows[0]].repeat for rows in parts])
    runs = [functools.reduce(with_caveat, caveats.get(run.algorithm, ()), run) for run in runs]
    if len(parts) == len(table.lines) and "run_evaluations" not in table.columns:
        runs = [dataclasses.replace(run, notes=run.notes | {FINAL_ONLY: True}) for run in runs]
    else:
        for i, cell in table_runs.lone_names(table, parts).items():
            doubt = f"{cell!r} stands on line {table.lines[parts[i][0]]} alone, as a run of its own."
            runs[i] = with_caveat(runs[i], f"{doubt} Is it misspelt?")
    return with_budgets(without_former_cec(runs) if "indicator" in table.columns else runs)


def _suites(table: Table, others: Collection[str]) -> list[str]:
    """An empty cell takes the one suite that its function has on other rows, or that of the other sources."""
    cells = table.texts["suite"] if table.is_verbatim else in_usual_spelling(table.texts["suite"])
    if all(cells):
        return cells
    functions = list(zip(table.texts["algorithm"], table.texts["function"]))
    stated = gathered({(function, cell) for function, cell in zip(functions, cells) if cell})
    only = {function: suites[0] for function, suites in stated.items() if len(suites) == 1}
    cells = [cell or only.get(function, "") for function, cell in zip(functions, cells)]
    if len(others) > 1 and not all(cells):
        raise InputError(f"{table.path} could be on {' or '.join(sorted(others))}. Give it a column `suite`.")
    return [cell or next(iter(others), UNNAMED_SUITE) for cell in cells]


def _check_filled(table: Table) -> None:
    texts, numbers = table.texts, table.numbers
    for name in REQUIRED[:-1]:
        empty = np.isnan(numbers[name]) if name in numbers else [not text.strip() for text in texts[name]]
        if np.any(empty):
            raise table.fault(int(np.argmax(empty)), f"{name} is empty. Fill it in on every row.")
    last = texts["algorithm"][-1]
    if last.casefold().rstrip(":") in _SUMMARIES and texts["algorithm"].count(last) == 1 < len(table.lines):
        raise table.fault(-1, f"the row {last!r} looks like a summary, not a run. Remove it.")
    if not numbers["dimension"].all():
        raise table.fault(int(numbers["dimension"].argmin()), "dimension must be at least 1.")


def _run(table: Table, rows: Indices, place: Place, problems: TableProblems) -> Run:
    texts, numbers, first = table.texts, table.numbers, int(rows[0])
    in_first_row = {name: column[first].item() for name, column in numbers.items()}
    stated: dict[str, Any] = {name: value for name, value in in_first_row.items() if not math.isnan(value)}
    stated |= {name: texts[name][first] for name in texts if texts[name][first]}
    is_ours = "indicator" in stated  # then it states all, and an empty cell means "unknown"
    facts: dict[str, Any] = {"budget": UNLIMITED, "indicator": Indicator.SHARE}
    try:
        facts |= {"function": problems.number(place)} if is_ours else problems.facts(place)
        facts |= {name: FIELDS[name].type(stated[name]) for name in _COPIED if name in stated}
        facts |= {"seed": int(stated["seed"])} if stated.get("seed", "").isdigit() else {}
        facts |= {"maximize": convert("maximize", bool, stated["maximize"])} if "maximize" in stated else {}
        if is_ours:
            facts["indicator"] = Indicator(stated["indicator"])
            facts["status"] = Status(stated.get("status", "ok"))
            facts["definition"] = next(filter(None, (texts["definition"][row] for row in rows.tolist())), "")
    except ValueError as error:
        raise table.fault(first, str(error)) from None

    counts, values = np.maximum(numbers["evaluations"][rows], 1), numbers["best_f"][rows]
    known, f_opt = facts.get("f_opt"), stated.get("f_opt")
    is_another_problem = False
    if known is None:
        facts["f_opt"] = f_opt
    elif f_opt is not None and f_opt != known:
        # 0 says that it holds f - f_opt. The optimum of a user's problem may be a guess, and proves nothing.
        if f_opt == 0 or math.isclose(f_opt, known, rel_tol=_ROUNDED, abs_tol=1e-8):
            values = above(known, values - f_opt)
        elif is_another_problem := split_spec(problems.suite(place[0]))[0] in SUITES:
            facts |= {"f_opt": f_opt, "f_start": stated.get("f_start")}
    run = Run(
        **facts,
        algorithm=stated["algorithm"],
        suite=place[0] if is_ours else problems.suite(place[0]),
        dimension=place[2],
        instance=place[3],
        evaluations=int(stated.get("run_evaluations", counts.max())),
        notes={"source": table.path.name},
    )
    if is_another_problem:
        run = apart(run, run.suite, "the column f_opt has other optima than that suite's")
    trace = running_best(counts, run.sign * values)
    if run.indicator is Indicator.ERROR and not is_ours and run.f_opt is not None:
        _check_not_below(table, rows, values, run.f_opt)
    calls = None
    if "last_constraint_calls" in stated:
        at = dict(zip(counts.tolist(), numbers["constraint_calls"][rows].tolist()))
        at_entries = [at[count] for count in trace.evaluations.tolist()]
        calls = np.array([*at_entries, stated["last_constraint_calls"]], np.int64)
    return dataclasses.replace(run, trace=trace, best_f=run.sign * trace.best, constraint_calls=calls)


def _check_not_below(table: Table, rows: Indices, values: Vector, f_opt: float) -> None:
    below = np.isfinite(values) & (values < f_opt - 1e-3 * max(1.0, abs(f_opt)))  # far beyond any rounding
    if below.any():
        raise table.fault(
            int(rows[below.argmax()]),
            f"best_f is {values[below.argmax()]:g}, below this problem's optimum {f_opt:g}. "
            "If the column holds f - f_opt, add a column f_opt of zeros. "
            "If these are other problems, name them in a column `suite`.",
        )


def _numbered(runs: Sequence[Run], repeats: Sequence[str]) -> list[Run]:
    """Keep the table's repeats where they count from 1. Otherwise number each problem's runs in order."""
    keys = [(run.algorithm, problem_of(run)) for run in runs]
    are_distinct = len(set(zip(keys, repeats))) == len(runs)
    if are_distinct and all(text.isdigit() and int(text) > 0 for text in repeats):
        return [dataclasses.replace(run, repeat=int(text)) for run, text in zip(runs, repeats)]
    numbered = list(runs)
    for where in positions(keys).values():
        in_order = sorted(where.tolist(), key=lambda i: (len(repeats[i]), repeats[i]))
        for repeat, i in enumerate(in_order, start=1):
            numbered[i] = dataclasses.replace(runs[i], repeat=repeat)
    return numbered
