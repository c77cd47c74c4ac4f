"""Runs of candidate solvers, in the engine's sandboxes and with its seeds, but kept out of any store."""

import math
from collections import Counter
from collections.abc import Sequence

from harness.analysis.merits import with_merits
from harness.engine.experiment import Experiment
from harness.engine.tasks import Tasks
from harness.identity.algorithm import Algorithm
from harness.identity.tally import Owners, Tally
from harness.records.run import Run
from suites.measures.indicator import Indicator
from suites.problem import Problem


class Bench:
    """The trials of some experiments, on which any solver can be tried. A trial is a problem and a repeat."""

    def __init__(
        self, experiments: Sequence[Experiment], tasks: Tasks, files: dict[str, str] | None = None
    ) -> None:
        """`files` has the digests of the inputs of earlier runs, and is kept up to date."""
        self._tasks = tasks
        self._trials = [
            (experiment, planned)
            for experiment in experiments
            for planned in experiment.planned(experiment.algorithms[:1])
        ]
        self.suites = [experiments.index(experiment) for experiment, _ in self._trials]  # by trial
        tasks.pack(problems=(planned.problem for _, planned in self._trials))
        self.runs = 0
        self.failures: Counter[str] = Counter()  # by the last line of the reason
        self._files = {} if files is None else files
        self._tally = Tally({"": self._files}, tasks.backend.remote)
        self._start_merits: dict[Problem, float | None] = {}

    def score_by_merit(self) -> bool:
        """Go on as an earlier release did, which counted infeasible points. Says whether that matters."""
        problems = {planned.problem for _, planned in self._trials}
        constrained = [problem for problem in problems if problem.indicator is Indicator.FEASIBLE]
        if constrained:
            timeout = self._trials[0][0].settings.timeout
            answers = self._tasks.values([(problem, [(problem.x0, 0)]) for problem in constrained], timeout)
            for problem, ((merit,), _) in zip(constrained, answers):
                self._start_merits[problem] = merit if math.isfinite(merit) else None
        return bool(constrained)

    def run(self, algorithms: Sequence[Algorithm], trials: Sequence[int] | None = None) -> list[list[Run]]:
        """Each solver's runs on these trials, or on all. A run that fails keeps its progress."""
        chosen = self._trials if trials is None else [self._trials[trial] for trial in trials]
        # Problem by problem, since a sandbox keeps the last one ready.
        work = [
            (experiment, planned._replace(algorithm=algorithm))
            for experiment, planned in chosen
            for algorithm in algorithms
        ]
        runs = []
        for (_, planned), (run, usage) in zip(work, self._tasks.runs(work, "candidates")):
            if planned.problem in self._start_merits:
                run = with_merits(run, self._start_merits[planned.problem]) or run
            runs.append(run)
            self._tally.add(usage, Owners(), run.status.failed)
            if run.status.failed:
                self.failures[run.reason.rpartition("\n")[2]] += 1
        self.runs += len(runs)
        for _, name, digest in self._tally.news():
            if digest is None:
                del self._files[name]
            else:
                self._files[name] = digest
        return [runs[first :: len(algorithms)] for first in range(len(algorithms))]
