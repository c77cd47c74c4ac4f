"""Runs of candidate solvers, in the engine's sandboxes and with its seeds, but kept out of any store."""

from collections import Counter
from collections.abc import Sequence

from harness.engine.experiment import Experiment
from harness.engine.resolve import Algorithm
from harness.engine.tasks import Tasks, run_of
from harness.identity.tally import Tally
from harness.records.run import Run


class Bench:
    """The trials of some experiments, on which any solver can be tried. A trial is a problem and a repeat."""

    def __init__(
        self, experiments: Sequence[Experiment], tasks: Tasks, files: dict[str, str] | None = None
    ) -> None:
        """`files` has the digests of the inputs of earlier runs, and is kept up to date."""
        self._tasks = tasks
        self._trials = [(own, planned) for own in experiments for planned in own.planned(own.algorithms[:1])]
        self.suites = [experiments.index(own) for own, _ in self._trials]  # by trial
        tasks.pack(problems=(problem for own in experiments for problem in own.problems))
        self.runs = 0
        self.failures: Counter[str] = Counter()  # by the last line of the reason
        self._files = {} if files is None else files
        self._tally = Tally({"": self._files}, tasks.backend.remote)

    def run(self, algorithms: Sequence[Algorithm], trials: Sequence[int] | None = None) -> list[list[Run]]:
        """Each solver's runs on these trials, or on all. A run that fails keeps its progress."""
        chosen = self._trials if trials is None else [self._trials[trial] for trial in trials]
        self._tasks.pack(algorithms)
        # Problem by problem, since a sandbox keeps the last one ready.
        work = [
            (experiment, planned._replace(algorithm=algorithm))
            for experiment, planned in chosen
            for algorithm in algorithms
        ]
        tasks = [self._tasks.run(experiment, planned, "candidates") for experiment, planned in work]
        runs = []
        for (experiment, planned), outcome in zip(work, self._tasks.outcomes(tasks)):
            runs.append(run := run_of(experiment, planned, outcome))
            if outcome.usage is not None:
                self._tally.add(outcome.usage, ("", "", ""), run.status.failed)
            if run.status.failed:
                self.failures[run.reason.rpartition("\n")[2]] += 1
        self.runs += len(tasks)
        for _, name, digest in self._tally.news():
            if digest is None:
                del self._files[name]
            else:
                self._files[name] = digest
        return [runs[first :: len(algorithms)] for first in range(len(algorithms))]
