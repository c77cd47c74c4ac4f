"""The regression gate: has a candidate lost ground to its baseline, beyond chance?"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from harness.analysis.baseline import Record, Records, on_numbers_of
from harness.analysis.evidence import Contrasts
from harness.analysis.losses import Pairs
from harness.analysis.statistics import sign_flip_test, signed_ranks
from harness.records.grouping import Trial, counted, grouped, positions, same_start
from harness.records.matching import Clash
from harness.records.run import Status
from suites.compiled import Indices
from suites.measures.trace import Trace
from suites.suite import spell_numbers
from suites.tools.errors import InputError

ALPHA = 0.01
MIN_EFFECT = 0.05
# A function with fewer runs is ranked together with others, or its ranks would be mere signs.
RANKED_ALONE = 5


class Finding(NamedTuple):
    """The comparison on all shared runs, or on one function."""

    where: str
    runs: int  # without copies
    slowdown: float  # the geometric mean of the candidate's evaluations over the baseline's
    scores: tuple[float, float]  # of the baseline and the candidate
    p: float  # one-sided, and corrected, so that it is to be compared with alpha itself
    lost: bool


class Verdict(NamedTuple):
    algorithm: str
    overall: Finding | None  # None without a shared run
    functions: list[Finding]
    faults: list[str]  # runs that are missing, newly fail, or no longer solve their problem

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
    candidate, clashes = on_numbers_of(baseline, candidate)
    changed = {label: _changed(own, candidate.get(label, {}), clashes) for label, own in baseline.items()}
    shared = {
        label: _paired(own, candidate.get(label, {}), changed[label]) for label, own in baseline.items()
    }
    if not any(shared.values()):
        if reasons := sorted({reason for by_trial in changed.values() for reason in by_trial.values()}):
            raise InputError(f"The two sides ran other problems: {'; '.join(reasons)}. {_SAVE_AGAIN}")
        raise InputError(
            f"The two sides have no run in common. The baseline has {_coverage(baseline)}; "
            f"the candidate has {_coverage(candidate)}. Run the same labels on the same problems."
        )
    pairs = {label: Pairs(list(own), list(own.values())) for label, own in shared.items() if own}
    tests = {label: _Tests(own) for label, own in pairs.items()}
    corrections = _corrections(list(tests.values()), alpha)
    verdicts = []
    for label, before in baseline.items():
        faults = _faults(before, candidate.get(label, {}), pairs.get(label), changed[label])
        findings = tests[label].findings(corrections, alpha, min_effect) if label in tests else []
        verdicts.append(Verdict(label, findings[0] if findings else None, findings[1:], faults))
    notes = _notes(baseline, candidate, shared) + _power_notes(list(tests.values()), corrections, alpha)
    return Check(verdicts, notes, alpha, min_effect)


_SAVE_AGAIN = "If the problems were changed on purpose, save the baseline again."
_Shared = dict[Trial, tuple[Record, Record]]


def _paired(before: dict[Trial, Record], after: dict[Trial, Record], changed: dict[Trial, str]) -> _Shared:
    paired = {}
    for trial in sorted((before.keys() & after.keys()) - changed.keys()):
        old, new = before[trial].measured_like(after[trial]), after[trial].measured_like(before[trial])
        traced = [isinstance(record.progress, Trace) for record in (old, new)]
        if all(traced) or (not any(traced) and old.indicator is new.indicator):
            paired[trial] = old, new
    return paired


def _changed(
    before: dict[Trial, Record], after: dict[Trial, Record], clashes: list[Clash]
) -> dict[Trial, str]:
    """The baseline's trials whose problem is another on the candidate's side, each with what differs."""
    reasons = {clash.known: clash.reason for clash in clashes}
    changed = {trial: reasons[trial[:2]] for trial in before if trial[:2] in reasons and trial not in after}
    for trial in before.keys() & after.keys():
        runs = [run for run in (before[trial].run, after[trial].run) if run is not None]
        if any(run.start_is_exact for run in runs) and not same_start(
            before[trial].f_start, after[trial].f_start
        ):
            changed[trial] = "f(x0) differs"
    return changed


class _Tests:
    """The tests of one algorithm: over all its runs, and on each function if there are several."""

    def __init__(self, pairs: Pairs) -> None:
        self.pairs, self._all = pairs, np.arange(len(pairs.trials))
        self._functions = positions(trial[:2] for trial in pairs.trials)
        self._losses = {function: pairs.losses(own) for function, own in self._functions.items()}
        self.overall = _joined(list(self._losses.values()))
        self.single = self._losses if len(self._functions) > 1 else {}

    def findings(self, corrections: tuple[int, int], alpha: float, min_effect: float) -> list[Finding]:
        def finding(where: str, own: Indices, p: float) -> Finding:
            distinct = own[self.pairs.distinct[own]]
            own = distinct if len(distinct) else own
            slowdown = self.pairs.slowdown(own)
            before, after = (
                (self.pairs.hit[own].sum(axis=2) / self.pairs.targets[own, None]).mean(axis=0).tolist()
            )
            lost = p <= alpha and slowdown > 1 + min_effect
            return Finding(where, len(own), slowdown, (before, after), min(p, 1.0), lost)

        # Ranks within a function keep erratic functions from drowning out the steady ones. The losses
        # themselves keep many slight gains from outvoting a few ruined problems.
        losses = self._losses.values()
        few = _joined([own for own in losses if own.size < RANKED_ALONE])
        ranks = _joined([_ranked(own) for own in (few, *(own for own in losses if own.size >= RANKED_ALONE))])
        p = min(sign_flip_test(*ranks), sign_flip_test(*self.overall))
        findings = [finding("overall", self._all, corrections[0] * p)]
        for (suite, function), own in self.single.items():
            trials = self._functions[suite, function]
            where = f"{suite} f{function} {self.pairs.records[trials[0]][0].name}".strip()
            findings.append(finding(where, trials, corrections[1] * sign_flip_test(*_ranked(own))))
        return findings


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


def _corrections(tests: Sequence[_Tests], alpha: float) -> tuple[int, int]:
    """The factors on the p-values of overall tests, of which each algorithm has two, and of the others.

    Half of alpha goes to each kind, unless no test on a single function has the runs to fail.
    """
    single = [losses for own in tests for losses in own.single.values()]
    halved = any(2 * len(single) * _least_p(losses) <= alpha for losses in single)
    return 2 * len(tests) * (1 + halved), 2 * len(single)


def _faults(
    before: dict[Trial, Record], after: dict[Trial, Record], pairs: Pairs | None, changed: dict[Trial, str]
) -> list[str]:
    shared = pairs.trials if pairs else []
    kinds = {"missing": sorted(before.keys() - set(shared) - changed.keys())}
    for reason, trials in grouped(sorted(changed), changed.__getitem__).items():
        kinds[f"on another problem than the baseline's, as {reason}"] = trials
    failing = set()
    for trial in shared:
        old, new = before[trial].status, after[trial].status
        if (new.failed and not old.failed) or (new is Status.UNSUPPORTED and old is Status.OK):
            kinds.setdefault(f"newly failing ({new.value})", []).append(trial)
            failing.add(trial)
    lost = [trial for trial in pairs.lost_for_certain() if trial not in failing] if pairs else []
    kinds["no longer solving the problem, and not by chance"] = lost
    return [f"{counted(len(trials))} {kind}: {_places(trials)}" for kind, trials in kinds.items() if trials]


def _notes(baseline: Records, candidate: Records, shared: dict[str, _Shared]) -> list[str]:
    notes = []
    for label, after in candidate.items():
        before = baseline.get(label, {})
        if new := after.keys() - before.keys():
            notes.append(
                f"{label}: the baseline lacks {counted(len(new))}, left unchecked: {_places(list(new))}."
            )
        if differing := sum(before[trial].budget != after[trial].budget for trial in shared.get(label, {})):
            notes.append(f"{label}: budgets differ on {counted(differing)}, compared up to the smaller.")
    return notes


def _power_notes(tests: Sequence[_Tests], corrections: tuple[int, int], alpha: float) -> list[str]:
    """Say so where a test could not fail even if every run were worse."""
    overall = [(own, own.overall) for own in tests]
    single = [(own, losses) for own in tests for losses in own.single.values()]
    notes = []
    for kind, family, correction in zip(("overall", "on one function"), (overall, single), corrections):
        if weak := [own for own, losses in family if correction * _least_p(losses) > alpha]:
            advice = "add instances or repeats."
            if all(own.pairs.deterministic for own in set(weak)):
                advice = (
                    "add instances or problems, since repeats would be copies. A problem that is no longer "
                    "solved still fails the check while the other runs stay as they were."
                )
            notes.append(
                f"{len(weak)} of {len(family)} tests for a loss {kind} cannot fail, for too few runs. "
                f"Each needs {math.ceil(math.log2(correction / alpha))}: {advice}"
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
