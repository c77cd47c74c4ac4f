"""Does a peer do as well through the harness as by itself? About half an hour.

A run's score is the share of 36 targets that it reaches within the budget: from 1 to 1e-7 of the gap between
the start and the best value that any run of any peer found on that problem.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from benchmarks.peers.alone import ALONE
from benchmarks.peers.sides import Case, by_itself, cases, through_harness
from benchmarks.timing import Row

TARGETS = 10.0 ** -(np.arange(36) / 5)
MOST_BEHIND = 0.02
# Budgets are in simplex gradients, of n + 1 evaluations. Peers that take longer for each get fewer.
BUDGET = 100
SMALLER_BUDGETS = {
    **dict.fromkeys(("scipy-de", "cma"), 50),
    **dict.fromkeys(("pymoo-nsga2", "pymoo-sms-emoa"), 30),
    **dict.fromkeys(("scipy-cobyqa", "scipy-cobyla", "lq-cma"), 15),
}
REPEATS = {"scipy-de": 2, "cma": 2}
# By themselves, the others take no constraints, and are compared on the bounded problems alone.
WITH_CONSTRAINTS = (
    "scipy-cobyqa",
    "scipy-cobyla",
    "scipy-slsqp",
    "scipy-de",
    "cma",
    "pymoo-nsga2",
    "pymoo-sms-emoa",
)

Finals = dict[int, list[float]]  # by the place of a case: the best feasible value of each repeat


def planned(peer: str, chosen: Sequence[Case]) -> Iterator[tuple[int, int, int]]:
    """The place of the case, the budget and the seed of each run."""
    for place, case in enumerate(chosen):
        if peer in WITH_CONSTRAINTS or not case.problem.constrained:
            budget = SMALLER_BUDGETS.get(peer, BUDGET) * (case.problem.dimension + 1)
            for repeat in range(REPEATS.get(peer, 1)):
                yield place, budget, 1 + place + 1000 * repeat


def scores(chosen: Sequence[Case], sides: Sequence[Finals]) -> list[float]:
    """The mean score of each side."""
    hits: list[list[float]] = [[] for _ in sides]
    for place, case in enumerate(chosen):
        best = min(value for side in sides for value in side.get(place, [np.inf]))
        # An infeasible start has no value to measure from.
        gap = max(1.0, abs(best)) if case.at_start == np.inf else case.at_start - best
        for side, found in zip(sides, hits):
            for value in side.get(place, []):
                found.append(float(np.mean(value < best + TARGETS * gap)) if value < case.at_start else 0.0)
    return [float(np.mean(found)) for found in hits]


def measure() -> Iterator[Row]:
    for name, chosen in cases().items():
        sides: list[Finals] = []
        for peer in ALONE:
            for final_value in (through_harness, by_itself):
                sides.append({})
                for place, budget, seed in planned(peer, chosen):
                    sides[-1].setdefault(place, []).append(final_value(peer, chosen[place], budget, seed))
        found = scores(chosen, sides)
        for peer, ours, alone in zip(ALONE, found[::2], found[1::2]):
            yield Row(
                f"`{peer}` on {name}: lead in score",
                "by itself",
                [ours - alone],
                at_least=-MOST_BEHIND,
                unit="",
                detail=f"{ours:.3f} here, {alone:.3f} by itself",
            )
