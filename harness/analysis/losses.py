"""A candidate's runs beside its baseline's: what each pair lost, and which losses chance cannot explain."""

import math
from collections.abc import Sequence

import numpy as np

from harness.analysis.baseline import Record, checkpoints
from harness.analysis.evidence import Contrasts, contrasts, numbered
from harness.analysis.scales import distances, scale_of
from harness.records.grouping import Trial, positions
from suites.compiled import Indices, Vector
from suites.measures.indicator import MOST_TARGETS, Indicator
from suites.measures.trace import Trace

MISS_PENALTY = 2  # a target that was missed counts as hit at this many budgets
MANY_TARGETS = 10  # two decades of accuracy: a run that loses these has lost its problem
# Runs count as otherwise reproduced if this share of those that lost nothing is exactly as before.
REPRODUCED = 0.9


class Pairs:
    """One algorithm's runs on both sides of a check. Arrays go by trial, side and target."""

    def __init__(self, trials: Sequence[Trial], records: Sequence[tuple[Record, Record]]) -> None:
        self.trials, self.records = trials, records
        budgets = np.array([_shared_budget(*pair) for pair in records])
        problems = positions(trial[:4] for trial in trials)
        times = np.empty((len(trials), 2, MOST_TARGETS))
        # Past a trial's own number of targets, both sides count as missing, which cancels.
        self.targets = np.array([len(after.indicator.targets) for _, after in records])
        for where in problems.values():
            times[where] = _runtimes([records[i] for i in where], budgets[where])
        self.times = np.where(times <= budgets[:, None, None], times, np.inf)
        self.hit = np.isfinite(self.times)
        # A run's cost grows both when it hits targets later and when it no longer hits them.
        charged = np.where(self.hit, self.times, MISS_PENALTY * budgets[:, None, None])
        self._costs = np.log(charged).sum(axis=2)
        self._histories = [self._numbered_histories(side) for side in (0, 1)]
        # Equal histories on problems with other optima are told apart, or the first would speak for both.
        self._copy_of = numbered(zip(*self._histories, (row.tobytes() for row in self.times), budgets))
        self.functions = positions(trial[:2] for trial in trials)
        # Where functions share a copy, their content says which keeps it, since their numbers must not.
        by_content = np.concatenate(sorted(self.functions.values(), key=self._content))
        self.distinct = np.zeros(len(trials), dtype=bool)  # True for one of each set of copies
        self.distinct[self.without_copies(by_content)] = True

    def _numbered_histories(self, side: int) -> Indices:
        """A baseline of version 1 has no histories, so there the problem and the runtimes stand in."""
        rows = zip(self.trials, self.records, self.times[:, side])
        return numbered(pair[side].history or (trial[:4], times.tobytes()) for trial, pair, times in rows)

    def _content(self, trials: Indices) -> list[tuple[bytes, str, str]]:
        return sorted(
            (self.times[i].tobytes(), self.records[i][0].history, self.records[i][1].history) for i in trials
        )

    def without_copies(self, trials: Indices) -> Indices:
        """These trials, less each whose pair of runs is a copy of an earlier one among them."""
        return trials[np.sort(np.unique(self._copy_of[trials], return_index=True)[1])]

    def losses(self, trials: Indices) -> Contrasts:
        """How much more the candidate's runs cost than the baseline's, on trials that hold no copies."""
        if not len(trials):
            return Contrasts(np.empty(0), [])
        costs, (before, after) = self._costs[trials], self._histories
        return contrasts((costs[:, 1], costs[:, 0]), (after[trials], before[trials]), np.ones(len(trials)))

    def slowdown(self, trials: Indices) -> float:
        """The geometric mean of the candidate's evaluations over the baseline's."""
        # Targets that neither side hits, or that the start point already does, would dilute it.
        at_stake = self.hit[trials].any(axis=1) & (self.times[trials] > 1).any(axis=1)
        return math.exp(np.diff(self._costs[trials]).round(9).sum() / max(at_stake.sum(), 1))

    @property
    def deterministic(self) -> bool:
        """Whether more repeats would only be copies."""
        return not self.distinct.all() or all(before.used_seed is False for before, _ in self.records)

    def lost_for_certain(self) -> list[Trial]:
        """The problems that the candidate no longer solves, where chance is ruled out without a test."""
        hits = self.hit.sum(axis=2)
        moved = (self.hit & (self.times > 1)).sum(axis=2) > 0  # past the first point
        solved, dead = hits == self.targets[:, None], moved[:, 0] & ~moved[:, 1] & (hits[:, 0] > hits[:, 1])
        lost = (solved[:, 0] & ~solved[:, 1]) | (hits[:, 0] - hits[:, 1] >= MANY_TARGETS) | dead

        # Two runs that get nowhere agree whatever the solver does, so they say nothing on reproduction.
        telling = ~lost & moved.any(axis=1) & self.distinct
        same = (self.times[:, 0] == self.times[:, 1]).all(axis=1)
        reproduced = telling.any() and same[telling].mean() >= REPRODUCED
        same_luck = np.array([_same_luck(*pair) for pair in self.records])
        no_luck = np.array([before.used_seed is after.used_seed is False for before, after in self.records])
        certain = (lost & same_luck & reproduced) | (solved[:, 0] & dead & no_luck)
        return [self.trials[i] for i in np.flatnonzero(certain).tolist()]


def _same_luck(before: Record, after: Record) -> bool:
    """Whether another seed cannot be why the baseline's run went better. Old baselines hold no seeds."""
    return before.used_seed is False or None in (before.seed, after.seed) or before.seed == after.seed


def _shared_budget(before: Record, after: Record) -> int:
    budget = min(before.budget, after.budget)
    if isinstance(before.progress, Trace) and before.budget != after.budget:
        return int(checkpoints(budget)[-1])  # the last count at which both were recorded
    return budget


def _runtimes(pairs: Sequence[tuple[Record, Record]], budgets: Indices) -> list[list[Vector]]:
    """The evaluations to each target, for the pairs on one problem."""
    records = [record for pair in pairs for record in pair]
    traces = [record.progress for record in records if isinstance(record.progress, Trace)]
    if len(traces) < len(records):
        times = [np.asarray(record.progress) for record in records]
    else:
        # A baseline of version 1 does not know the indicator of a user's problem.
        indicator = max((record.indicator for record in records), key=lambda kind: kind.relative)
        ends = [float(trace.best_at(budget)) for trace, budget in zip(traces, np.repeat(budgets, 2))]
        best, resolution = min((end, record.resolution or 0.0) for end, record in zip(ends, records))
        known = [record.f_start for record in records if record.f_start is not None]
        firsts = [float(trace.values[0]) for trace, end in zip(traces, ends) if end < math.inf]
        start = 0.0 if indicator.of_hypervolume else max(known or firsts, default=math.inf)
        origin, unit = scale_of(indicator, None, start, best, indicator is Indicator.FEASIBLE and not known)
        levels = np.empty(0) if math.isnan(origin) else distances(indicator, unit, resolution, None)
        times = [trace.hitting_times(levels, origin) for trace in traces]
    padded = [np.append(row, np.full(MOST_TARGETS - len(row), np.inf)) for row in times]
    return [padded[i : i + 2] for i in range(0, len(padded), 2)]
