"""Runs of candidate solvers, in the engine's sandboxes and with its seeds, but kept out of any store."""

from collections import Counter
from collections.abc import Sequence

from harness.engine import supervisor
from harness.engine.experiment import Experiment
from harness.engine.resolve import Algorithm
from harness.engine.tasks import Tasks, run_of
from harness.records.run import Run

Runs = list[list[Run]]  # of one solver: by suite, then by problem and repeat


class Bench:
    """The problems of some experiments, on which any solver can be tried."""

    def __init__(self, experiments: Sequence[Experiment], tasks: Tasks) -> None:
        self._tasks = tasks
        self._plans = [(own, list(own.planned(own.algorithms[:1]))) for own in experiments]
        tasks.pack(problems=(problem for own in experiments for problem in own.problems))
        self.runs = 0
        self.failures: Counter[str] = Counter()  # by the last line of the reason
        self.files: dict[str, str] = {}  # digests of the user's files that the runs loaded

    def run(self, algorithms: Sequence[Algorithm]) -> list[Runs]:
        """A run that fails keeps its progress, as in a store."""
        self._tasks.pack(algorithms)
        work = [
            (i, suite, experiment, planned._replace(algorithm=algorithm))
            for i, algorithm in enumerate(algorithms)
            for suite, (experiment, plan) in enumerate(self._plans)
            for planned in plan
        ]
        tasks = [self._tasks.run(experiment, planned, "candidates") for *_, experiment, planned in work]
        results: list[Runs] = [[[] for _ in self._plans] for _ in algorithms]
        for (i, suite, experiment, planned), outcome in zip(
            work, self._tasks.backend.map(supervisor.execute, tasks)
        ):
            results[i][suite].append(run := run_of(experiment, planned, outcome))
            self.files |= outcome.files
            if run.status.failed:
                self.failures[run.reason.rpartition("\n")[2]] += 1
        self.runs += len(tasks)
        return results
