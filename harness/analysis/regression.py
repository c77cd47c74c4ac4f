"""The regression gate: has a candidate lost ground to its baseline, beyond chance?

A pair of runs gives one number, the log of their ratio of evaluations summed over the targets.
It grows both when targets are hit later and when they are no longer hit.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from harness.analysis.baseline import Record, Records, checkpoints
from harness.analysis.statistics import sign_flip_test, signed_ranks
from harness.store.grouping import Trial, counted, positions
from harness.store.records import Status
from suites.compiled import Vector
from suites.errors import InputError
from suites.suite import spell_numbers
from suites.trace import TARGETS, Trace

ALPHA = 0.01
MIN_EFFECT = 0.05
MISS_PENALTY = 2  # a target that was missed counts as hit at this many budgets


class Finding(NamedTuple):
    """The comparison on all shared runs, or on one function."""

    where: str
    runs: int
    slowdown: float  # the geometric mean of the candidate's evaluations over the baseline's
    scores: tuple[float, float]  # of the baseline and the candidate
    p: float  # one-sided, and corrected, so that it is to be compared with alpha itself
    lost: bool


class Verdict(NamedTuple):
    algorithm: str
    overall: Finding | None  # None without a shared run
    functions: list[Finding]
    faults: list[str]  # runs that are missing or newly fail

    @property
    def losses(self) -> list[Finding]:
        return [finding for finding in (self.overall, *self.functions) if finding and finding.lost]

    @property
    def passed(self) -> bool:
        return not self.faults and not self.losses


class Check(NamedTuple):
    verdicts: list[Verdict]
    notes: list[str]
    alpha: float
    min_effect: float

    @property
    def passed(self) -> bool:
        return all(verdict.passed for verdict in self.verdicts)


def compare(
    baseline: Records, candidate: Records, alpha: float = ALPHA, min_effect: float = MIN_EFFECT
) -> Check:
    """With no real loss, the chance that the check fails is at most `alpha`, over all its tests together."""
    if len(baseline) == len(candidate) == 1 and baseline.keys() != candidate.keys():
        label = f"{next(iter(candidate))} (against {next(iter(baseline))})"
        baseline, candidate = ({label: next(iter(side.values()))} for side in (baseline, candidate))
    shared = {
        label: [
            trial
            for trial, record in sorted(own.items(), key=lambda item: item[0])
            if _comparable(record, candidate.get(label, {}).get(trial))
        ]
        for label, own in baseline.items()
    }
    if not any(shared.values()):
        raise InputError(
            f"The two sides have no run in common. The baseline has {_coverage(baseline)}; "
            f"the candidate has {_coverage(candidate)}. Run the same labels on the same problems."
        )
    # Half of alpha goes to the overall tests and half to those of single functions, in equal shares.
    functions = [len({trial[:2] for trial in trials}) for trials in shared.values()]
    corrections = 2 * sum(map(bool, functions)), 2 * sum(count for count in functions if count > 1)
    verdicts = []
    for label, trials in shared.items():
        before, after = baseline[label], candidate.get(label, {})
        pairs = [(before[trial], after[trial]) for trial in trials]
        findings = _findings(trials, pairs, corrections, alpha, min_effect) if trials else []
        verdicts.append(
            Verdict(label, findings[0] if findings else None, findings[1:], _faults(before, after, trials))
        )
    notes = _notes(baseline, candidate, shared) + _power_notes(verdicts, corrections, alpha)
    return Check(verdicts, notes, alpha, min_effect)


def _comparable(before: Record, after: Record | None) -> bool:
    return after is not None and isinstance(before.progress, Trace) == isinstance(after.progress, Trace)


def _runtimes(before: Record, after: Record) -> tuple[list[Vector], int]:
    """Each side's evaluations to the targets within the budget that both had, and that budget."""
    budget = min(before.budget, after.budget)
    sides = before.progress, after.progress
    if traces := [side for side in sides if isinstance(side, Trace)]:
        if before.budget != after.budget:
            budget = int(checkpoints(budget)[-1])  # the last count at which both were recorded
        least = min(float(trace.best_at(budget)) for trace in traces)
        times = [trace.hitting_times(TARGETS, least if least < math.inf else 0.0) for trace in traces]
    else:
        times = [np.append(side, np.full(len(TARGETS) - len(side), np.inf)) for side in sides]  # type: ignore[arg-type]
    return [np.where(own <= budget, own, np.inf) for own in times], budget


