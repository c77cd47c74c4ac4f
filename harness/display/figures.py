"""Every figure of a comparison, defined once as data. The page, the paper and the studies all draw these."""

import math
from collections.abc import Mapping, Sequence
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
    firsts = {pool: own[0] for pool, own in grouped(runs, pool_of).items()}
    return {pool: f"{f'{r.suite} ' * several}f{r.function} {r.name}".strip() for pool, r in firsts.items()}


def power_of_ten(value: float) -> str:
    return f"1e{round(math.log10(value))}" if value > 0 else f"{value:g}"


class RuntimeDistributions:
    """The share of targets hit against evaluations, with simulated restarts, on any set of functions."""

    def __init__(self, measured: Mapping[str, Runtimes]) -> None:
        first = next(iter(measured.values()))
        self._runs = {pool: [first.runs[i] for i in own] for pool, own in first.pools.items()}
        self._grid = _grid(first.runs, restarts=any(len(own) > 1 for own in self._runs.values()))
        self._shares: dict[str, dict[Pool, Vector]] = {}
        for label, own in measured.items():
            self._shares[label] = {
                pool: own.distribution(True, i)(self._grid) for pool, i in own.pools.items()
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
        pool: Plot(f"{names[pool]}, n = {pool[2]}", own, "evaluations", "error", log_x=True, log_y=True)
        for pool, own in lines.items()
    }


def scaling_plots(runs: Sequence[Run], targets: Sequence[float]) -> list[dict[tuple[str, int], Plot]]:
    """For each target: ERT per variable against n, for each function that was run in several dimensions."""
    names = titles(runs)
    ert = {label: own.expected() for label, own in measure(runs, targets).items()}
    sizes: dict[tuple[str, int], list[Pool]] = {}
    for pool in next(iter(ert.values())):
        sizes.setdefault(pool[:2], []).append(pool)
    sizes = {function: pools for function, pools in sizes.items() if len(pools) > 1}
    references = {pool: reference_of(pool, targets) for pools in sizes.values() for pool in pools}

    def lines(pools: list[Pool], k: int) -> list[Line]:
        n = [pool[2] for pool in pools]
        own = [Line(a, n, [ert[a][p][k] / p[2] for p in pools], shape="line+markers") for a in ert]
        known = {pool[2]: reference for pool in pools if (reference := references[pool])}
        for label in {reference.label for reference in known.values()}:
            y = [reference.runtimes[k] / size for size, reference in known.items()]
            own.append(Line(label, list(known), y, shape="line+markers", reference=True))
        return own

    figures = []
    for k, target in enumerate(targets):
        drawn = {function: lines(pools, k) for function, pools in sizes.items()}
        # One scale for all panels, so that heights compare. The reference may lie far above any budget here.
        ours = [y for own in drawn.values() for line in own if not line.reference for y in np.ravel(line.y)]
        finite = [y for y in ours if y < math.inf]
        y_range = (min([1, *finite]) / 1.5, 3 * max([100, *finite]))
        y_label = f"ERT / n to {power_of_ten(target)}"
        figures.append(
            {
                function: Plot(
                    names[sizes[function][0]], own, "n", y_label, log_x=True, log_y=True, y_range=y_range
                )
                for function, own in drawn.items()
            }
        )
    return figures


def front_plots(runs: Sequence[Run]) -> dict[Pool, Plot]:
    """Each algorithm's front on the first instance and repeat of each function with two objectives."""
    names, plots = titles(runs), {}
    for pool, own in grouped((run for run in runs if run.front is not None), pool_of).items():
        first = min(map(trial_of, own))
        fronts = {run.algorithm: run.front for run in own if trial_of(run) == first and run.front is not None}
        lines = []
        for label in dict.fromkeys(run.algorithm for run in runs):
            points = _evenly(fronts.get(label, np.empty((0, 2)))[:, :2])
            lines.append(Line(label, points[:, 0], points[:, 1], shape="markers"))
        title = f"{names[pool]}, n = {pool[2]}" + f", instance {first[3]}" * any(
            run.instance > 1 for run in own
        )
        plots[pool] = Plot(title, lines, "f1", "f2")
    return plots


def record_plots(runs: Sequence[Run]) -> dict[Pool, list[Plot]]:
    """What solvers recorded of themselves, on the first instance and repeat of each function."""
    names, labels, plots = titles(runs), dict.fromkeys(run.algorithm for run in runs), {}
    for pool, own in grouped((run for run in runs if run.records), pool_of).items():
        first = min(map(trial_of, own))
        records = {run.algorithm: run.records for run in own if trial_of(run) == first}
        plots[pool] = [
            _record_plot(
                f"{name}: {names[pool]}, n = {pool[2]}",
                name,
                {label: records.get(label, {}).get(name, EMPTY) for label in labels},
            )
            for name in list(dict.fromkeys(name for kept in records.values() for name in kept))[:MAX_RECORDS]
        ]
    return plots


def _record_plot(title: str, name: str, series: Mapping[str, Trace]) -> Plot:
    values = np.concatenate([own.values[np.isfinite(own.values)] for own in series.values()])
    lines = []
    for label, own in series.items():
        some = np.unique(np.linspace(0, len(own) - 1, min(len(own), RECORD_POINTS)).astype(int))
        lines.append(Line(label, own.evaluations[some], own.values[some]))
    wide = len(values) > 0 and 0 < 100 * values.min() < values.max()
    return Plot(title, lines, "evaluations", name, log_y=bool(wide))


def _evenly(front: Matrix) -> Matrix:
    """At most FRONT_POINTS of a front, about equally far apart along it."""
    if len(front) <= FRONT_POINTS:
        return front
    along = np.abs((front - front[0]) / np.ptp(front, axis=0)).sum(axis=1)
    return front[
        np.unique(np.searchsorted(along, np.linspace(0, along[-1], FRONT_POINTS)).clip(0, len(front) - 1))
    ]
