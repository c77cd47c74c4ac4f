"""Everything that the report's script shows, computed for each setting of its filters."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from harness.analysis.convergence import convergence
from harness.analysis.profiles import TOLERANCES, profile_weights, solving_times
from harness.analysis.ranking import Contest, Ranking
from harness.analysis.results import Results
from harness.analysis.runtimes import Runtimes, measure
from harness.analysis.steps import Steps
from harness.budget import Budget
from harness.exchange.best2009 import LABEL, best_2009
from harness.report.blocks import REFERENCE_COLOUR, styles
from harness.report.page import numbers
from harness.store.grouping import function_of, grouped, label_of, positions
from harness.store.records import Run
from suites.compiled import Vector
from suites.trace import TARGETS

ERT_TARGETS = (1e1, 1e0, 1e-1, 1e-2, 1e-3, 1e-5, 1e-7, 1e-8)
ERT_SHARES = (1e-1, 1e-2, 1e-3, 1e-4, 1e-5, 1e-7, 1e-8, 1e-10)  # where all targets are shares of a gap
POINTS_PER_DECADE = 25
RESTART_DECADES = 2  # how far the ECDF goes past the budget

Function = tuple[str, int, int]
Json = dict[str, Any]


def payload(shared: Results, budget: str | int | None) -> Json:
    """`shared` has each algorithm's runs on the same trials, in the same order."""
    paired = grouped(shared.runs, label_of)
    trials = next(iter(paired.values()))
    budgets, chosen = _budgets(trials, budget)
    return {
        "algorithms": [{"label": label, **style._asdict()} for label, style in styles(paired).items()],
        "reference": {"label": LABEL, "colour": REFERENCE_COLOUR, "dash": "solid", "reference": True},
        "budgets": list(budgets),
        "budget": chosen,
        "tolerances": TOLERANCES,
        "targets": ert_targets(trials),
        # The script makes the profiles itself, since their ratios depend on the algorithms shown.
        "solving": numbers(solving_times(list(paired.values()), TOLERANCES), 15),
        "weights": numbers(profile_weights(list(paired.values())), 15),
        "functions": _functions(shared.runs, trials),
        **_views(shared.runs, trials, list(budgets.values())),
    }


def ert_targets(runs: Sequence[Run]) -> tuple[float, ...]:
    return ERT_SHARES if all(run.indicator.relative for run in runs) else ERT_TARGETS


def function_title(run: Run, with_suite: bool) -> str:
    return f"{run.suite + ' ' if with_suite else ''}f{run.function} {run.name}".strip()


def full_budget(trials: Sequence[Run]) -> str:
    """The budget as it was given, if one rule gives every trial's."""
    for unit, extra in (("D", 0), ("SG", 1)):
        factors = {run.budget / (run.dimension + extra) for run in trials}
        if len(factors) == 1 and (factor := factors.pop()).is_integer():
            return f"{factor:.0f}{unit}"
    return str(trials[0].budget) if len({run.budget for run in trials}) == 1 else "full"


def _budgets(trials: Sequence[Run], wanted: str | int | None) -> tuple[dict[str, Budget | None], int]:
    """The budgets on offer by name, least first and None for the whole, and the one to show."""
    most = max(run.budget / run.dimension for run in trials)
    smaller = [Budget.parse(f"{10**k}D") for k in range(1, math.ceil(math.log10(max(most, 1))))]
    shown = full = full_budget(trials)
    asked = None if wanted is None else Budget.parse(wanted)
    if asked and any(asked.evaluations(run.dimension) < run.budget for run in trials):
        smaller.append(asked)
        shown = str(asked)
    smaller.sort(key=lambda budget: budget.evaluations(trials[0].dimension))
    offered = {**{str(budget): budget for budget in smaller}, full: None}
    return offered, list(offered).index(shown)


def _functions(runs: Sequence[Run], trials: Sequence[Run]) -> list[Json]:
    """For each function in each dimension: its trials, ERT and convergence."""
    measured = measure(runs, targets := ert_targets(trials))
    expected = {label: own.expected() for label, own in measured.items()}
    curves = convergence(runs)
    with_suite = len({run.suite for run in trials}) > 1
    entries = []
    for function, where in positions(map(function_of, trials)).items():
        first = trials[where[0]]
        own = [curves[label, *function] for label in measured]
        entry = {
            "title": function_title(first, with_suite),
            "dimension": first.dimension,
            "trials": [int(where[0]), int(where[-1]) + 1],
            "evaluations": own[0].evaluations.tolist(),
            "quartiles": numbers([[curve.lower, curve.median, curve.upper] for curve in own], 3),
        }
        if all(function in erts for erts in expected.values()):
            pools = [m.times[m.pools[function]] for m in measured.values()]
            reference = best_2009(*function, targets)
            entry["ert"] = numbers([erts[function] for erts in expected.values()], 7)
            entry["hits"] = [np.isfinite(times).sum(axis=0).tolist() for times in pools]
            entry["runs"] = len(pools[0])
            entry["reference"] = None if reference is None else numbers(reference, 7)
        entries.append(entry)
    return entries


