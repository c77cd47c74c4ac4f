"""Which algorithm is better, and whether the data can tell."""

from collections.abc import Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np

from harness.analysis.statistics import bootstrap_interval, holm, sign_flip_test
from suites.compiled import Indices
from suites.trace import TARGETS

ALPHA = 0.05


class Standing(NamedTuple):
    """An algorithm's place in a ranking. The dictionaries are keyed by its rivals."""

    algorithm: str
    score: float
    low: float  # the 95% bootstrap interval of the score
    high: float
    better_than: tuple[str, ...]  # significantly
    wins: dict[str, int]  # trials on which it hit more targets
    p_values: dict[str, float]  # two-sided, paired, with Holm's correction over all pairs


def rank(labels: Sequence[str], hits: Indices) -> list[list[Standing]]:
    """A ranking, best first, for each budget. `hits` counts targets by budget, algorithm and trial."""
    shares = hits / len(TARGETS)
    low, high = bootstrap_interval(shares)
    scores = hits.sum(axis=-1) / (len(TARGETS) * hits.shape[-1])  # so that equal counts tie exactly
    return [_standings(labels, *at_budget) for at_budget in zip(hits, scores, low, high)]


def _standings(
    labels: Sequence[str], hits: Indices, scores: np.ndarray, low: np.ndarray, high: np.ndarray
) -> list[Standing]:
    order = np.argsort(-scores, kind="stable").tolist()
    pairs = list(combinations(order, 2))  # the first of each has the higher score
    p = np.ones((len(labels), len(labels)))
    for (a, b), adjusted in zip(pairs, holm([2 * sign_flip_test(hits[a] - hits[b]) for a, b in pairs])):
        p[a, b] = p[b, a] = adjusted
    wins = (hits[:, None] > hits[None]).sum(axis=-1)
    return [
        Standing(
            algorithm=labels[a],
            score=float(scores[a]),
            low=float(low[a]),
            high=float(high[a]),
            better_than=tuple(labels[b] for b in order if scores[a] > scores[b] and p[a, b] <= ALPHA),
            wins={labels[b]: int(wins[a, b]) for b in order if b != a},
            p_values={labels[b]: float(p[a, b]) for b in order if b != a},
        )
        for a in order
    ]
