"""COCO's measures: the evaluations that a run needs to come within a target of the optimum."""

import hashlib
from collections.abc import Sequence
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray

from harness.analysis.scales import distances_by_run, scales, stated_optimum, target_counts
from harness.analysis.steps import Steps
from harness.records.budget import Budget
from harness.records.costs import spent
from harness.records.grouping import Pool, label_of, pool_of, positions
from harness.records.run import Run
from suites.compiled import Indices, Matrix, Vector
from suites.measures.indicator import Indicator
from suites.options import split_spec

# Later instances have only a placeholder for their reference hypervolume.
_LAST_WITH_REFERENCE = {"bbob-biobj": 10, "bbob-biobj-ext": 10}
RESTART_SAMPLES = 60  # simulated runtimes for each function, dimension and target
# The targets of tables and of the figures on scaling.
_TABULATED = (1e1, 1e0, 1e-1, 1e-2, 1e-3, 1e-5, 1e-7, 1e-8)
_MORE_TABULATED = (1e-4, 1e-6, 1e-10)  # they make up for those that lie outside an indicator's range


def tabulated_targets(runs: Sequence[Run]) -> tuple[float, ...]:
    indicators = {run.indicator for run in runs}
    if Indicator.ERROR in indicators:
        return _TABULATED
    positive = np.concatenate([indicator.targets[indicator.targets > 0] for indicator in indicators])
    within = (t for t in (*_TABULATED, *_MORE_TABULATED) if 0.99 * positive.min() < t < 0.99 * positive.max())
    return tuple(sorted(within, reverse=True))


