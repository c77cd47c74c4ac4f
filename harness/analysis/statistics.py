"""Paired tests and intervals that assume nothing about the shape of a distribution."""

import math

import numpy as np
from numpy.typing import ArrayLike, NDArray

EXACT_UP_TO = 50  # pairs that differ; beyond, the normal approximation errs on the safe side
RESAMPLES = 1000


def sign_flip_test(differences: ArrayLike) -> float:
    """One-sided p-value for whole-numbered paired differences being positive.

    If the two sides are alike, each difference could as well have had the other sign. The
    p-value is the share of all such sign patterns whose sum is at least the observed one.
    """
    signed = np.asarray(differences, dtype=np.int64)
    sizes = np.abs(signed[signed != 0])
    if len(sizes) > EXACT_UP_TO:
        # Sums lie 2 gcd apart: half of that is the continuity correction.
        excess = int(signed.sum()) - int(np.gcd.reduce(sizes))
        return 0.5 * math.erfc(excess / math.sqrt(2 * np.square(sizes, dtype=float).sum()))
    ways = np.zeros(int(sizes.sum()) + 1)  # ways[s]: patterns whose positive part sums to s
    ways[0] = 1
    for size in sizes.tolist():
        ways[size:] += ways[:-size].copy()
    return float(ways[int(signed[signed > 0].sum()) :].sum() / ways.sum())


def signed_ranks(differences: NDArray[np.float64]) -> NDArray[np.int64]:
    """Wilcoxon's signed ranks, doubled so that tied ranks stay whole. A zero stays zero."""
    sizes = np.abs(differences)
    ordered = np.sort(sizes[sizes > 0])
    doubled = np.searchsorted(ordered, sizes, "left") + np.searchsorted(ordered, sizes, "right") + 1
    return np.asarray(np.sign(differences) * doubled, dtype=np.int64)


def holm(p_values: ArrayLike) -> NDArray[np.float64]:
    """Holm's adjusted p-values: the chance of any false finding in the family stays at alpha."""
    p = np.asarray(p_values, dtype=float)
    order = np.argsort(p)
    adjusted = np.empty_like(p)
    adjusted[order] = np.minimum(np.maximum.accumulate(p[order] * np.arange(len(p), 0, -1)), 1)
    return adjusted


def bootstrap_interval(samples: NDArray[np.float64]) -> NDArray[np.float64]:
    """The 95% percentile interval of the mean over the last axis, as [low, high] in the first.

    The seed is fixed, so that the same data always gives the same report.
    """
    n = samples.shape[-1]
    rng = np.random.default_rng(0)
    batch = 50  # resamples at a time, to bound the memory
    means = []
    for _ in range(RESAMPLES // batch):
        draws = rng.integers(n, size=(batch, n)) + n * np.arange(batch)[:, None]
        counts = np.bincount(draws.ravel(), minlength=batch * n).reshape(batch, n)
        means.append(samples @ counts.T.astype(float) / n)
    return np.quantile(np.concatenate(means, axis=-1), [0.025, 0.975], axis=-1)
