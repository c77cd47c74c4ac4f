"""A few figures for each algorithm, cheap enough to close every command with."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from harness.analysis.evidence import trial_weights
from harness.analysis.merits import on_feasible_points
from harness.analysis.scales import Targets, optimum_known
from harness.records.grouping import positions
from harness.records.run import Run, Status


class Summary(NamedTuple):
    algorithm: str
    dimension: int | None  # None for all dimensions together
    runs: int
    failed: int  # error, crashed or timeout
    unsupported: int
    score: float | None  # the share of targets hit; None if no run can be scored
    solved: int | None  # runs that hit the last target of a known optimum; None if none is known
    evaluations: int
    seconds: float


def summarize(runs: Sequence[Run], by_dimension: bool = False) -> list[Summary]:
    """A row for each algorithm, in order of appearance, or for each algorithm and dimension."""
    runs = on_feasible_points(runs)
    targets = Targets(runs)
    shares = targets.hit_by([run.trace.best for run in runs]) / targets.counts
    groups = positions((run.algorithm, run.dimension if by_dimension else None) for run in runs)
    labels = list(dict.fromkeys(label for label, _ in groups))
    rows = []
    for (label, dimension), where in groups.items():
        group = [runs[i] for i in where.tolist()]
        scored = where[np.isfinite(targets.origins[where])]
        weights = trial_weights([[runs[i] for i in scored.tolist()]])
        known = [i for i in scored.tolist() if optimum_known(runs[i])]
        row = Summary(
            algorithm=label,
            dimension=dimension,
            runs=len(group),
            failed=sum(run.status.failed for run in group),
            unsupported=sum(run.status is Status.UNSUPPORTED for run in group),
            score=float(np.average(shares[scored], weights=weights)) if len(scored) else None,
            solved=int((shares[known] == 1).sum()) if known else None,
            evaluations=sum(run.evaluations for run in group),
            seconds=sum(run.seconds for run in group),
        )
        rows.append(row)
    return sorted(rows, key=lambda row: (labels.index(row.algorithm), row.dimension or 0))
