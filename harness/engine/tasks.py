"""From solvers and problems to tasks for sandboxes, and from their outcomes to runs."""

import json
import math
import os
import sys
import uuid
from collections.abc import Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, closing
from pathlib import Path
from typing import Any, Self

from algorithms.adapters.choice import adapters
from harness.engine import supervisor
from harness.engine.backend import Backend
from harness.engine.experiment import Experiment, Planned
from harness.engine.lease import Lease
from harness.engine.protocol import Outcome, Task
from harness.identity.algorithm import Algorithm
from harness.identity.inquiry import Answer, Probes
from harness.plugins.inputs import Usage
from harness.plugins.loading import UsersLoader
from harness.plugins.shipping import Shipper
from harness.records.run import INFEASIBLE_MERITS, OUTSIDE, Run
from suites.measures.indicator import Indicator
from suites.measures.resolution import precision_of
from suites.objective.progress import Progress, memory_size
from suites.problem import Problem


def connect(
    jobs: int | None = None, scheduler: str | None = None, packages: Iterable[str] = ()
) -> AbstractContextManager[Backend]:
    """For a `with` block. By default it uses every core of this machine.

    A cluster's workers must have this process's versions of our code and of `packages`.
    """
    if scheduler is None:
        return closing(Backend(jobs))
    from harness.engine.cluster import Cluster  # imports joblib, which a command may never need

    return closing(Cluster(scheduler, packages))


class Tasks:
    """Makes the tasks of one command. Leaving its block ends those that are still running."""

    def __init__(self, backend: Backend) -> None:
        self.backend, self._name = backend, uuid.uuid4().hex
        self._solvers: dict[str, bytes] = {}
        self._problems: dict[Problem, bytes] = {}
        self._surroundings = str(hash((Path.cwd(), *sys.path, *os.environ.items())))
        self._lease = None if backend.in_this_process or backend.remote else Lease()
        self._lease_folder = "" if self._lease is None else self._lease.folder

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.backend.everywhere(supervisor.cancel, self._name)
        if self._lease is not None:
            self._lease.end()
            self.backend.close()  # until then, tasks in a queue need the lease to learn that they are over
            self._lease.remove()

    def pack(self, algorithms: Iterable[Algorithm] = (), problems: Iterable[Problem] = ()) -> None:
        """Pickle these once and before any run, so that what cannot be sent is bad input."""
        distinct = {algorithm.identity: algorithm for algorithm in algorithms}
        with Shipper() as shipper:
            self._solvers |= {key: shipper.dumps(a.solver, a.label) for key, a in distinct.items()}
            self._problems |= {p: shipper.dumps(p, p.name) for p in set(problems) - self._problems.keys()}

    def task(self, experiment: Experiment, planned: Planned, group: str = "") -> Task:
        """Each of a user's solvers has sandboxes to itself, unless a `group` names those to share."""
        algorithm, problem, repeat, budget = planned
        if algorithm.users_code:
            group = f"{self._name} {group or algorithm.label}"
        else:  # built-in code on built-in problems may reuse the warm sandboxes of an earlier command
            group = self._name if experiment.testbed.users_code else self._surroundings
        return Task(
            experiment=self._name,
            group=group,
            lease=self._lease_folder,
            timeout=experiment.settings.timeout,
            loader=experiment.testbed.loader(algorithm),
            problem=self._problems[problem],
            solver=self._solvers[algorithm.identity],
            budget=budget,
            seed=experiment.seed(problem, repeat),
            restarts=experiment.restarts,
            words=memory_size(problem.dimension, budget),
        )

    def runs(
        self, work: Sequence[tuple[Experiment, Planned]], group: str = ""
    ) -> list[tuple[Run, Usage | None]]:
        """Make runs that are not to be stored, and return each with what it used."""
        self.pack((run.algorithm for _, run in work), (run.problem for _, run in work))
        outcomes = self.backend.map(supervisor.execute, [self.task(*pair, group) for pair in work])
        return [(run_of(*pair, outcome), outcome.usage) for pair, outcome in zip(work, outcomes)]

    def values(self, wanted: Sequence[tuple[Problem, Probes]], timeout: float | None) -> list[Answer]:
        """Each problem's values at some points, each with its seed; NaN where it gives none."""
        self.pack(problems=(problem for problem, _ in wanted))
        name, lease = self._name, self._lease_folder
        tasks = [
            Task(name, name, lease, timeout, UsersLoader(), self._problems[problem], tuple(probes))
            for problem, probes in wanted
        ]
        return [
            Answer(json.loads(outcome.notes).get("values", [math.nan] * len(task.probes)), outcome.usage)
            for task, outcome in zip(tasks, self.backend.map(supervisor.execute, tasks))
        ]


def in_order(experiment: Experiment) -> Iterator[Planned]:
    """Its runs, with those that share sandboxes together: each of a user's solvers, and then all of ours."""
    for algorithm in experiment.algorithms:
        if algorithm.users_code:
            yield from experiment.planned([algorithm])
    yield from experiment.planned([a for a in experiment.algorithms if not a.users_code])


def run_of(experiment: Experiment, planned: Planned, outcome: Outcome, version: str = "") -> Run:
    algorithm, problem, repeat, budget = planned
    progress = outcome.progress
    f_start, precision = outcome.f_start, problem.precision
    if problem.indicator is Indicator.FEASIBLE:
        progress = progress._replace(best_f=progress.trace.best, best_x=progress.feasible_x)
        if precision is None and f_start is not None and len(progress.trace):
            precision = precision_of(progress.best_f, f_start, progress.start_feasible, progress.resolution)
        f_start = f_start if progress.start_feasible else None
    if progress.front is not None:
        progress.front[:, :2] *= problem.signs
    maximize = problem.objectives == 1 and any(problem.maximize)

    def signed(value: float | None) -> Any:
        return -value if maximize and value is not None else value

    if maximize:
        progress = progress._replace(best_f=-progress.best_f, feasible_f=signed(progress.feasible_f))
    reached: dict[str, Any] = progress._asdict() | progress.costs
    return Run(
        algorithm=algorithm.label,
        suite=experiment.suite,
        function=problem.function,
        dimension=problem.dimension,
        instance=problem.instance,
        repeat=repeat,
        budget=budget,
        name=problem.name,
        group=problem.group,
        f_opt=signed(problem.f_opt),
        precision=precision,
        indicator=problem.indicator,
        seed=experiment.seed(problem, repeat),
        version=version,
        status=outcome.status,
        reason=outcome.reason,
        ending=outcome.ending,
        output=outcome.output,
        f_start=signed(f_start),
        maximize=maximize,
        adapters=", ".join(adapters(algorithm.solver, problem.features).values()),
        seconds=outcome.seconds,
        used_seed=outcome.used_seed,
        notes=json.loads(outcome.notes) | _notes_on(problem, progress),
        **{name: value for name, value in reached.items() if name in Run.__dataclass_fields__},
    )


def _notes_on(problem: Problem, progress: Progress) -> dict[str, Any]:
    notes: dict[str, Any] = {OUTSIDE: progress.costs.get("outside", 0)} if problem.bounded else {}
    if problem.indicator is Indicator.FEASIBLE:
        merits = progress.infeasible_merits
        notes[INFEASIBLE_MERITS] = [merits.evaluations.tolist(), merits.values.tolist()]
    return notes