def _findings(
    trials: Sequence[Trial],
    pairs: Sequence[tuple[Record, Record]],
    corrections: tuple[int, int],
    alpha: float,
    min_effect: float,
) -> list[Finding]:
    """The overall finding, then one for each function if there are several."""
    times, budgets = (np.array(column) for column in zip(*(_runtimes(*pair) for pair in pairs)))
    hit = np.isfinite(times)  # by pair, side and target
    logs = np.log(np.where(hit, times, MISS_PENALTY * budgets[:, None, None]))
    losses = (logs[:, 1] - logs[:, 0]).sum(axis=1).round(9)  # so that rounding breaks no tie
    # Targets that neither side hits, or that the start point already does, would dilute the effect.
    at_stake = (hit.any(axis=1) & (times > 1).any(axis=1)).sum(axis=1)
    # Ranks within a function keep erratic functions from drowning out the steady ones.
    functions = positions(trial[:2] for trial in trials)
    ranks = np.zeros(len(trials), dtype=np.int64)
    for own in functions.values():
        ranks[own] = signed_ranks(losses[own])

    def finding(where: str, own: np.ndarray, correction: int) -> Finding:
        slowdown = math.exp(losses[own].sum() / max(at_stake[own].sum(), 1))
        p = min(1.0, correction * sign_flip_test(ranks[own]))
        before, after = hit[own].mean(axis=(0, 2)).tolist()
        return Finding(
            where, len(own), slowdown, (before, after), p, p <= alpha and slowdown > 1 + min_effect
        )

    findings = [finding("overall", np.arange(len(trials)), corrections[0])]
    if len(functions) > 1:
        for (suite, function), own in functions.items():
            findings.append(
                finding(f"{suite} f{function} {pairs[own[0]][0].name}".strip(), own, corrections[1])
            )
    return findings


def _faults(before: dict[Trial, Record], after: dict[Trial, Record], shared: Sequence[Trial]) -> list[str]:
    kinds = {"missing": sorted(before.keys() - set(shared))}
    for trial in shared:
        old, new = before[trial].status, after[trial].status
        if (new.failed and not old.failed) or (new is Status.UNSUPPORTED and old is Status.OK):
            kinds.setdefault(f"newly failing ({new.value})", []).append(trial)
    return [f"{counted(len(trials))} {kind}: {_places(trials)}" for kind, trials in kinds.items() if trials]


def _notes(baseline: Records, candidate: Records, shared: dict[str, list[Trial]]) -> list[str]:
    notes = []
    for label, after in candidate.items():
        before = baseline.get(label, {})
        if new := after.keys() - before.keys():
            notes.append(
                f"{label}: the baseline lacks {counted(len(new))}, left unchecked: {_places(list(new))}."
            )
        if differing := sum(before[trial].budget != after[trial].budget for trial in shared.get(label, [])):
            notes.append(f"{label}: budgets differ on {counted(differing)}, compared up to the smaller.")
    return notes


def _power_notes(verdicts: Sequence[Verdict], corrections: tuple[int, int], alpha: float) -> list[str]:
    """Say so where a test could not fail even if every run were worse."""
    overall = [verdict.overall for verdict in verdicts if verdict.overall]
    functions = [finding for verdict in verdicts for finding in verdict.functions]
    notes = []
    for kind, findings, correction in zip(("overall", "on one function"), (overall, functions), corrections):
        needed = math.ceil(math.log2(max(correction, 1) / alpha))
        if few := sum(finding.runs < needed for finding in findings):
            notes.append(
                f"{few} of {len(findings)} tests for a loss {kind} cannot fail, for too few runs. "
                f"Each needs {needed}: add instances or repeats."
            )
    return notes


def _places(trials: Sequence[Trial]) -> str:
    places = []
    for suite in sorted({trial[0] for trial in trials}):
        functions, dims, instances = map(spell_numbers, zip(*(t[1:4] for t in trials if t[0] == suite)))
        places.append(f"{suite} f{functions}, n = {dims}, instances {instances}")
    return "; ".join(places)


def _coverage(records: Records) -> str:
    trials = [trial for own in records.values() for trial in own]
    return f"{', '.join(records)} on {_places(trials)}" if trials else "no runs"
