"""COCO's measures: the evaluations that a run needs to come within a target of the optimum."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from harness.budget import Budget
from harness.store.grouping import function_of, grouped, label_of, positions, problem_of, spent
from harness.store.records import Run
from suites.compiled import Indices, Vector
from suites.trace import TARGETS

Matrix = NDArray[np.float64]

RESTART_SAMPLES = 60  # simulated runtimes for each function, dimension and target


def optima(runs: Sequence[Run]) -> Vector:
    """The value that each run's targets are measured from, or NaN if the run cannot be scored.

    The best value found stands in for an unknown optimum, but only where algorithms compete:
    on its own, any algorithm would hit every target.
    """
    unknown = {problem_of(run) for run in runs if run.f_opt is None}
    stand_ins = {}
    for problem, rivals in grouped((run for run in runs if problem_of(run) in unknown), problem_of).items():
        best = min(run.best_f if run.f_opt is None else run.f_opt for run in rivals)
        competing = len(set(map(label_of, rivals))) > 1
        stand_ins[problem] = math.nan if not competing else best if best < math.inf else 0.0
    return np.array([stand_ins[problem_of(run)] if run.f_opt is None else run.f_opt for run in runs])


def attainable(runs: Sequence[Run], targets: ArrayLike) -> Matrix:
    """The targets of each run. One that stopped at its problem's precision has hit all harder ones."""
    precisions = np.array([run.precision or 0.0 for run in runs])
    return np.maximum(np.atleast_1d(targets), precisions[:, None])


class Runtimes:
    """The runs of one algorithm, and the evaluation at which each hit each target: inf for a miss."""

    def __init__(self, runs: Sequence[Run], f_opts: Vector, targets: ArrayLike) -> None:
        self.runs = runs
        self.times = attainable(runs, targets)
        for row, run, f_opt in zip(self.times, runs, f_opts.tolist()):
            row[:] = run.trace.hitting_times(row, f_opt)
        self.costs = np.array([spent(run) for run in runs], dtype=float)
        self.dimensions = np.array([run.dimension for run in runs], dtype=np.int64)
        self.pools = positions(map(function_of, runs))

    def hits(self, budget: Budget | None = None) -> Indices:
        """The number of targets that each run hit, within the budget if there is one."""
        if budget is None:
            return np.isfinite(self.times).sum(axis=1)
        dimensions, which = np.unique(self.dimensions, return_inverse=True)
        limits = np.array([budget.evaluations(n) for n in dimensions.tolist()])[which]
        return (self.times <= limits[:, None]).sum(axis=1)

    def expected(self) -> dict[tuple[str, int, int], Vector]:
        """ERT for each pool and target: all evaluations made before a hit, over the number of hits."""
        hit = np.isfinite(self.times)
        made = np.where(hit, self.times, self.costs[:, None])
        with np.errstate(divide="ignore"):
            return {
                function: np.maximum(made[pool].sum(axis=0), 1) / hit[pool].sum(axis=0)
                for function, pool in self.pools.items()
            }

    def with_restarts(self) -> Matrix:
        """Simulated runtimes, a row for each run: after a miss, runs of its pool are drawn until one hits."""
        if all(len(pool) == 1 for pool in self.pools.values()):
            return self.times
        sizes = np.array([len(pool) for pool in self.pools.values()])
        starts = np.cumsum(sizes) - sizes
        members = np.concatenate(list(self.pools.values()))
        pool_of = np.repeat(np.arange(len(sizes)), sizes)[np.argsort(members)]
        solvable = np.logical_or.reduceat(np.isfinite(self.times)[members], starts)[pool_of]

        copies = max(1, RESTART_SAMPLES // int(sizes.max()))
        simulated = np.repeat(self.times[:, :, None], copies, axis=2)
        run, target, copy = np.nonzero(np.isinf(simulated) & solvable[:, :, None])
        simulated[run, target, copy] = self.costs[run]
        rng = np.random.default_rng(0)
        while len(run):
            drawn = members[starts[pool_of[run]] + rng.integers(sizes[pool_of[run]])]
            missed = np.isinf(self.times[drawn, target])
            simulated[run, target, copy] += np.where(missed, self.costs[drawn], self.times[drawn, target])
            run, target, copy = run[missed], target[missed], copy[missed]
        return simulated.reshape(len(self.times), -1)


def measure(runs: Sequence[Run], targets: ArrayLike = TARGETS) -> dict[str, Runtimes]:
    """The runtimes of each algorithm, on those of its runs that can be scored."""
    f_opts = optima(runs)
    scored = {label: own[np.isfinite(f_opts[own])] for label, own in positions(map(label_of, runs)).items()}
    return {label: Runtimes([runs[i] for i in own], f_opts[own], targets) for label, own in scored.items()}
