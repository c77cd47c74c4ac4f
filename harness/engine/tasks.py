"""From solvers and problems to tasks for sandboxes, and from their outcomes to runs."""

import json
import math
import os
import sys
import uuid
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any, NamedTuple, Self

from algorithms.adapters.choice import adapters
from harness.engine import supervisor
from harness.engine.backend import Backend
from harness.engine.experiment import Experiment, Planned
from harness.engine.lease import Lease
from harness.engine.protocol import Outcome, Task
from harness.engine.resolve import Algorithm
from harness.plugins.inputs import Usage
from harness.plugins.shipping import Shipper
from harness.records.run import INFEASIBLE_MERITS, OUTSIDE, Run
from suites.compiled import Vector
from suites.measures.indicator import Indicator
from suites.measures.resolution import precision_of
from suites.objective.progress import Progress, memory_size
from suites.problem import Problem


class Answer(NamedTuple):
    values: list[float]
    usage: Usage | None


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
        with Shipper() as shipper:
            self._solvers |= {a.identity: shipper.dumps(a.solver, a.label) for a in algorithms}
            self._problems |= {p: shipper.dumps(p, p.name) for p in set(problems) - self._problems.keys()}

    def run(self, experiment: Experiment, planned: Planned, group: str = "") -> Task:
        """Each of a user's solvers has sandboxes to itself, unless a `group` names those to share."""
        algorithm, problem, repeat, budget = planned
        if algorithm.users_code:
            group = f"{self._name} {group or algorithm.label}"
        else:  # built-in code on built-in problems may reuse the warm sandboxes of an earlier command
            group = self._surroundings if experiment.built_in else self._name
        return Task(
            experiment=self._name,
            group=group,
            users_code=algorithm.users_code or not experiment.built_in,
            solver=self._solvers[algorithm.identity],
            problem=self._problems[problem],
            budget=budget,
            seed=experiment.seed(problem, repeat),
            restarts=experiment.restarts,
            timeout=experiment.settings.timeout,
            words=memory_size(problem.dimension, budget),
            packages=algorithm.imports + experiment.imports,
            named=algorithm.named,
            named_by_problem=experiment.named,
            lease=self._lease_folder,
        )

    def outcomes(self, tasks: Sequence[Task]) -> list[Outcome]:
        return self.backend.map(supervisor.execute, tasks)

    def values(
        self, wanted: Sequence[tuple[Problem, Sequence[tuple[Vector, int]]]], timeout: float | None
    ) -> list[Answer]:
        """Each problem's values at some points, each with its seed; NaN where it gives none."""
        self.pack(problems=(problem for problem, _ in wanted))
        tasks = [
            Task(
                experiment=self._name,
                group=self._name,
                users_code=True,
                solver=b"",
                problem=self._problems[problem],
                budget=1,
                seed=0,
                restarts=False,
                timeout=timeout,
                words=0,
                probes=tuple(probes),
                lease=self._lease_folder,
            )
            for problem, probes in wanted
        ]
        return [
            Answer(json.loads(outcome.notes).get("values", [math.nan] * len(task.probes)), outcome.usage)
            for task, outcome in zip(tasks, self.outcomes(tasks))
        ]


def run_of(experiment: Experiment, planned: Planned, outcome: Outcome, version: str = "") -> Run:
    algorithm, problem, repeat, budget = planned
    progress, signs = outcome.progress, problem.signs
    f_start, precision = outcome.f_start, problem.precision
    if problem.indicator is Indicator.FEASIBLE:
        progress = progress._replace(best_f=progress.trace.best, best_x=progress.feasible_x)
        if precision is None and f_start is not None and len(progress.trace):
            precision = precision_of(progress.best_f, f_start, progress.start_feasible, progress.resolution)
        f_start = f_start if progress.start_feasible else None
    if progress.front is not None:
        progress.front[:, :2] *= signs
    maximize = problem.objectives == 1 and bool(signs[0] < 0)

    def signed(value: float | None) -> Any:
        return -value if maximize and value is not None else value

    progress = progress._replace(best_f=signed(progress.best_f), feasible_f=signed(progress.feasible_f))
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
        **{name: value for name, value in progress._asdict().items() if name in Run.__dataclass_fields__},
    )


def _notes_on(problem: Problem, progress: Progress) -> dict[str, Any]:
    notes: dict[str, Any] = {OUTSIDE: progress.outside} if problem.bounded else {}
    if problem.indicator is Indicator.FEASIBLE:
        merits = progress.infeasible_merits
        notes[INFEASIBLE_MERITS] = [merits.evaluations.tolist(), merits.values.tolist()]
    return notes
