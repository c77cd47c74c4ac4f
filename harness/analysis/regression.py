"""The regression gate: has a candidate lost ground to its baseline, beyond chance?"""

from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

from harness.analysis.baseline import Record, Records, on_numbers_of
from harness.analysis.losses import Pairs
from harness.analysis.significance import Finding, LossTests, corrections_for, power_notes
from harness.records.grouping import Trial, counted, grouped, same_start
from harness.records.matching import Clash
from harness.records.run import Status
from suites.measures.indicator import Indicator
from suites.measures.trace import Trace
from suites.suite import spell_numbers
from suites.tools.errors import InputError

ALPHA = 0.01
MIN_EFFECT = 0.05
LARGE_FALL = 0.05  # in the overall score
LARGE_FALL_IN_PART = 0.1  # on one function or in one dimension, where chance does more
MAX_NAMED = 3
# A solver that has always left its bounds does so more or less often by chance.
NOTABLE_RISE = 1.2


class Verdict(NamedTuple):
    algorithm: str
    overall: Finding | None  # None without a shared run
    functions: list[Finding]
    dimensions: list[Finding]
    faults: list[str]  # runs that are missing, newly fail, or no longer solve their problem

    @property
    def findings(self) -> list[Finding]:
        return [self.overall, *self.functions, *self.dimensions] if self.overall else []

    @property
    def losses(self) -> list[Finding]:
        return [finding for finding in self.findings if finding.lost]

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
    changed, shared = {}, {}
    for label, before in baseline.items():
        changed[label] = _changed(before, candidate.get(label, {}), clashes)
        shared[label] = _paired(before, candidate.get(label, {}), changed[label])
    if not any(shared.values()):
        reasons = sorted({reason for by_trial in changed.values() for reason in by_trial.values()})
        if reasons == [_OTHER_MEASURE]:
            raise InputError(f"The two sides cannot be compared: {_OTHER_MEASURE}.")
        if reasons:
            raise InputError(f"The two sides ran other problems: {'; '.join(reasons)}. {_SAVE_AGAIN}")
        raise InputError(
            f"The two sides have no run in common. The baseline has {_coverage(baseline)}; "
            f"the candidate has {_coverage(candidate)}. Run the same labels on the same problems."
        )
    pairs = {label: Pairs(list(both), list(both.values())) for label, both in shared.items() if both}
    tests = {label: LossTests(pairs[label]) for label in pairs}
    corrections = corrections_for(list(tests.values()), alpha)
    verdicts = []
    for label, before in baseline.items():
        faults = _faults(before, candidate.get(label, {}), pairs.get(label), changed[label])
        if label in tests:
            verdicts.append(Verdict(label, *tests[label].findings(corrections, alpha, min_effect), faults))
        else:
            verdicts.append(Verdict(label, None, [], [], faults))
    notes = _notes(baseline, candidate, shared) + power_notes(list(tests.values()), corrections, alpha)
    notes += [note for verdict in verdicts for note in _cautions(verdict, shared[verdict.algorithm])]
    return Check(verdicts, notes, alpha, min_effect)


_SAVE_AGAIN = "If the problems were changed on purpose, save the baseline again."
_WITH_CONSTRAINTS = {Indicator.FEASIBLE, Indicator.MERIT}
_OTHER_MEASURE = (
    "one side has only an earlier release's merit and the other only feasible values "
    "(run the older one again with --fresh)"
)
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
        old, new = before[trial], after[trial]
        exact = any(run is not None and run.start_is_exact for run in (old.run, new.run))
        if exact and not same_start(old.f_start, new.f_start):
            changed[trial] = "f(x0) differs"
        elif {old.indicator, new.indicator} == _WITH_CONSTRAINTS:
            old, new = old.measured_like(new), new.measured_like(old)
            if old.indicator is not new.indicator:
                changed[trial] = _OTHER_MEASURE
    return changed


