"""The tests of the regression gate, and how they share its chance of a false alarm."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from harness.analysis.evidence import Contrasts
from harness.analysis.losses import Pairs
from harness.analysis.statistics import sign_flip_test, signed_ranks
from harness.records.grouping import positions
from suites.compiled import Indices

# A function with fewer runs is ranked together with others, or its ranks would be mere signs.
RANKED_ALONE = 5


class Finding(NamedTuple):
    """The comparison on all shared runs, on one function, or in one dimension."""

    where: str
    runs: int  # without copies
    slowdown: float  # the geometric mean of the candidate's evaluations over the baseline's
    scores: tuple[float, float]  # of the baseline and the candidate
    p: float  # one-sided, and corrected, so that it is to be compared with alpha itself
    lost: bool
    preposition: str = ""  # that goes before `where` in a sentence

    @property
    def place(self) -> str:
        return f"{self.preposition} {self.where}".lstrip()

    @property
    def fall(self) -> float:
        return self.scores[0] - self.scores[1]


class Corrections(NamedTuple):
    """The factors on p-values."""

    overall: int  # each algorithm has two such tests
    part: int  # of a function or a dimension


class _Part(NamedTuple):
    where: str
    preposition: str
    trials: Indices  # without copies
    losses: Contrasts


class LossTests:
    """The tests of one algorithm: over all its runs, and on each function and dimension of several."""

    def __init__(self, pairs: Pairs) -> None:
        self.pairs = pairs
        by_function = (trials[pairs.distinct[trials]] for trials in pairs.functions.values())
        self._by_function = list(map(pairs.losses, by_function))
        self.overall = _joined(self._by_function)
        self.functions = [
            self._part(f"{suite} f{number} {pairs.records[trials[0]][0].name}".strip(), "on", trials)
            for (suite, number), trials in pairs.functions.items()
            if len(pairs.functions) > 1
        ]
        # A dimension whose runs are those of one function, or all there are, has its test already.
        tested = {trials.tobytes() for trials in (np.arange(len(pairs.trials)), *pairs.functions.values())}
        self.dimensions = [
            self._part(f"{dimension}-D", "in", trials)
            for dimension, trials in sorted(positions(trial[2] for trial in pairs.trials).items())
            if trials.tobytes() not in tested
        ]

    def _part(self, where: str, preposition: str, trials: Indices) -> _Part:
        distinct = self.pairs.without_copies(trials)
        return _Part(where, preposition, distinct, self.pairs.losses(distinct))

    def findings(
        self, corrections: Corrections, alpha: float, min_effect: float
    ) -> tuple[Finding, list[Finding], list[Finding]]:
        """Overall, on the functions, and in the dimensions."""
        pairs = self.pairs

        def finding(where: str, preposition: str, trials: Indices, p: float) -> Finding:
            slowdown = pairs.slowdown(trials)
            shares = pairs.hit[trials].sum(axis=2) / pairs.targets[trials, None]
            before, after = shares.mean(axis=0).tolist()
            lost = p <= alpha and slowdown > 1 + min_effect
            return Finding(where, len(trials), slowdown, (before, after), min(p, 1.0), lost, preposition)

        def of_part(part: _Part) -> Finding:
            p = corrections.part * sign_flip_test(*_ranked(part.losses))
            return finding(part.where, part.preposition, part.trials, p)

        # Ranks within a function keep erratic functions from drowning out the steady ones. The losses
        # themselves keep many slight gains from outvoting a few ruined problems.
        few = _joined([losses for losses in self._by_function if losses.size < RANKED_ALONE])
        many = (losses for losses in self._by_function if losses.size >= RANKED_ALONE)
        ranks = _joined([_ranked(losses) for losses in (few, *many)])
        p = corrections.overall * min(sign_flip_test(*ranks), sign_flip_test(*self.overall))
        overall = finding("overall", "", np.flatnonzero(pairs.distinct), p)
        return overall, list(map(of_part, self.functions)), list(map(of_part, self.dimensions))


def corrections_for(tests: Sequence[LossTests], alpha: float) -> Corrections:
    """Half of alpha goes to the overall tests and half to the others, unless none of those can fail."""
    parts = [part for test in tests for part in (*test.functions, *test.dimensions)]
    halved = any(2 * len(parts) * _least_p(part.losses) <= alpha for part in parts)
    return Corrections(2 * len(tests) * (1 + halved), 2 * len(parts))


def power_notes(tests: Sequence[LossTests], corrections: Corrections, alpha: float) -> list[str]:
    """Say so where a test could not fail even if every run were worse."""
    families = {
        "overall": [(test, test.overall) for test in tests],
        "on one function": [(test, part.losses) for test in tests for part in test.functions],
        "in one dimension": [(test, part.losses) for test in tests for part in test.dimensions],
    }
    notes = []
    for kind, family in families.items():
        correction = corrections.overall if kind == "overall" else corrections.part
        if weak := [test for test, losses in family if correction * _least_p(losses) > alpha]:
            advice = "add instances or repeats."
            if all(test.pairs.deterministic for test in set(weak)):
                advice = (
                    "add instances or problems, since repeats would be copies. A problem that is no longer "
                    "solved still fails the check while the other runs stay as they were."
                )
            notes.append(
                f"{len(weak)} of {len(family)} tests for a loss {kind} cannot fail, for too few runs. "
                f"Each needs {math.ceil(math.log2(correction / alpha))}: {advice}"
            )
    return notes


def _joined(parts: Sequence[Contrasts]) -> Contrasts:
    differences = np.concatenate([np.empty(0), *(part.differences for part in parts)])
    return Contrasts(differences, [choice for part in parts for choice in part.choices])


def _ranked(losses: Contrasts) -> Contrasts:
    """Each piece of evidence, resized to the rank of its size. For pairs, that is Wilcoxon's test."""
    sizes = [float(np.sqrt(np.mean(choice**2))) for choice in losses.choices]
    ranks = signed_ranks(np.append(losses.differences, sizes)).astype(float)
    count = len(losses.differences)
    resized = zip(losses.choices, ranks[count:], sizes)
    return Contrasts(ranks[:count], [choice * rank / size for choice, rank, size in resized if size])


def _least_p(losses: Contrasts) -> float:
    """The p-value if every run were worse."""
    return 0.5 ** len(losses.differences) / math.prod(float(len(choice)) for choice in losses.choices)
