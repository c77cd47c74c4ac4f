"""A stored run again, and whether it matched."""

import math
import os
from pathlib import Path
from typing import NamedTuple

import numpy as np

from harness.engine import live_objects
from harness.engine.resolve import SolverLike, SuiteLike
from harness.records.run import Run, Status
from harness.replaying.apart import replay_apart
from harness.replaying.choosing import choose_run
from harness.replaying.watching import Again
from suites.compiled import Matrix
from suites.measures.indicator import Indicator
from suites.objective.progress import Progress
from suites.options import Numbers
from suites.problem import Problem


class Replay(NamedTuple):
    """A stored run, and how it went when it was made again."""

    stored: Run
    problem: Problem
    status: Status
    reason: str
    progress: Progress
    # A row for each call of the function: its evaluation, its value or two values, then x.
    points: Matrix

    @property
    def best(self) -> str:
        """What it reached, in words. With constraints only a feasible point counts."""
        sign, feasible_f = self.stored.sign, self.progress.feasible_f
        if feasible_f is None or self.problem.objectives > 1:
            return f"best value {sign * self.progress.best_f:.10g}"
        if feasible_f == math.inf:
            return "no feasible point"
        return f"best value {sign * feasible_f:.10g} at a feasible point"

    @property
    def difference(self) -> str | None:
        """How it first departs from the stored run, or None if it matches."""
        stored, now = self.stored, self.progress
        # A run that was ended from outside may have got a little further this time.
        end = min(stored.evaluations, now.evaluations)
        counts = np.union1d(stored.trace.evaluations, now.trace.evaluations)
        counts = counts[counts <= (end if stored.status is not Status.TIMEOUT else end / 1.002)]
        traces = [now.trace]
        if stored.indicator is Indicator.MERIT:  # of an earlier release, which thinned its trace otherwise
            counts = counts[(counts < 1000) | (counts == counts.max(initial=0))]
            traces.append(now.infeasible_merits)
        was = stored.sign * stored.trace.best_at(counts)
        is_now = stored.sign * np.min([trace.best_at(counts) for trace in traces], axis=0)
        for count, old, new in zip(counts, was, is_now):
            if old != new:
                return f"after {count:,} evaluations its best value is {new:.17g}, and was {old:.17g}"
        if stored.status is Status.TIMEOUT and now.evaluations >= stored.evaluations:
            return None
        if now.evaluations != stored.evaluations:
            return f"it made {now.evaluations:,} evaluations, and had made {stored.evaluations:,}"
        if self.status is not stored.status:
            return f"its status is {self.status}, and was {stored.status}"
        return None

    @property
    def matched(self) -> bool:
        return self.difference is None


def replay(
    folder: str | os.PathLike[str],
    label: str,
    *,
    functions: Numbers | None = None,
    dims: Numbers | None = None,
    instances: Numbers | None = None,
    repeat: int | None = None,
    algorithm: SolverLike | None = None,
    suite: SuiteLike | None = None,
    pdb: bool = False,
) -> Replay:
    """Make a stored run again in this process, where prints and `breakpoint()` work.

    Parameters
    ----------
    folder, label
        The results folder, and a label in it or LABEL@VERSION.
    functions, dims, instances, repeat
        Together they must choose one run. Its seed, budget and restarts are used again.
    algorithm, suite
        Used in place of the stored ones. A store holds no Python objects, so give those here. This process
        remembers those of its failed runs under LABEL@VERSION.
    pdb
        Open the debugger at an exception or Ctrl-C.

    Returns
    -------
    Replay
        `matched` says whether it went as the stored run did, and `difference` where it did not. `points` has
        a row for each call of f: the evaluation's number, the value or values, and x.

    Examples
    --------
    >>> import harness
    >>> _ = harness.benchmark("mgh", "nm", functions="1-3", budget=50, out="runs/third")
    >>> again = harness.replay("runs/third", "nm", functions=1)
    >>> again.matched, again.points.shape
    (True, (50, 4))
    """
    folder = Path(folder).expanduser()
    kept_algorithm, kept_suite = live_objects.kept(folder, label)
    algorithm = kept_algorithm if algorithm is None else algorithm
    suite = kept_suite if suite is None else suite
    selection = {"functions": functions, "dims": dims, "instances": instances}
    chosen = choose_run(folder, label, selection, repeat, algorithm, suite)
    if chosen.run.status in (Status.CRASHED, Status.TIMEOUT) and not pdb:
        return Replay(chosen.run, chosen.problem, *replay_apart(chosen))
    again = Again(chosen, lambda name, size: np.zeros(size))
    return Replay(chosen.run, chosen.problem, *again.run(debug=pdb), again.points())
