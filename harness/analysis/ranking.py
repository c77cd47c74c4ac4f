"""Which algorithm is better, and whether the data can tell."""

from collections.abc import Mapping, Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np

from harness.analysis.evidence import contrasts, history, numbered, trial_weights
from harness.analysis.runtimes import Runtimes
from harness.analysis.statistics import bootstrap_interval, holm, interval_of_equals, sign_flip_test
from harness.records.budget import Budget
from suites.compiled import Indices, Matrix, Vector

ALPHA = 0.05


class Standing(NamedTuple):
    """An algorithm's place in a ranking, as `Results.ranking` gives it. Dictionaries are keyed by rivals."""

    algorithm: str
    score: float
    low: float  # the 95% interval of the score; from 0 to 1 for a single run
    high: float
    better_than: tuple[str, ...]  # significantly
    wins: dict[str, int]  # trials on which it hit more targets
    p_values: dict[str, float]  # two-sided, paired, with Holm's correction over all pairs


class Ranking(NamedTuple):
    standings: list[Standing]  # best first; a test covers the functions that were run
    # For each algorithm, the rivals that it also beats with functions as the units of the test.
    across_functions: dict[str, tuple[str, ...]]


class Contest:
    """Algorithms that ran the same trials in the same order, ready to be ranked on any part of them."""

    def __init__(self, measured: Mapping[str, Runtimes], budgets: Sequence[Budget | None]) -> None:
        self._labels = sorted(measured)  # so that the order in which they were given changes nothing
        entrants = [measured[label] for label in self._labels]
        self._targets = entrants[0].targets.max()  # hits on a problem with fewer are scaled up to these
        # By budget, algorithm and trial.
        self._hits = np.array([[each.hits(budget) for each in entrants] for budget in budgets], dtype=float)
        self._hits *= self._targets / entrants[0].targets
        paired = [entrant.runs for entrant in entrants]
        self._histories = np.array(
            [[numbered(history(run, budget) for run in runs) for runs in paired] for budget in budgets]
        )
        self._weights = trial_weights(paired)
        self._functions = numbered((run.suite, run.function) for run in entrants[0].runs)

    def rank(self, trials: Indices | None = None) -> list[Ranking]:
        """A ranking for each budget."""
        where = np.flatnonzero(self._weights) if trials is None else trials[self._weights[trials] > 0]
        hits, histories, weights = self._hits[..., where], self._histories[..., where], self._weights[where]
        low, high = _intervals(hits / self._targets, histories, weights)
        return [
            self._ranking(*at_budget, weights, self._functions[where])
            for at_budget in zip(hits, histories, low, high)
        ]

    def _ranking(
        self, hits: Matrix, histories: Indices, low: Vector, high: Vector, weights: Vector, functions: Indices
    ) -> Ranking:
        labels = self._labels
        scores = (hits * weights).sum(axis=1).round(6) / (self._targets * weights.sum())  # ties stay exact
        order = np.argsort(-scores, kind="stable").tolist()
        pairs = list(combinations(order, 2))  # the first of each has the higher score

        def two_sided(a: int, b: int) -> float:
            if scores[a] == scores[b]:  # then only their names say which comes first
                return 1.0
            return 2 * sign_flip_test(*contrasts((hits[a], hits[b]), (histories[a], histories[b]), weights))

        p = dict(zip(pairs, holm([two_sided(a, b) for a, b in pairs]).tolist()))
        beats = [(a, b) for a, b in pairs if scores[a] > scores[b] and p[a, b] <= ALPHA]

        means = _function_means(hits, weights, functions)
        by_function = holm(
            [2 * sign_flip_test(means[a] - means[b]) if (a, b) in beats else 1 for a, b in pairs]
        )
        holds = [pair for pair, adjusted in zip(pairs, by_function) if adjusted <= ALPHA]

        def wins(a: int, b: int) -> int:
            won = hits[a] > hits[b]
            return len(set(zip(histories[a, won].tolist(), histories[b, won].tolist())))

        standings = [
            Standing(
                algorithm=labels[a],
                score=float(scores[a]),
                low=float(low[a]),
                high=float(high[a]),
                better_than=tuple(labels[b] for first, b in beats if first == a),
                wins={labels[b]: wins(a, b) for b in order if b != a},
                p_values={labels[b]: p[(a, b) if (a, b) in p else (b, a)] for b in order if b != a},
            )
            for a in order
        ]
        return Ranking(standings, {labels[a]: tuple(labels[b] for i, b in holds if i == a) for a in order})