def _faults(
    before: dict[Trial, Record], after: dict[Trial, Record], pairs: Pairs | None, changed: dict[Trial, str]
) -> list[str]:
    shared = pairs.trials if pairs else []
    kinds = {"missing": sorted(before.keys() - set(shared) - changed.keys())}
    for reason, trials in grouped(sorted(changed), changed.__getitem__).items():
        kind = "not comparable" if reason == _OTHER_MEASURE else "on another problem than the baseline's"
        kinds[f"{kind}, as {reason}"] = trials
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
            notes.append(f"{label}: the baseline lacks {counted(len(new))}, left unchecked: {_places(new)}.")
        if differing := sum(before[trial].budget != after[trial].budget for trial in shared.get(label, {})):
            notes.append(f"{label}: budgets differ on {counted(differing)}, compared up to the smaller.")
    return notes


def _cautions(verdict: Verdict, shared: _Shared) -> list[str]:
    """What does not fail the check, and should be seen all the same."""
    pairs = list(shared.values())
    sentences = [*_compared_by_merit(pairs), *_outside_bounds(pairs)]
    if verdict.passed and verdict.overall:
        sentences += _falls(verdict.overall, [*verdict.functions, *verdict.dimensions])
    return [f"{verdict.algorithm}: {sentence}" for sentence in sentences]


def _places(trials: Collection[Trial]) -> str:
    places = []
    for suite in sorted({trial[0] for trial in trials}):
        functions, dims, instances = map(spell_numbers, zip(*(t[1:4] for t in trials if t[0] == suite)))
        places.append(f"{suite} f{functions}, n = {dims}, instances {instances}")
    return "; ".join(places)


def _coverage(records: Records) -> str:
    trials = [trial for by_trial in records.values() for trial in by_trial]
    return f"{', '.join(records)} on {_places(trials)}" if trials else "no runs"


def _falls(overall: Finding, parts: Sequence[Finding]) -> Iterator[str]:
    """Point out large falls in the score of an algorithm that passed."""
    large = sorted((part for part in parts if part.fall >= LARGE_FALL_IN_PART), key=lambda part: -part.fall)
    if overall.fall >= LARGE_FALL:
        large.insert(0, overall)
    if large:
        named = [f"{f.place} from {f.scores[0]:.3f} to {f.scores[1]:.3f}" for f in large[:MAX_NAMED]]
        if len(large) > MAX_NAMED:
            named.append(f"and in {counted(len(large) - MAX_NAMED, 'more place')}")
        yield (
            f"it passes, but its score fell {', '.join(named)}. "
            "That is within chance for so few runs, or below the least effect."
        )


def _outside_bounds(pairs: Sequence[tuple[Record, Record]]) -> Iterator[str]:
    known = [(old, new) for old, new in pairs if old.outside is not None and new.outside is not None]
    before, after = (sum(pair[side].outside or 0 for pair in known) for side in (0, 1))
    expected = sum((old.outside or 0) * new.budget / old.budget for old, new in known)
    if after > NOTABLE_RISE * expected:
        yield (
            f"points outside the bounds rose from {before:,} to {after:,}, in "
            f"{sum(bool(new.outside) for _, new in known):,} of {counted(len(known))}. "
            "Each costs an evaluation and has no value."
        )
    if uncompared := sum(new.outside or 0 for old, new in pairs if old.outside is None):
        yield (
            f"{counted(uncompared, 'point')} lay outside the bounds. "
            "The baseline has no such count to compare with."
        )


def _compared_by_merit(pairs: Sequence[tuple[Record, Record]]) -> Iterator[str]:
    if count := sum(old.indicator is Indicator.MERIT for old, _ in pairs):
        yield (
            f"{counted(count)} compared by the merit of an earlier release, which does not say which points "
            "were feasible, and understates a loss among them. It also held very small or large equalities "
            "to another tolerance. Run again with --fresh, and save the baseline."
        )
