"""Every figure of a comparison, defined once as data. The page, the paper and the studies all draw these."""

import math
from collections.abc import Mapping, Sequence
from functools import partial
from itertools import chain
from typing import NamedTuple

import numpy as np

from harness.analysis.convergence import convergence
from harness.analysis.profiles import profile
from harness.analysis.runtimes import Runtimes, measure
from harness.analysis.steps import Steps
from harness.display.blocks import Line, Plot
from harness.exchange.reference import reference_of
from harness.records.grouping import Pool, grouped, label_of, pool_of, trial_of
from harness.records.run import Run
from suites.compiled import Matrix, Vector
from suites.measures.trace import EMPTY, Trace

POINTS_PER_DECADE = 25
RESTART_DECADES = 2  # how far a runtime distribution goes past the budget
MAX_STEPS = 2000  # more than a figure can show
FRONT_POINTS = 80
RECORD_POINTS, MAX_RECORDS = 120, 6


class Axes(NamedTuple):
    x_label: str
    y_label: str


DATA_PROFILE = Axes("evaluations / (n + 1)", "problems solved")
PERFORMANCE_PROFILE = Axes("evaluations / those of the fastest", "problems solved")
PROFILES = {"data-profile": DATA_PROFILE, "performance-profile": PERFORMANCE_PROFILE}
RUNTIMES = Axes("evaluations / n", "targets hit")


def step_plot(title: str, curves: Mapping[str, Steps], caption: str = "", axes: Axes = DATA_PROFILE) -> Plot:
    """Distributions over a common logarithmic axis, which shows the whole of every curve."""
    reached = np.concatenate([[1.0], *(curve.x for curve in curves.values())])
    ends = (reached.min(), 1.3 * max(reached.max(), 2 * reached.min()))
    lines = []
    for label, curve in curves.items():
        x = np.union1d(curve.x, ends) if len(curve.x) < MAX_STEPS else np.geomspace(*ends, MAX_STEPS)
        lines.append(Line(label, x, curve(x), shape="steps"))
    return Plot(title, lines, *axes, caption, log_x=True, percent=True, x_range=ends)


def profile_plot(kind: str, runs: Sequence[Run], tau: float, title: str) -> Plot:
    """`kind` is a key of PROFILES, and the runs are paired."""
    curves = profile(grouped(runs, label_of), tau, relative=kind == "performance-profile")
    return step_plot(title, curves, axes=PROFILES[kind])


def titles(runs: Sequence[Run]) -> dict[Pool, str]:
    """Each function's title, which names its suite if there are several."""
    several = len({run.suite for run in runs}) > 1
    found: dict[Pool, str] = {}
    for pool, (run, *_) in grouped(runs, pool_of).items():
        found[pool] = f"{run.suite if several else ''} f{run.function} {run.name}".strip()
    return found


def power_of_ten(value: float) -> str:
    return f"1e{round(math.log10(value))}" if value > 0 else f"{value:g}"


class RuntimeDistributions:
    """The share of targets hit against evaluations, with simulated restarts, on any set of functions."""

    def __init__(self, measured: Mapping[str, Runtimes]) -> None:
        first = next(iter(measured.values()))
        self._runs = grouped(first.runs, pool_of)
        self._grid = _grid(first.runs, restarts=any(len(runs) > 1 for runs in self._runs.values()))
        self._shares = {
            label: {pool: times.distribution(True, rows)(self._grid) for pool, rows in times.pools.items()}
            for label, times in measured.items()
        }
        self._references: dict[str, dict[Pool, Vector]] = {}
        for pool, (run, *_) in self._runs.items():
            if reference := reference_of(pool, run.indicator.targets):
                shares = Steps.of(reference.runtimes / run.dimension)(self._grid)
                self._references.setdefault(reference.label, {})[pool] = shares

    def plot(self, pools: Sequence[Pool], title: str = "") -> Plot:
        def mean(shares: dict[Pool, Vector]) -> Vector:
            weights = [len(self._runs[pool]) for pool in pools]
            return np.asarray(np.average([shares[pool] for pool in pools], axis=0, weights=weights))

        lines = [Line(label, self._grid, mean(shares)) for label, shares in self._shares.items()]
        for label, shares in self._references.items():
            if all(pool in shares for pool in pools):
                lines.append(Line(label, self._grid, mean(shares), reference=True))
        budget = max(run.budget / run.dimension for pool in pools for run in self._runs[pool])
        ends = (self._grid[0], self._grid[-1])
        mark = (budget, "past the budget") if budget < ends[1] else None
        return Plot(title, lines, *RUNTIMES, log_x=True, percent=True, x_range=ends, mark=mark)


def _grid(trials: Sequence[Run], restarts: bool) -> Vector:
    most = max(run.budget / run.dimension for run in trials)
    first, last = min(1.0, most / 10), most * 10 ** (RESTART_DECADES * restarts)
    steps = np.arange(math.floor(POINTS_PER_DECADE * math.log10(first)), POINTS_PER_DECADE * math.log10(last))
    return np.unique([*10 ** (steps / POINTS_PER_DECADE), most, last])


