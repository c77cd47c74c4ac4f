"""A fair comparison: every algorithm on the same problems, with the same budgets."""

from collections.abc import Sequence
from itertools import combinations
from typing import NamedTuple

from harness.analysis.merits import on_feasible_points
from harness.records.costs import cut
from harness.records.definition import definition_of, difference
from harness.records.grouping import Trial, counted, gathered, grouped, plural, same_start, trial_of
from harness.records.run import APART, UNLIMITED, Run
from suites.suite import spell_numbers

MAX_APART = 5  # problems that are named as differing between sources


class Pairing(NamedTuple):
    runs: dict[str, list[Run]]  # for each label, a run on each trial, in the same order
    left_out: list[str]  # sentences


def pair(runs: Sequence[Run]) -> Pairing:
    """Keep the trials that all algorithms ran, each up to the least of their budgets."""
    runs = on_feasible_points(runs)
    by_label = gathered((run.algorithm, (trial_of(run), run)) for run in runs)
    trials = {label: dict(pairs) for label, pairs in by_label.items()}
    shared, apart = _shared(trials)
    left_out = [
        f"{label}: {counted(len(trials.pop(label)))}, as it shares no problem with the rest."
        for label in apart
    ]
    left_out += differing_problems(runs)
    rivals = {trial: [by_trial[trial] for by_trial in trials.values()] for trial in shared}
    changed = {trial: reason for trial in shared if (reason := _change(rivals[trial]))}
    for reason, where in grouped(sorted(changed), changed.__getitem__).items():
        left_out.append(
            f"{counted(len(where))} of each algorithm, on f{spell_numbers(trial[1] for trial in where)}: "
            f"{reason} between them, so the problem was changed. Run them again together."
        )
    # The one algorithm that is left where all problems differ is no comparison.
    nothing_shared = len(trials) == 1 and bool(apart) and any(APART in run.notes for run in runs)
    order = [] if nothing_shared else sorted(shared - changed.keys())
    budgets = [_least_budget(rivals[trial]) for trial in order]
    paired = {}
    for label, by_trial in trials.items():
        kept = [by_trial[trial] for trial in order]
        if extra := [run for trial, run in by_trial.items() if trial not in shared]:
            left_out.append(
                f"{label}: {len(extra):,} of {len(by_trial):,} runs, which not every algorithm has"
                f"{_what_differs(extra, kept)}."
            )
        if longer := sum(run.evaluations > budget for run, budget in zip(kept, budgets)):
            end = f"the end of {counted(longer)}"
            left_out.append(f"{label}: {end}, past the budget that all algorithms had.")
        paired[label] = [cut(run, budget) for run, budget in zip(kept, budgets)]
    return Pairing(paired, left_out)


def _shared(trials: dict[str, dict[Trial, Run]]) -> tuple[set[Trial], list[str]]:
    """The trials in common, and the labels that had to go for any to remain."""
    holders = gathered((trial, label) for label, by_trial in trials.items() for trial in by_trial)
    by_holders = grouped(holders, lambda trial: tuple(holders[trial]))
    kept = max(by_holders, key=lambda labels: (len(labels), len(by_holders[labels])), default=())
    return set(by_holders.get(kept, ())), [label for label in trials if label not in kept]


def _change(rivals: Sequence[Run]) -> str:
    """How runs under one number show that their problem was not the same, if they do."""
    if rivals[0].indicator.relative:
        exact = next((run.f_start for run in rivals if run.start_is_exact), None)
        if not all(same_start(exact, run.f_start) for run in rivals):
            return "f(x0) differs"
    if not any(run.definition for run in rivals):
        return ""
    definitions = {run.definition: known for run in rivals if (known := definition_of(run)) is not None}
    reasons = (difference(*two) for two in combinations(definitions.values(), 2))
    return next(filter(None, reasons), "")


def differing_problems(runs: Sequence[Run]) -> list[str]:
    """Sentences on problems that several sources have by one name, and that are not the same."""
    sentences = list(dict.fromkeys(run.notes[APART] for run in runs if APART in run.notes))
    if len(sentences) > MAX_APART:
        sentences[MAX_APART:] = [f"{len(sentences) - MAX_APART:,} more problems differ between the sources."]
    return sentences


def _least_budget(runs: Sequence[Run]) -> int:
    budget = min(run.budget for run in runs)
    return budget if budget < UNLIMITED else max(run.evaluations for run in runs)


def _what_differs(extra: Sequence[Run], kept: Sequence[Run]) -> str:
    parts = []
    if suites := sorted({run.suite for run in extra} - {run.suite for run in kept}):
        parts.append(f"suite {', '.join(suites)}")
    others = [run for run in extra if run.suite not in suites]
    for field in ("dimension", "function", "instance", "repeat"):
        if numbers := {getattr(run, field) for run in others} - {getattr(run, field) for run in kept}:
            parts.append(f"{plural(field, len(numbers))} {spell_numbers(numbers)}")
    return f" ({'; '.join(parts)})" if parts else ""
