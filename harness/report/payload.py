"""Everything that the report's script shows, computed for each setting of its filters."""

import math
from collections.abc import Sequence
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from harness.analysis.best import feasibility
from harness.analysis.convergence import error_curves
from harness.analysis.evidence import trial_weights
from harness.analysis.fixed_budget import MeanRanks, anytime_scores, final_errors, mean_ranks
from harness.analysis.profiles import TOLERANCES, profile_weights, simplex_gradients, solving_times
from harness.analysis.ranking import Contest, Ranking, verdicts_at
from harness.analysis.runtimes import measure, tabulated_targets
from harness.display import figures
from harness.display.blocks import REFERENCE_COLOUR, Style, styles
from harness.exchange.reference import reference_of
from harness.records.budget import Budget, full_budget
from harness.records.grouping import Pool, grouped, label_of, pool_of, positions
from harness.records.run import Run
from harness.report.labels import short_labels, sweeps
from harness.report.page import numbers, plot_data
from harness.results import Results
from suites.compiled import Matrix

SINGLE_RUNS, CHECKPOINTS = 15, 30
DIGITS = 4  # of the points of a plot
FRONT_DIGITS = 7  # a front may be narrow beside its distance from 0

Json = dict[str, Any]


class _Comparison(NamedTuple):
    runs: Sequence[Run]
    trials: Sequence[Run]  # the runs of one algorithm
    style: dict[str, Style]
    finals: list[dict[Pool, Matrix]]  # the errors at each budget


def payload(shared: Results, budget: str | int | None) -> Json:
    """`shared` has each algorithm's runs on the same trials, in the same order."""
    paired = grouped(shared.runs, label_of)
    trials, style = next(iter(paired.values())), styles(paired)
    budgets, chosen = _budgets(trials, budget, full_budget(trials, shared.provenance))
    targets, gradients = tabulated_targets(trials), simplex_gradients(trials).tolist()
    scaling = figures.scaling_plots(shared.runs, targets)
    finals, short = final_errors(shared.runs, list(budgets.values())), short_labels(list(paired))
    comparison = _Comparison(shared.runs, trials, style, finals)
    return {
        "algorithms": [{"label": label, "short": short[label], **style[label]._asdict()} for label in style],
        "sweeps": _sweeps(list(paired)),
        "budgets": list(budgets),
        "budget": chosen,
        "verdicts": [verdicts_at(name) for name in budgets],
        "tolerances": TOLERANCES,
        "targets": targets,
        "solving": numbers(solving_times(list(paired.values()), TOLERANCES), 15),
        "weights": numbers(profile_weights(list(paired.values())), 15),
        "profiles": {
            "data-profile": {**figures.DATA_PROFILE._asdict(), "divisors": gradients},
            # Its divisor is the fastest of the algorithms that are shown.
            "performance-profile": {**figures.PERFORMANCE_PROFILE._asdict(), "divisors": None},
        },
        "scaling": [[plot_data(plot, style, DIGITS) for plot in plots.values()] for plots in scaling],
        "functions": _functions(comparison, list(scaling[0])),
        **_views(comparison, list(budgets.values())),
    }


def _sweeps(labels: list[str]) -> list[Json]:
    found = []
    for option, series in sweeps(labels).items():
        style, short = styles(series, by_order=True), short_labels(list(series))
        lines = [{"label": short[rest], "points": series[rest], **style[rest]._asdict()} for rest in series]
        found.append({"option": option, "series": lines})
    return found


def _budgets(
    trials: Sequence[Run], wanted: str | int | None, full: str
) -> tuple[dict[str, Budget | None], int]:
    """The budgets on offer by name, least first and None for the whole, and the one to show."""
    unit = "D" if full == "full" else full.lstrip("0123456789.e+")
    most = max(run.budget / Budget(1, unit).evaluations(run.dimension) for run in trials)
    smaller = [Budget(10**k, unit) for k in range(1, math.ceil(math.log10(max(most, 1))))]
    shown = full
    asked = None if wanted is None else Budget.parse(wanted)
    if asked and any(asked.evaluations(run.dimension) < run.budget for run in trials):
        smaller.append(asked)
        shown = str(asked)
    smaller.sort(key=lambda budget: budget.evaluations(trials[0].dimension))
    offered = {**{str(budget): budget for budget in smaller}, full: None}
    return offered, list(offered).index(shown)