def _views(runs: Sequence[Run], trials: Sequence[Run], budgets: Sequence[Budget | None]) -> Json:
    """The ranking and the ECDF for each pair of a dimension and a group. Index 0 stands for all."""
    measured = measure(runs)
    pools = next(iter(measured.values())).pools
    functions = {function: own[0] for function, own in grouped(trials, function_of).items()}
    dimensions = sorted({run.dimension for run in trials})
    groups = _groups(functions)
    contest = Contest(measured, budgets) if pools else None
    grid = _grid(trials, restarts=any(len(pool) > 1 for pool in pools.values()))
    shares = _ecdfs(list(measured.values()), grid)

    views = {}
    for i, dimension in enumerate([None, *dimensions]):
        for j, members in enumerate([set(functions), *groups.values()]):
            inside = {f: k for k, f in enumerate(functions) if f in members and dimension in (None, f[2])}
            if not inside:
                continue
            view: Json = {"functions": list(inside.values())}
            if contest and (scored := [function for function in inside if function in pools]):
                where = np.concatenate([pools[function] for function in scored])
                weights = [len(pools[function]) for function in scored]
                curves = [shares[function] for function in scored]
                count = min(map(len, curves))  # the reference counts only if every function has it
                view["runs"] = len(where)
                view["covers"] = len({function[:2] for function in scored})
                view["rankings"] = [_ranking(ranking, list(measured)) for ranking in contest.rank(where)]
                view["ecdf"] = (
                    np.average([c[:count] for c in curves], axis=0, weights=weights).round(4).tolist()
                )
                view["budget"] = max(functions[f].budget / functions[f].dimension for f in scored)
            views[f"{i},{j}"] = view
    return {"dimensions": dimensions, "groups": list(groups), "grid": numbers(grid), "views": views}


def _groups(functions: dict[Function, Run]) -> dict[str, set[Function]]:
    """The suites, if there are several, and the groups that are less than a whole suite."""
    suites = grouped(functions.values(), lambda run: run.suite)
    groups = {}
    for suite, own in suites.items():
        if len(suites) > 1:
            groups[suite] = set(map(function_of, own))
        for name, members in grouped(own, lambda run: run.group).items():
            if name and len(members) < len(own):
                groups[f"{suite}: {name}" if len(suites) > 1 else name] = set(map(function_of, members))
    return groups


def _grid(trials: Sequence[Run], restarts: bool) -> Vector:
    most = max(run.budget / run.dimension for run in trials)
    least = min(1.0, most / 10)
    end = most * 10 ** (RESTART_DECADES * restarts)
    exponents = np.arange(
        math.floor(POINTS_PER_DECADE * math.log10(least)), POINTS_PER_DECADE * math.log10(end)
    )
    return np.unique([*10 ** (exponents / POINTS_PER_DECADE), most, end])


def _ecdfs(measured: Sequence[Runtimes], grid: Vector) -> dict[Function, list[Vector]]:
    """For each function, the ECDF of each algorithm on the grid, then the reference's if there is one."""
    curves: dict[Function, list[Vector]] = {function: [] for function in measured[0].pools}
    for own in measured:
        simulated = own.with_restarts() / own.dimensions[:, None]
        for function, pool in own.pools.items():
            curves[function].append(Steps.of(simulated[pool])(grid))
    for function, there in curves.items():
        if (reference := best_2009(*function, TARGETS)) is not None:
            there.append(Steps.of(reference / function[2])(grid))
    return curves


def _ranking(ranking: Ranking, labels: list[str]) -> list[Json]:
    """With algorithms by index."""
    return [
        {
            "algorithm": labels.index(standing.algorithm),
            "score": numbers([standing.low, standing.score, standing.high], 5),
            "beats": [labels.index(label) for label in standing.better_than],
            "across": [labels.index(label) for label in ranking.across_functions[standing.algorithm]],
            "wins": [standing.wins.get(label, 0) for label in labels],
            "p": numbers([standing.p_values.get(label, 1) for label in labels], 2),
        }
        for standing in ranking.standings
    ]
