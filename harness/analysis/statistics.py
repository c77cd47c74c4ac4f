"""Paired tests and intervals that assume nothing about the shape of a distribution."""

import math
from collections import Counter
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from suites.compiled import Indices, Vector

RESAMPLES = 1000
# Differences are put on a grid of at most this many steps. The test is exact for the rounded ones.
STEPS = 255
# Up to this many terms, patterns are counted one term at a time. Beyond, a Fourier transform is faster.
COUNTED_UP_TO = 1000
NEGLIGIBLE = 1e-12  # a p-value below this is given as an upper bound


def sign_flip_test(differences: ArrayLike, choices: Sequence[Vector] = ()) -> float:
    """The exact one-sided p-value for paired differences being positive.

    If the two sides are alike, each difference could as well have had the other sign. The p-value is
    the share of all such patterns whose sum is at least the observed one. Each of `choices` is one more
    term of that sum: its observed value, followed by the others that it could as well have had.
    """
    signed = np.asarray(differences, dtype=float)
    everything = np.concatenate([signed, *choices])
    largest = np.abs(everything).max(initial=0.0)
    if largest == 0:
        return 1.0
    scale = 1.0 if largest <= STEPS and np.array_equal(everything, everything.round()) else STEPS / largest
    # From here on, a term is how far it falls short of its greatest value, in whole steps.
    whole = np.rint(scale * signed).astype(np.int64)
    sizes = 2 * np.abs(whole[whole != 0])
    rounded = (np.rint(scale * choice).astype(np.int64) for choice in choices)
    shortfalls = [choice.max() - choice for choice in rounded]
    step = max(1, int(np.gcd.reduce(np.concatenate([sizes, *shortfalls]))))
    sizes, shortfalls = sizes // step, [choice // step for choice in shortfalls]
    observed = int(-2 * whole[whole < 0].sum()) // step + sum(int(choice[0]) for choice in shortfalls)

    mean = sizes.sum() / 2 + sum(choice.mean() for choice in shortfalls)
    spread = math.hypot(*sizes.tolist(), *(choice.max() for choice in shortfalls))
    bound = math.exp(-2 * ((mean - observed) / spread) ** 2) if observed < mean else 1.0  # Hoeffding's
    if bound < NEGLIGIBLE:
        return bound
    if len(sizes) + len(shortfalls) <= COUNTED_UP_TO:
        return min(1.0, _counted_tail(sizes, shortfalls, observed))
    return min(1.0, max(NEGLIGIBLE, _transformed_tail(sizes, shortfalls, observed, mean, spread)))


def _counted_tail(sizes: Indices, shortfalls: Sequence[Indices], observed: int) -> float:
    ways = np.zeros(observed + 1)  # ways[s]: patterns whose shortfalls sum to s
    ways[0] = 1
    for size in sizes[sizes <= observed].tolist():
        ways[size:] += ways[:-size].copy()
    ways /= 2.0 ** len(sizes)
    for choice in shortfalls:
        ways = np.convolve(ways, np.bincount(choice) / len(choice))[: observed + 1]
    return float(ways.sum())


def _transformed_tail(
    sizes: Indices, shortfalls: Sequence[Indices], observed: int, mean: float, spread: float
) -> float:
    """The distribution of a sum is the product of its terms' transforms."""
    length = 2 ** math.ceil(math.log2(10 * spread))  # by Hoeffding's bound, nothing lies further out
    terms = Counter([(0, size) for size in sizes.tolist()] + [tuple(np.sort(row)) for row in shortfalls])
    spectrum = np.ones(length // 2 + 1, complex)
    for values, count in sorted(terms.items()):
        spectrum *= np.fft.rfft(np.bincount(values) / len(values), length) ** count
    least = int(mean) - length // 2
    return float(np.roll(np.fft.irfft(spectrum, length), -least)[: observed - least + 1].sum())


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


def quantiles(values: ArrayLike, shares: Sequence[float], axis: int = 0) -> NDArray[np.float64]:
    """As `np.quantile`, which gives NaN beside an infinite value. Between one and any other lies infinity."""
    ordered = np.sort(np.moveaxis(np.asarray(values, dtype=float), axis, 0), axis=0)
    found = []
    for share in shares:
        place = share * (len(ordered) - 1)
        below, above, part = ordered[math.floor(place)], ordered[math.ceil(place)], place % 1
        # Equal neighbours give their very value, so that ties stay ties.
        found.append(np.where(below == above, below, (1 - part) * below + part * above) if part else below)
    return np.array(found)


def interval_of_equals(share: float, count: int) -> tuple[float, float]:
    """The 95% interval of a mean in [0, 1] whose samples are all equal, so that resampling shows nothing.

    One sample says nothing of the spread. With more, Clopper and Pearson's bound limits the chance of others.
    """
    unseen = 1.0 if count == 1 else 1 - 0.025 ** (1 / count)
    return share * (1 - unseen), share + (1 - share) * unseen


def bootstrap_interval(samples: NDArray[np.float64], weights: Vector | None = None) -> NDArray[np.float64]:
    """The 95% percentile interval of the weighted mean over the last axis, as [low, high] in the first.

    The seed is fixed, so that the same data always gives the same report.
    """
    n = samples.shape[-1]
    rng = np.random.default_rng(0)
    batch = 50  # resamples at a time, to bound the memory
    means = []
    for _ in range(RESAMPLES // batch):
        draws = rng.integers(n, size=(batch, n)) + n * np.arange(batch)[:, None]
        counts = np.bincount(draws.ravel(), minlength=batch * n).reshape(batch, n)
        drawn = counts * (1.0 if weights is None else weights)
        means.append(samples @ drawn.T / drawn.sum(axis=1))
    return np.quantile(np.concatenate(means, axis=-1), [0.025, 0.975], axis=-1)