def convergence_plots(runs: Sequence[Run]) -> dict[Pool, Plot]:
    """The median error of each algorithm, within a band between its quartiles."""
    names, sizes = titles(runs), grouped(runs, lambda run: (run.algorithm, *pool_of(run)))
    lines: dict[Pool, list[Line]] = {}
    for key, curve in convergence(runs).items():
        band = (curve.lower, curve.upper) if len(sizes[key]) > 1 else None
        lines.setdefault(key[1:], []).append(Line(key[0], curve.evaluations, curve.median, band))
    return {
        pool: Plot(f"{names[pool]}, n = {pool[2]}", curves, "evaluations", "error", log_x=True, log_y=True)
        for pool, curves in lines.items()
    }


def scaling_plots(runs: Sequence[Run], targets: Sequence[float]) -> list[dict[tuple[str, int], Plot]]:
    """For each target: ERT per variable against n, for each function that was run in several dimensions."""
    names = titles(runs)
    ert = {label: times.expected() for label, times in measure(runs, targets).items()}
    by_function = grouped(next(iter(ert.values())), lambda pool: pool[:2])
    sizes = {function: pools for function, pools in by_function.items() if len(pools) > 1}
    references = {pool: reference_of(pool, targets) for pools in sizes.values() for pool in pools}

    def lines(pools: list[Pool], k: int) -> list[Line]:
        n = [pool[2] for pool in pools]
        found = [Line(a, n, [ert[a][p][k] / p[2] for p in pools], shape="line+markers") for a in ert]
        known = {pool[2]: reference for pool in pools if (reference := references[pool])}
        for label in {reference.label for reference in known.values()}:
            y = [reference.runtimes[k] / size for size, reference in known.items()]
            found.append(Line(label, list(known), y, shape="line+markers", reference=True))
        return found

    figures = []
    for k, target in enumerate(targets):
        drawn = {function: lines(pools, k) for function, pools in sizes.items()}
        # One scale for all panels, so that heights compare. The reference may lie far above any budget here.
        ours = (line for panel in drawn.values() for line in panel if not line.reference)
        finite = [y for line in ours for y in np.ravel(line.y) if y < math.inf]
        y_range = (min([1, *finite]) / 1.5, 3 * max([100, *finite]))
        plot = partial(Plot, x_label="n", y_label=f"ERT / n to {power_of_ten(target)}", y_range=y_range)
        figures.append({f: plot(names[sizes[f][0]], drawn[f], log_x=True, log_y=True) for f in drawn})
    return figures


def front_plots(runs: Sequence[Run]) -> dict[Pool, Plot]:
    """Each algorithm's front on the first instance and repeat of each function with two objectives."""
    names, labels, plots = titles(runs), dict.fromkeys(map(label_of, runs)), {}
    for pool, on_pool in grouped((run for run in runs if run.front is not None), pool_of).items():
        firsts = _on_first_trial(on_pool)
        fronts = {run.algorithm: _evenly(run.front[:, :2]) for run in firsts if run.front is not None}
        points = {label: fronts.get(label, np.empty((0, 2))) for label in labels}
        lines = [Line(label, xy[:, 0], xy[:, 1], shape="markers") for label, xy in points.items()]
        title = f"{names[pool]}, n = {pool[2]}"
        if any(run.instance > 1 for run in on_pool):
            title += f", instance {firsts[0].instance}"
        plots[pool] = Plot(title, lines, "f1", "f2")
    return plots


def record_plots(runs: Sequence[Run]) -> dict[Pool, list[Plot]]:
    """What solvers recorded of themselves, on the first instance and repeat of each function."""
    names, labels = titles(runs), dict.fromkeys(map(label_of, runs))
    plots: dict[Pool, list[Plot]] = {}
    for pool, on_pool in grouped((run for run in runs if run.records), pool_of).items():
        records = {run.algorithm: run.records for run in _on_first_trial(on_pool)}
        for name in list(dict.fromkeys(chain(*records.values())))[:MAX_RECORDS]:
            series = {label: records.get(label, {}).get(name, EMPTY) for label in labels}
            title = f"{name}: {names[pool]}, n = {pool[2]}"
            plots.setdefault(pool, []).append(_record_plot(title, name, series))
    return plots


def _on_first_trial(runs: Sequence[Run]) -> list[Run]:
    first = min(map(trial_of, runs))
    return [run for run in runs if trial_of(run) == first]


def _record_plot(title: str, name: str, series: Mapping[str, Trace]) -> Plot:
    values = np.concatenate([trace.values[np.isfinite(trace.values)] for trace in series.values()])
    lines = []
    for label, trace in series.items():
        some = np.unique(np.linspace(0, len(trace) - 1, min(len(trace), RECORD_POINTS)).astype(int))
        lines.append(Line(label, trace.evaluations[some], trace.values[some]))
    wide = len(values) > 0 and 0 < 100 * values.min() < values.max()
    return Plot(title, lines, "evaluations", name, log_y=bool(wide))


def _evenly(front: Matrix) -> Matrix:
    """At most FRONT_POINTS of a front, about equally far apart along it."""
    if len(front) <= FRONT_POINTS:
        return front
    along = np.abs((front - front[0]) / np.ptp(front, axis=0)).sum(axis=1)
    chosen = np.searchsorted(along, np.linspace(0, along[-1], FRONT_POINTS))
    return front[np.unique(chosen.clip(0, len(front) - 1))]