def spell_interval(standing: Standing, between: str) -> str:
    """With `between` between its ends."""
    if (standing.low, standing.high) == (0, 1):
        return "too few runs"
    return f"{standing.low:.3f}{between}{standing.high:.3f}"


def verdict(standings: Sequence[Standing], budget: str) -> str:
    """The ranking in one sentence."""
    first, *rest = standings
    level = [rival.algorithm for rival in rest if rival.score == first.score]
    close = [rival.algorithm for rival in rest if rival.algorithm not in first.better_than]
    if level:
        case, rivals = "level", listed(level, "and")
    elif close:
        case, rivals = "close", listed(close, "or")
    elif len(rest) == 1:
        case, rivals = "better", rest[0].algorithm
    else:
        case, rivals = "best" if rest else "alone", ""
    return verdicts_at(budget)[case].format(leader=first.algorithm, score=f"{first.score:.1%}", rivals=rivals)


def verdicts_at(budget: str) -> dict[str, str]:
    """Every wording of a verdict. The page gets them all, to fill in for whichever algorithms are ticked."""
    at = "at the full budget" if budget == "full" else f"at a budget of {budget}"
    return {
        "alone": f"{{leader}} hits {{score}} of the targets {at}.",
        "level": f"{{leader}} is level with {{rivals}} {at}.",
        "close": f"{{leader}} leads {at}, but is not significantly better than {{rivals}}.",
        "better": f"{{leader}} is best {at}: significantly better than {{rivals}} on these functions.",
        "best": f"{{leader}} is best {at}: significantly better than each of the others on these functions.",
    }


def listed(labels: Sequence[str], word: str, most: int = 3) -> str:
    """As in "a, b and c"."""
    if len(labels) > most:
        return f"{len(labels)} others"
    return labels[0] if len(labels) == 1 else f"{', '.join(labels[:-1])} {word} {labels[-1]}"


def _function_means(hits: Matrix, weights: Vector, functions: Indices) -> Matrix:
    totals = np.bincount(functions, weights)
    return np.array([np.bincount(functions, weights * row)[totals > 0] for row in hits]) / totals[totals > 0]


def _intervals(shares: Matrix, histories: Indices, weights: Vector) -> Matrix:
    """The bootstrap interval by budget and algorithm, in which copies of a run are drawn as one."""
    # By their weights, so that they share their draws.
    alike: dict[bytes, list[tuple[tuple[int, ...], Vector]]] = {}
    bounds = np.empty((2, *shares.shape[:2]))
    for place in np.ndindex(shares.shape[:2]):
        _, copy_of = np.unique(histories[place], return_inverse=True)
        merged = np.bincount(copy_of, weights)
        values = (np.bincount(copy_of, weights * shares[place]) / merged).round(12)
        merged = (merged / merged.min()).round(9)
        if values.min() == values.max():
            bounds[:, *place] = interval_of_equals(values[0], len(values))
            continue
        order = np.lexsort((values, merged))  # the draws must not depend on how problems are numbered
        alike.setdefault(merged[order].tobytes(), []).append((place, values[order]))
    for merged_bytes, members in alike.items():
        samples = np.array([values for _, values in members])
        intervals = bootstrap_interval(samples, np.frombuffer(merged_bytes))
        for ((budget, algorithm), _), interval in zip(members, intervals.T):
            bounds[:, budget, algorithm] = interval
    return bounds