def _functions(comparison: _Comparison, scaled: list[tuple[str, int]]) -> list[Json]:
    """For each function in each dimension: its trials, ERT and convergence."""
    runs, trials, style, finals = comparison
    measured = measure(runs, targets := tabulated_targets(trials))
    expected = {label: times.expected() for label, times in measured.items()}
    titles, convergence = figures.titles(trials), figures.convergence_plots(runs)
    fronts, by_pool = figures.front_plots(runs), grouped(runs, lambda run: (run.algorithm, *pool_of(run)))
    entries, records, singles = [], figures.record_plots(runs), _single_runs(runs)
    for pool, where in positions(map(pool_of, trials)).items():
        entry = {
            "title": titles[pool],
            "dimension": pool[2],
            "trials": [int(where[0]), int(where[-1]) + 1],
            "convergence": plot_data(convergence[pool], style, DIGITS),
            "scaling": scaled.index(pool[:2]) if pool[:2] in scaled else None,
            "finals": [numbers(errors[pool], 3) for errors in finals],
            **singles[pool],
        }
        if pool in records:
            entry["records"] = [plot_data(plot, style, DIGITS) for plot in records[pool]]
        if pool in fronts:
            entry["front"] = plot_data(fronts[pool], style, FRONT_DIGITS)
        found = [feasibility(by_pool[label, *pool]) for label in measured]
        if any(found) and not trials[where[0]].indicator.of_hypervolume:
            entry["feasible"] = [row and [row.feasible, row.runs, *numbers([row.value], 7)] for row in found]
        if all(pool in erts for erts in expected.values()):
            entry["ert"] = numbers([erts[pool] for erts in expected.values()], 7)
            entry["hits"] = [times.successes(pool).tolist() for times in measured.values()]
            entry["runs"] = len(next(iter(measured.values())).pools[pool])
            if reference := reference_of(pool, targets):
                look = {"label": reference.label, "colour": REFERENCE_COLOUR, "dash": "solid"}
                entry["reference"] = {**look, "ert": numbers(reference.runtimes, 7)}
        entries.append(entry)
    return entries


def _single_runs(runs: Sequence[Run]) -> dict[Pool, Json]:
    """Each algorithm's first runs, as tenths of a decade of error at a few checkpoints, which is compact."""
    found: dict[Pool, Json] = {}
    for pool, _, counts, errors in error_curves(runs, CHECKPOINTS):
        shown = errors[:SINGLE_RUNS] if len(errors) > 1 else errors[:0]  # one run is its own median
        tenths = np.round(10 * np.log10(shown)).tolist()
        singles = found.setdefault(pool, {"checkpoints": counts.tolist(), "singles": []})["singles"]
        singles.append([[int(v) if math.isfinite(v) else None for v in row] for row in tenths])
    return found


def _views(comparison: _Comparison, budgets: Sequence[Budget | None]) -> Json:
    """The ranking and the runtime distribution for each dimension and group. Index 0 stands for all."""
    runs, trials, style, finals = comparison
    measured = measure(runs)
    scored = next(iter(measured.values())).pools
    functions = {pool: first for pool, (first, *_) in grouped(trials, pool_of).items()}
    dimensions, groups = sorted({run.dimension for run in trials}), _groups(functions)
    if scored:
        contest, distributions = Contest(measured, budgets), figures.RuntimeDistributions(measured)
        paired = [times.runs for times in measured.values()]
        areas = anytime_scores(list(chain(*paired)), budgets).reshape(len(paired), len(paired[0]), -1)
        weights = trial_weights(paired)
    views = {}
    for i, dimension in enumerate([None, *dimensions]):
        for j, members in enumerate([set(functions), *groups.values()]):
            inside = {p: k for k, p in enumerate(functions) if p in members and dimension in (None, p[2])}
            if not inside:
                continue
            view: Json = {"functions": list(inside.values())}
            if len(measured) > 1 and len(inside) > 1:
                medians = (np.array([errors[pool][:, 2] for pool in inside]) for errors in finals)
                view["ranks"] = [_ranks(mean_ranks(list(measured), table)) for table in medians]
            if pools := [pool for pool in inside if pool in scored]:
                where = np.concatenate([scored[pool] for pool in pools])
                view["runs"], view["covers"] = len(where), len({pool[:2] for pool in pools})
                view["rankings"] = [_ranking(ranking, list(measured)) for ranking in contest.rank(where)]
                view["anytime"] = numbers(np.average(areas[:, where], axis=1, weights=weights[where]).T)
                view["ecdf"] = plot_data(distributions.plot(pools), style, DIGITS)
            views[f"{i},{j}"] = view
    return {"dimensions": dimensions, "groups": list(groups), "views": views}


def _ranks(found: MeanRanks) -> Json:
    ranks, (p,) = numbers(list(found.ranks.values())), numbers([found.p], 2)
    return {"ranks": ranks, "p": p, "difference": found.critical_difference}


def _groups(functions: dict[Pool, Run]) -> dict[str, set[Pool]]:
    """The suites, if there are several, and the groups that are less than a whole suite."""
    suites = grouped(functions.values(), lambda run: run.suite)
    groups = {}
    for suite, on_suite in suites.items():
        if len(suites) > 1:
            groups[suite] = set(map(pool_of, on_suite))
        for name, members in grouped(on_suite, lambda run: run.group).items():
            if name and len(members) < len(on_suite):
                groups[f"{suite}: {name}" if len(suites) > 1 else name] = set(map(pool_of, members))
    return groups


def _ranking(ranking: Ranking, labels: list[str]) -> list[Json]:
    """A ranking for the page, which refers to algorithms by their index in `labels`."""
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
