"""What the regression gate needs of each run."""

import hashlib
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from harness.analysis.evidence import history
from harness.analysis.merits import with_merits
from harness.analysis.scales import times_to_stated_optimum
from harness.records.definition import Definition, definition_of
from harness.records.grouping import Trial, trial_of
from harness.records.matching import Clash, Listing, Roster, Seen, add_seen
from harness.records.run import OUTSIDE, Run, Status
from suites.compiled import Indices, Vector
from suites.measures.indicator import Indicator
from suites.measures.trace import Trace


class Record(NamedTuple):
    name: str  # of the function
    status: Status
    budget: int
    # With a known optimum, the evaluations to each target that was hit. Without one, targets
    # depend on the other side, so the best values at checkpoints are kept.
    progress: Vector | Trace
    # A baseline of version 1 has none of the rest.
    indicator: Indicator = Indicator.ERROR
    history: str = ""  # a digest, equal for copies of a run
    seed: int | None = None  # its last digits
    used_seed: bool | None = None
    f_start: float | None = None  # only of a user's problem, and as a value of the trace
    # An earlier release saved neither of these two.
    outside: int | None = None  # its points outside the bounds, if it had bounds
    resolution: float | None = None  # the precision of a run that is scored on feasible points
    definition: Definition | None = Definition()
    run: Run | None = None  # unless this was read from a baseline file

    def measured_like(self, other: "Record") -> "Record":
        """This record with the other's targets, if its run is at hand."""
        if self.run is None or self.indicator is other.indicator:
            return self
        if (self.indicator, other.indicator) == (Indicator.FEASIBLE, Indicator.MERIT):
            # The other cannot say which of its points were feasible, but this one can give its merits.
            as_released = with_merits(self.run, other.f_start)
            return self if as_released is None else _record(as_released, Indicator.MERIT)
        return _record(self.run, other.indicator) if other.indicator is Indicator.ERROR else self


Records = dict[str, dict[Trial, Record]]  # by label


def checkpoints(budget: int) -> Indices:
    """Ten evaluation counts in each decade, the same whatever the budget."""
    counts = np.unique(np.round(10 ** (np.arange(10 * math.log10(budget) + 2) / 10)).astype(np.int64))
    return counts[counts <= budget]


def records_of(runs: Sequence[Run]) -> Records:
    records: Records = {}
    for run in runs:
        records.setdefault(run.algorithm, {})[trial_of(run)] = _record(run, run.indicator)
    return records


def on_numbers_of(baseline: Records, candidate: Records) -> tuple[Records, list[Clash]]:
    """The candidate with the baseline's number for each problem, and the problems that have changed."""
    moved, _, clashes = Roster(_listing(baseline)).admit(_listing(candidate))
    renumbered: Records = {
        label: {(*moved.get(trial[:2], trial[:2]), *trial[2:]): record for trial, record in records.items()}
        for label, records in candidate.items()
    }
    return renumbered, list(clashes.values())


def _listing(side: Records) -> Listing:
    listing: Listing = {}
    for records in side.values():
        for trial, record in records.items():
            exact = record.run is not None and record.run.start_is_exact
            add_seen(listing, trial[:4], Seen(record.name, record.definition, record.f_start, exact))
    return listing


def _record(run: Run, indicator: Indicator) -> Record:
    progress: Vector | Trace
    if (times := times_to_stated_optimum(run, indicator)) is not None:
        progress = times[np.isfinite(times)]
    else:
        counts = np.union1d(checkpoints(run.budget), run.budget)
        if indicator is Indicator.FEASIBLE:  # targets may be measured from the first value
            counts = np.union1d(counts, run.trace.evaluations[:1])
        values = run.trace.best_at(counts)
        improved = values < np.append(np.inf, values[:-1])
        progress = Trace(counts[improved], values[improved])
        indicator = run.indicator
    digest = hashlib.blake2b(repr(history(run)).encode(), digest_size=5).hexdigest()
    f_start = run.sign * run.f_start if run.indicator.relative and run.f_start is not None else None
    resolution = run.precision if indicator is Indicator.FEASIBLE else None
    facts = (indicator, digest, run.seed % 10**6, run.used_seed, f_start, run.notes.get(OUTSIDE), resolution)
    return Record(run.name, run.status, run.budget, progress, *facts, definition_of(run), run)
