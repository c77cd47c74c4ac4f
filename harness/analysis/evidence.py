"""How much each run counts. A copy of a run tells nothing new, so identical runs count once."""

from collections import Counter
from collections.abc import Hashable, Iterable, Sequence
from typing import NamedTuple

import numpy as np

from harness.records.budget import Budget
from harness.records.grouping import positions, problem_of
from harness.records.run import Run
from suites.compiled import Indices, Vector


def history(run: Run, budget: Budget | None = None) -> Hashable:
    """What a run did within a budget. Runs with equal histories are copies of each other."""
    evaluations, values = run.trace.evaluations, run.trace.values
    if budget is not None:
        length = evaluations.searchsorted(budget.evaluations(run.dimension), "right")
        evaluations, values = evaluations[:length], values[:length]
    # Our own traces are exact, so they also reveal one problem that is listed under two names.
    function = None if run.version else (run.suite, run.function)
    return function, run.dimension, run.f_start, evaluations.tobytes(), values.tobytes()


def numbered(keys: Iterable[Hashable]) -> Indices:
    """The same number for equal keys, counted from 0 in order of first appearance."""
    numbers: dict[Hashable, int] = {}
    return np.array([numbers.setdefault(key, len(numbers)) for key in keys], dtype=np.int64)


def trial_weights(paired: Sequence[Sequence[Run]]) -> Vector:
    """Each trial's weight in a mean, given each algorithm's runs on the same trials.

    Every problem weighs the same, however many repeats it has. A repeat that has the seeds and the
    histories of an earlier one weighs nothing.
    """
    problems = [problem_of(run) for run in paired[0]] if paired else []
    if len(set(problems)) == len(problems):
        return np.ones(len(problems))
    keys = (
        (problem, *((run.seed, history(run)) for run in rivals))
        for problem, *rivals in zip(problems, *paired)
    )
    firsts = np.unique(numbered(keys), return_index=True)[1].tolist()
    repeats = Counter(problems[trial] for trial in firsts)
    weights, most = np.zeros(len(problems)), max(repeats.values())
    weights[firsts] = [most / repeats[problems[trial]] for trial in firsts]
    return weights


class Contrasts(NamedTuple):
    """The independent pieces of evidence that one side's values exceed the other's."""

    differences: Vector  # of pairs of runs; each could as well have had the other sign
    # Where one run stands against several: its lead over their mean, then the lead that each of them
    # would have had in its place. If the sides are alike, all of these are equally likely.
    choices: list[Vector]

    @property
    def size(self) -> int:
        return len(self.differences) + len(self.choices)


def contrasts(
    values: tuple[Vector, Vector], histories: tuple[Indices, Indices], weights: Vector
) -> Contrasts:
    """Compare two sides, trial by trial. `histories` numbers their runs, and gives copies one number."""
    ours, theirs = histories
    _, firsts, copy_of = np.unique(ours * (theirs.max() + 1) + theirs, return_index=True, return_inverse=True)
    merged = np.bincount(copy_of, weights)
    counts = merged > 0
    # Copies differ in value where their problems differ in the optimum, and none of them comes first.
    first, second = (np.bincount(copy_of, weights * side)[counts] / merged[counts] for side in values)
    ours, theirs, merged = ours[firsts[counts]], theirs[firsts[counts]], merged[counts] / merged[counts].min()
    # A run that is in several pairs, as that of a deterministic solver is, stands alone against its partners.
    uses = np.bincount(ours)[ours], np.bincount(theirs)[theirs]
    choices = []
    for sign, lone, others, numbers, chosen in (
        (1, first, second, ours, (uses[0] > 1) & (uses[0] >= uses[1])),
        (-1, second, first, theirs, uses[1] > uses[0]),
    ):
        trials = np.flatnonzero(chosen)
        for group in (trials[where] for where in positions(numbers[trials].tolist()).values()):
            pool = np.append(lone[group].mean(), others[group])
            choices.append(sign * merged[group].mean() * (len(pool) * pool - pool.sum()))
    paired = (uses[0] == 1) & (uses[1] == 1)
    # Rounding errors, which depend on the order of the trials, must break no tie.
    return Contrasts((merged * (first - second))[paired].round(9), [choice.round(9) for choice in choices])
