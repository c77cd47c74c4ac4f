"""Dropping hopeless candidates early, by successive halving (Li et al. 2020).

The training trials are split into stages. A candidate is scored on all the trials so far after each, and
goes on only if that score is among the best of the recent ones at the same stage.
"""

import math
import statistics
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from harness.records.run import Run

FEWEST_TRIALS = 5  # in a stage; a score on fewer says too little
RECENT = 200  # scores that a candidate is compared with, so that the bar rises as the search improves
FEWEST_SCORES = 4  # until a stage has seen so many, every candidate goes on

Scores = list[float]  # of one candidate, after each stage that it ran; lower is better


class Rules(NamedTuple):
    cost_shares: tuple[float, ...]  # of a whole candidate's cost, spent by the end of each early stage
    kept: float  # the share of candidates that go on from a stage


# A checkpoint notes the number of its rules, and goes on under them. In rules 1 the first stage is so short
# that one or two lucky problems decide it, which drops the best candidates.
RULES = {1: Rules((0.015, 0.12), 0.18), 2: Rules((0.04, 0.12), 0.25)}
NEWEST_RULES = 2


def stages(references: Sequence[Sequence[Run]], cost_shares: Sequence[float], seed: int) -> list[list[int]]:
    """Trials by stage, as indices into each reference's runs.

    The order is random, so that early stages are varied, and favours cheap trials. Cost is reckoned from
    the references' evaluations and not from their seconds, which would differ from one search to the next.
    """
    costs = np.mean([[(run.evaluations + 1) * run.dimension for run in runs] for runs in references], axis=0)
    order = np.argsort(costs * np.random.default_rng(seed).exponential(size=len(costs)), kind="stable")
    spent = np.cumsum(costs[order]) / costs.sum()
    ends = [0]
    for share in cost_shares:
        end = max(int(np.searchsorted(spent, share)), ends[-1] + FEWEST_TRIALS)
        if end + FEWEST_TRIALS <= len(order):
            ends.append(end)
    return [stage.tolist() for stage in np.split(order, ends[1:])]


class Race:
    """Decides who goes on. The first `exempt` candidates always do: PSADE needs its members' objectives."""

    def __init__(self, n_stages: int, kept: float, exempt: int) -> None:
        self._seen: list[list[float]] = [[] for _ in range(n_stages)]
        self._kept, self._exempt = kept, exempt

    def record(self, scores: Scores) -> None:
        for seen, score in zip(self._seen, scores):
            seen.append(score)

    def goes_on(self, scores: Scores) -> bool:
        recent = self._seen[len(scores) - 1][-RECENT:]
        if len(self._seen[0]) < self._exempt or len(recent) < FEWEST_SCORES:
            return True
        return scores[-1] <= sorted(recent)[math.ceil(self._kept * len(recent)) - 1]

    def finished(self, scores: Scores) -> bool:
        return len(scores) == len(self._seen)

    def objective(self, scores: Scores) -> float:
        """Infinite for a candidate that was dropped, or was invalid and has no scores."""
        return scores[-1] if self.finished(scores) else math.inf

    def estimate(self, scores: Scores) -> float:
        """The value that the search goes by.

        A dropped candidate counts with its last score, so that it can still replace a worse member, but
        as no better than the typical candidate that finished.
        """
        if not scores or self.finished(scores):
            return self.objective(scores)
        return max(scores[-1], statistics.median(self._seen[-1][-RECENT:]))
