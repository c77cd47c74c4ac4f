"""Everything that the report's script shows, computed for each setting of its filters."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from harness.analysis.feasibility import feasibility
from harness.analysis.profiles import TOLERANCES, profile_weights, simplex_gradients, solving_times
from harness.analysis.ranking import Contest, Ranking
from harness.analysis.runtimes import measure, tabulated_targets
from harness.exchange.reference import reference_of
from harness.records.budget import Budget
from harness.records.grouping import Pool, grouped, label_of, pool_of, positions
from harness.records.run import Run
from harness.report import figures
from harness.report.blocks import REFERENCE_COLOUR, Style, styles
from harness.report.page import numbers, plot_data
from harness.results import Results

DIGITS = 4  # of the points of a plot
FRONT_DIGITS = 7  # a front may be narrow beside its distance from 0

Json = dict[str, Any]


def payload(shared: Results, budget: str | int | None) -> Json:
    """`shared` has each algorithm's runs on the same trials, in the same order."""
    paired = grouped(shared.runs, label_of)
    trials, style = next(iter(paired.values())), styles(paired)
    budgets, chosen = _budgets(trials, budget)
    targets = tabulated_targets(trials)
    scaling = figures.scaling_plots(shared.runs, targets)
    return {
        "algorithms": [{"label": label, **own._asdict()} for label, own in style.items()],
        "budgets": list(budgets),
        "budget": chosen,
        "tolerances": TOLERANCES,
        "targets": targets,
        "solving": numbers(solving_times(list(paired.values()), TOLERANCES), 15),
        "weights": numbers(profile_weights(list(paired.values())), 15),
        "profiles": {
            "data-profile": {
                **figures.DATA_PROFILE._asdict(),
                "divisors": simplex_gradients(trials).tolist(),
            },
            # Its divisor is the fastest of the algorithms that are shown.
            "performance-profile": {**figures.PERFORMANCE_PROFILE._asdict(), "divisors": None},
        },
        "scaling": [[plot_data(plot, style, DIGITS) for plot in own.values()] for own in scaling],
        "functions": _functions(shared.runs, trials, list(scaling[0]), style),
        **_views(shared.runs, trials, list(budgets.values()), style),
    }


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


def _functions(
    runs: Sequence[Run], trials: Sequence[Run], scaled: list[tuple[str, int]], style: dict[str, Style]
) -> list[Json]:
    """For each function in each dimension: its trials, ERT and convergence."""
    measured = measure(runs, targets := tabulated_targets(trials))
    expected = {label: own.expected() for label, own in measured.items()}
    titles, convergence = figures.titles(trials), figures.convergence_plots(runs)
    fronts, by_pool = figures.front_plots(runs), grouped(runs, lambda run: (run.algorithm, *pool_of(run)))
    entries = []
    for pool, where in positions(map(pool_of, trials)).items():
        entry = {
            "title": titles[pool],
            "dimension": pool[2],
            "trials": [int(where[0]), int(where[-1]) + 1],
            "convergence": plot_data(convergence[pool], style, DIGITS),
            "scaling": scaled.index(pool[:2]) if pool[:2] in scaled else None,
        }
        if pool in fronts:
            entry["front"] = plot_data(fronts[pool], style, FRONT_DIGITS)
        found = [feasibility(by_pool[label, *pool]) for label in measured]
        if any(found) and not trials[where[0]].indicator.of_hypervolume:
            entry["feasible"] = [own and [own.feasible, own.runs, *numbers([own.value], 7)] for own in found]
        if all(pool in erts for erts in expected.values()):
            times = [own.times[own.pools[pool]] for own in measured.values()]
            entry["ert"] = numbers([erts[pool] for erts in expected.values()], 7)
            entry["hits"] = [np.isfinite(own).sum(axis=0).tolist() for own in times]
            entry["runs"] = len(times[0])
            if reference := reference_of(pool, targets):
                look = {"label": reference.label, "colour": REFERENCE_COLOUR, "dash": "solid"}
                entry["reference"] = {**look, "ert": numbers(reference.runtimes, 7)}
        entries.append(entry)
    return entries


def _views(
    runs: Sequence[Run], trials: Sequence[Run], budgets: Sequence[Budget | None], style: dict[str, Style]
) -> Json:
    """The ranking and the runtime distribution for each dimension and group. Index 0 stands for all."""
    measured = measure(runs)
    scored = next(iter(measured.values())).pools
    functions = {pool: own[0] for pool, own in grouped(trials, pool_of).items()}
    dimensions, groups = sorted({run.dimension for run in trials}), _groups(functions)
    if scored:
        contest, distributions = Contest(measured, budgets), figures.RuntimeDistributions(measured)

    views = {}
    for i, dimension in enumerate([None, *dimensions]):
        for j, members in enumerate([set(functions), *groups.values()]):
            inside = {p: k for k, p in enumerate(functions) if p in members and dimension in (None, p[2])}
            if not inside:
                continue
            view: Json = {"functions": list(inside.values())}
            if pools := [pool for pool in inside if pool in scored]:
                where = np.concatenate([scored[pool] for pool in pools])
                view["runs"], view["covers"] = len(where), len({pool[:2] for pool in pools})
                view["rankings"] = [_ranking(ranking, list(measured)) for ranking in contest.rank(where)]
                view["ecdf"] = plot_data(distributions.plot(pools), style, DIGITS)
            views[f"{i},{j}"] = view
    return {"dimensions": dimensions, "groups": list(groups), "views": views}


def _groups(functions: dict[Pool, Run]) -> dict[str, set[Pool]]:
    """The suites, if there are several, and the groups that are less than a whole suite."""
    suites = grouped(functions.values(), lambda run: run.suite)
    groups = {}
    for suite, own in suites.items():
        if len(suites) > 1:
            groups[suite] = set(map(pool_of, own))
        for name, members in grouped(own, lambda run: run.group).items():
            if name and len(members) < len(own):
                groups[f"{suite}: {name}" if len(suites) > 1 else name] = set(map(pool_of, members))
    return groups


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
