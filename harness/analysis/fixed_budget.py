"""Where runs stand at a fixed budget, and on average on the way there."""

import functools
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from harness.analysis.convergence import error_scales, last_positive_target
from harness.analysis.scales import resolutions, scales
from harness.analysis.statistics import quantiles
from harness.records.budget import Budget
from harness.records.grouping import Pool, label_of, pool_of, positions
from harness.records.run import Run
from suites.compiled import Matrix, Vector


def _limit(run: Run, budget: Budget | None) -> int:
    return run.budget if budget is None else min(run.budget, budget.evaluations(run.dimension))


def final_errors(runs: Sequence[Run], budgets: Sequence[Budget | None]) -> list[dict[Pool, Matrix]]:
    """By budget, function and dimension, a row for each algorithm: the least error, quartiles, and greatest.

    Errors end at the last target, so that runs which solved a problem tie. `runs` must be paired.
    """
    origins, floors = error_scales(runs)
    values = np.array([run.trace.best_at([_limit(run, budget) for budget in budgets]) for run in runs])
    errors = np.maximum(values - origins[:, None], floors[:, None])
    algorithms, shares = len(set(map(label_of, runs))), [0, 0.25, 0.5, 0.75, 1]
    found: list[dict[Pool, Matrix]] = [{} for _ in budgets]
    for pool, where in positions(map(pool_of, runs)).items():
        by_label = errors[where].reshape(algorithms, -1, len(budgets))
        for at_budget, rows in zip(found, quantiles(by_label, shares, axis=1).T):
            at_budget[pool] = rows
    return found


class MeanRanks(NamedTuple):
    ranks: dict[str, float]  # 1 is best
    p: float  # of Friedman's test that all algorithms are alike
    critical_difference: float  # Nemenyi's, at 5%: mean ranks that are further apart differ significantly


def mean_ranks(labels: Sequence[str], errors: Matrix) -> MeanRanks:
    """`errors` has a row for each function, and a column for each of two or more algorithms."""
    from scipy.special import chdtrc

    blocks, count = errors.shape
    each, others = errors[:, :, None], errors[:, None, :]
    ranks = (others < each).sum(axis=2) + ((others == each).sum(axis=2) + 1) / 2
    centred = ranks - (count + 1) / 2
    spread = (centred**2).sum()  # less where there are ties
    statistic = (count - 1) * (centred.sum(axis=0) ** 2).sum() / spread if spread else 0.0
    difference = _range_quantile(count) * math.sqrt(count * (count + 1) / (12 * blocks))
    p = float(chdtrc(count - 1, statistic))
    return MeanRanks(dict(zip(labels, ranks.mean(axis=0).tolist())), p, difference)


@functools.cache
def _range_quantile(count: int) -> float:
    """The 95% point of the range of so many standard normals. scipy.stats has it, but is slow to import."""
    from scipy.special import ndtr

    z, widths = np.linspace(-8, 8, 321), np.linspace(2, 9, 1401)
    inside = (ndtr(z + widths[:, None]) - ndtr(z)) ** (count - 1)
    below = count * np.trapezoid(np.exp(-(z**2) / 2) / math.sqrt(2 * math.pi) * inside, z)
    return float(np.interp(0.95, below, widths))


def anytime_scores(runs: Sequence[Run], budgets: Sequence[Budget | None]) -> Matrix:
    """By run and budget, the area over the convergence curve; NaN where a run cannot be scored.

    The curve is the log of the error, scaled from 0 at the first target to 1 at the last positive one, and
    the area is its mean over the evaluations. That is IOHprofiler's AOCC.
    """
    origins, units = scales(runs)
    scores = np.full((len(runs), len(budgets)), math.nan)
    for i, (run, origin, unit, least) in enumerate(zip(runs, origins, units, resolutions(runs))):
        if math.isnan(origin):
            continue
        first, last = run.indicator.targets[0], last_positive_target(run.indicator)
        gaps = run.trace.values - origin
        errors: Vector = np.where(gaps <= least, last, np.minimum(np.maximum(gaps / unit, last), first))
        gains = np.log(first / errors) / math.log(first / last)
        gains[1:] -= gains[:-1].copy()
        limits = np.array([_limit(run, budget) for budget in budgets], dtype=float)
        scores[i] = np.maximum(limits[:, None] - run.trace.evaluations, 0) @ gains / limits
    return scores
