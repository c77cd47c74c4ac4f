"""Runs of candidate solvers, in the engine's sandboxes and with its seeds, but kept out of any store."""

import uuid
from collections import Counter
from collections.abc import Sequence
from typing import Self

from algorithms.solver import Solver
from harness.design.profile_gap import Attempt
from harness.design.workers import starmap
from harness.engine import supervisor
from harness.engine.backend import Backend
from harness.engine.experiment import Experiment
from harness.engine.protocol import Task
from harness.plugins.objects import Shipper
from harness.plugins.solvers import UserSolver
from harness.store.packing import unpack_trace
from harness.store.records import Status
from suites.objective import memory_size

Attempts = list[list[Attempt]]  # of one solver: by suite, then by problem and repeat


class Bench:
    """The problems of some experiments, on which any solver can be tried."""

    def __init__(self, experiments: Sequence[Experiment], backend: Backend) -> None:
        self._backend, self._name, self._suites = backend, uuid.uuid4().hex, len(experiments)
        self.runs = 0
        self.failures: Counter[str] = Counter()  # by the last line of the reason
        self._tasks: list[tuple[int, int, Task]] = []  # suite, dimension, and a task that lacks its solver
        with Shipper() as shipper:
            for suite, experiment in enumerate(experiments):
                for _, problem, repeat, budget in experiment.planned(experiment.algorithms[:1]):
                    n, pickled = problem.dimension, shipper.dumps(problem, problem.name)
                    limits = (experiment.restarts, experiment.settings.timeout, memory_size(n, budget))
                    task = Task(
                        self._name, "", b"", pickled, budget, experiment.seed(problem, repeat), *limits
                    )
                    self._tasks.append((suite, n, task))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self._backend.everywhere(supervisor.cancel, self._name)

    def attempts(self, solvers: Sequence[Solver]) -> list[Attempts]:
        """A run that fails keeps its progress, as in a store."""
        with Shipper() as shipper:
            tenants = [f"{self._name} {isinstance(solver, UserSolver)}" for solver in solvers]
            pickled = [shipper.dumps(solver, "The solver") for solver in solvers]
        tasks = [
            tuple(task._replace(tenant=tenant, solver=solver))
            for tenant, solver in zip(tenants, pickled)
            for _, _, task in self._tasks
        ]
        outcomes = iter(starmap(self._backend, supervisor.execute, tasks))
        self.runs += len(tasks)
        results: list[Attempts] = [[[] for _ in range(self._suites)] for _ in solvers]
        for own in results:
            for (suite, n, task), outcome in zip(self._tasks, outcomes):
                assert outcome is not None  # only a cancelled task has none
                own[suite].append(Attempt(n, task.budget, outcome.f_start, unpack_trace(outcome.trace)))
                if Status(outcome.status).failed:
                    self.failures[outcome.reason.rpartition("\n")[2]] += 1
        return results