class Runtimes:
    """The runs of one algorithm, and the evaluation at which each hit each target: inf for a miss."""

    def __init__(self, runs: Sequence[Run], origins: Vector, distances: Matrix) -> None:
        self.runs = runs
        self.times = np.empty_like(distances)
        for row, run, origin, levels in zip(self.times, runs, origins.tolist(), distances):
            row[:] = run.trace.hitting_times(levels, origin)
        self.targets = target_counts(distances)  # of each run; the rest of its row is inf
        self.costs = np.array([spent(run) for run in runs], dtype=float)
        self.dimensions = np.array([run.dimension for run in runs], dtype=np.int64)
        self.pools = positions(map(pool_of, runs))

    def hits(self, budget: Budget | None = None) -> Indices:
        """The number of targets that each run hit, within the budget if there is one."""
        if budget is None:
            return np.isfinite(self.times).sum(axis=1)
        dimensions, which = np.unique(self.dimensions, return_inverse=True)
        limits = np.array([budget.evaluations(n) for n in dimensions.tolist()])[which]
        return (self.times <= limits[:, None]).sum(axis=1)

    def shares(self, budget: Budget | None = None) -> Vector:
        """The share of its targets that each run hit."""
        return np.asarray(self.hits(budget) / self.targets)

    def distribution(self, restarts: bool, rows: Indices | None = None) -> Steps:
        """The distribution of runtimes per variable, over the targets of some runs or of all."""
        times = self._restarted if restarts else self.times
        rows = np.arange(len(times)) if rows is None else rows
        copies = times.shape[1] // self.times.shape[1]
        real = np.arange(times.shape[1]) < copies * self.targets[rows, None]
        weights = real * (self.times.shape[1] / self.targets[rows, None])
        return Steps.of(times[rows] / self.dimensions[rows, None], weights)

    def expected(self) -> dict[Pool, Vector]:
        """ERT for each pool and target: all evaluations made before a hit, over the number of hits."""
        made = np.where(np.isfinite(self.times), self.times, self.costs[:, None])
        expected = {}
        for pool, rows in self.pools.items():
            with np.errstate(divide="ignore"):
                ert = np.maximum(made[rows].sum(axis=0), 1) / self.successes(pool)
            expected[pool] = ert[: self.targets[rows[0]]]
        return expected

    def successes(self, pool: Pool) -> Indices:
        """For each target, the number of a pool's runs that hit it."""
        return np.asarray(np.isfinite(self.times[self.pools[pool]]).sum(axis=0))

    @cached_property
    def _restarted(self) -> Matrix:
        """Simulated runtimes, a row for each run: after a miss, runs of its pool are drawn until one hits.

        A miss costs its whole budget, so that within the budget every runtime is a measured one.
        Imported runs state no budget, and cost what they spent, as in cocopp.
        """
        if all(len(pool) == 1 for pool in self.pools.values()):
            return self.times
        costs = np.array([spent(run) if run.imported else run.budget for run in self.runs], dtype=float)
        sizes = np.array([len(pool) for pool in self.pools.values()])
        starts = np.cumsum(sizes) - sizes
        ordered = [_by_content(pool, self.times, costs) for pool in self.pools.values()]
        members, streams = (np.concatenate(part) for part in zip(*ordered))
        home = np.repeat(np.arange(len(sizes)), sizes)[np.argsort(members)]
        solvable = np.logical_or.reduceat(np.isfinite(self.times)[members], starts)[home]

        copies = max(1, RESTART_SAMPLES // int(sizes.max()))
        simulated = np.repeat(self.times[:, :, None], copies, axis=2)
        run, target, copy = np.nonzero(np.isinf(simulated) & solvable[:, :, None])
        simulated[run, target, copy] = costs[run]
        state = _mixed(streams[np.argsort(members)][run] + (target * copies + copy).astype(np.uint64))
        while len(run):
            drawn = members[starts[home[run]] + (state >> 1).astype(np.int64) % sizes[home[run]]]
            missed = np.isinf(self.times[drawn, target])
            simulated[run, target, copy] += np.where(missed, costs[drawn], self.times[drawn, target])
            run, target, copy, state = run[missed], target[missed], copy[missed], _mixed(state[missed])
        return simulated.reshape(len(self.times), -1)


def _by_content(pool: Indices, times: Matrix, costs: Vector) -> tuple[Indices, NDArray[np.uint64]]:
    """Order and seed a pool's runs by their content alone, so that renaming them changes no result."""
    contents = sorted((times[i].tobytes() + costs[i].tobytes(), i) for i in pool.tolist())
    seeds = hashlib.shake_128(b"".join(content for content, _ in contents)).digest(8 * len(pool))
    return np.array([i for _, i in contents]), np.frombuffer(seeds, "<u8")


def _mixed(state: NDArray[np.uint64]) -> NDArray[np.uint64]:
    """A step of SplitMix64. Each simulated run has a stream to itself, which no other pool draws from."""
    z: NDArray[np.uint64] = state + np.uint64(0x9E3779B97F4A7C15)
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return z ^ (z >> np.uint64(31))


def measure(
    runs: Sequence[Run], targets: ArrayLike | None = None, in_f: bool = False, as_stated: bool = False
) -> dict[str, Runtimes]:
    """The runtimes of each algorithm, on those of its runs that can be scored.

    `targets` are values of each problem's indicator, and by default its own. With `in_f` they are
    distances from the optimum in f's unit, whatever the indicator. With `as_stated`, COCO's
    reference hypervolume is taken even where it is only an upper bound, as cocopp does, and the
    instances that cocopp drops are left out.
    """
    origins, units = scales(runs)
    if as_stated:
        stated = np.array([None if run.indicator.relative else stated_optimum(run) for run in runs], float)
        origins = np.where(np.isnan(stated), origins, stated)
        origins[_beyond_references(runs)] = np.nan
    if in_f:
        precisions = np.array([-np.inf if run.precision is None else run.precision for run in runs])
        distances = np.maximum(np.atleast_1d(np.asarray(targets, dtype=float)), precisions[:, None])
    else:
        distances = distances_by_run(runs, units, targets)
    measured = {}
    for label, where in positions(map(label_of, runs)).items():
        scored = where[np.isfinite(origins[where])]
        measured[label] = Runtimes([runs[i] for i in scored], origins[scored], distances[scored])
    return measured


def _beyond_references(runs: Sequence[Run]) -> list[int]:
    """The positions of runs with no reference, in pools that also have runs with one."""
    found = []
    for (_, (suite, _, _)), where in positions((run.algorithm, pool_of(run)) for run in runs).items():
        if last := _LAST_WITH_REFERENCE.get(split_spec(suite)[0]):
            later = [i for i in where.tolist() if runs[i].instance > last]
            found += later if len(later) < len(where) else []
    return found
