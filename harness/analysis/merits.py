"""Runs of earlier releases on problems with constraints, whose traces hold a merit in place of f.

The merit is f at a feasible point, and f plus a penalty elsewhere. Such a run states its best feasible value,
but neither which other entries of its trace were feasible, nor whether x0 was.
"""

import dataclasses
import math
from collections.abc import Iterator, Sequence

import numpy as np

from harness.records.costs import costs_at_entries
from harness.records.grouping import counted, grouped, label_of, positions, problem_of
from harness.records.run import INFEASIBLE_MERITS, Run
from suites.measures.indicator import Indicator
from suites.measures.resolution import precision_of
from suites.measures.trace import Trace

# The penalty for a violation of 0.01. Where the merit fell by less, x0 is taken for feasible.
_NOTABLE_PENALTY = 1e3

# A note on a converted run, if its trace is not known to be exact: one of the keys below.
_CONVERTED = "from a merit"
_DOUBTS = {
    "whole": (
        "Their start is taken for feasible, and their best feasible values are exact, "
        "but a slightly infeasible point may count on the way there."
    ),
    "end": (
        "Only the best feasible value of each can be trusted, so it stands for the first one too: "
        "the scores are rough, and the runtimes too long."
    ),
}


def on_feasible_points(runs: Sequence[Run]) -> list[Run]:
    """The runs, with each trace of merits turned into one of feasible values, as far as it allows."""
    converted = list(runs)
    if any(run.indicator is Indicator.MERIT for run in runs):
        for where in positions(map(problem_of, runs)).values():
            if old := [i for i in where.tolist() if runs[i].indicator is Indicator.MERIT]:
                start_feasible = _start_feasible([runs[i] for i in where.tolist()])
                for i in old:
                    converted[i] = _converted(runs[i], start_feasible)
    return converted


def merit_notices(runs: Sequence[Run]) -> Iterator[str]:
    """What is uncertain about the runs that `on_feasible_points` has converted."""
    doubtful = (run for run in runs if run.notes.get(_CONVERTED) in tuple(_DOUBTS))
    for doubt, group in grouped(doubtful, lambda run: run.notes[_CONVERTED]).items():
        yield (
            f"An earlier release stored {counted(len(group))} of "
            f"{', '.join(dict.fromkeys(map(label_of, group)))} with a merit that does not say which points "
            f"were feasible. {_DOUBTS[doubt]} For exact figures, run them again with --fresh."
        )


def with_merits(run: Run, merit_at_start: float | None) -> Run | None:
    """A run of today as an earlier release would have stored it; None if it has lost its notes."""
    if INFEASIBLE_MERITS not in run.notes:
        return None
    counts, merits = run.notes[INFEASIBLE_MERITS]
    evaluations = np.append(run.trace.evaluations, counts).astype(np.int64)
    order = np.argsort(evaluations)
    values = np.append(run.trace.values, merits)[order]
    improved = values < np.minimum.accumulate(np.append(np.inf, values))[:-1]
    return dataclasses.replace(
        run,
        indicator=Indicator.MERIT,
        trace=Trace(evaluations[order][improved], values[improved]),
        f_start=None if merit_at_start is None else run.sign * merit_at_start,
        precision=None,
    )


def _best_feasible(run: Run) -> float:
    """Where it is not stated, as in IOHprofiler's format and others' tables, the best merit stands in."""
    return run.trace.best if run.feasible_f is None else run.sign * run.feasible_f


def _start_feasible(rivals: Sequence[Run]) -> bool:
    if today := [run for run in rivals if run.indicator is Indicator.FEASIBLE]:
        return any(run.f_start is not None for run in today)
    starts = [run.sign * run.f_start for run in rivals if run.f_start is not None]
    # A run that evaluated a feasible x0 cannot end with a worse feasible value.
    if not starts or any(run.start_is_exact and _best_feasible(run) > max(starts) for run in rivals):
        return False
    if any(run.feasible_f is not None and _best_feasible(run) in starts for run in rivals):
        return True  # a run found nothing better than x0, and states that as its best feasible value
    return max(starts) - min(run.trace.best for run in rivals) < _NOTABLE_PENALTY


def _converted(run: Run, start_feasible: bool) -> Run:
    best, (evaluations, merits) = _best_feasible(run), (run.trace.evaluations, run.trace.values)
    start = None if run.f_start is None else run.sign * run.f_start
    kept = merits == best
    if start_feasible and start is not None and best < math.inf:
        kept = (best <= merits) & (merits <= max(start, best))
    trace, entries = Trace(evaluations[kept], merits[kept]), np.flatnonzero(kept)
    if best < trace.best:  # an infeasible point had a lesser merit by then, so the time is unknown
        trace = Trace(np.append(trace.evaluations, run.evaluations), np.append(trace.values, best))
        entries = np.append(entries, len(run.trace))
    exact = best == math.inf or (run.feasible_f is not None and trace == run.trace and len(trace) == 1)
    return dataclasses.replace(
        run,
        indicator=Indicator.FEASIBLE,
        trace=trace,
        **costs_at_entries(run, entries),
        best_f=run.sign * best,
        best_x=run.feasible_x,
        f_start=run.f_start if start_feasible else None,
        precision=None if start is None or best == math.inf else precision_of(best, start, start_feasible),
        notes=run.notes if exact else run.notes | {_CONVERTED: "whole" if start_feasible else "end"},
    )
