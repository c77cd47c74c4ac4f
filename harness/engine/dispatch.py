"""Run what an experiment still lacks, and store each outcome as it arrives."""

import os
import queue
import sys
import threading
import time
import uuid
from collections import Counter
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

from harness.engine import provenance, supervisor
from harness.engine.backend import Backend, connect
from harness.engine.experiment import Experiment, Planned
from harness.engine.progress import Meter
from harness.engine.protocol import Task
from harness.engine.resolve import Algorithm
from harness.plugins.objects import Shipper
from harness.plugins.solvers import UserSolver
from harness.store.database import Description, Key, Outcome, Store
from harness.store.reading import read_provenance, read_runs
from harness.store.records import Contents
from suites.objective import memory_size

# Outcomes are committed in groups, this often at most, since a commit waits for the disk.
COMMIT_SECONDS = 0.05


class Finished(NamedTuple):
    contents: Contents  # of this experiment alone, with the runs that were already stored
    new: int


def conduct(experiment: Experiment, *, progress: bool = False) -> Finished:
    """Do the runs that are missing or failed. On Ctrl-C, all that finished is stored first."""
    planned = [run for group in _groups(experiment.algorithms) for run in experiment.planned(group)]
    versions = [(label, experiment.suite, digest) for label, digest in experiment.configurations.items()]
    with Store(experiment.out, create=True) as store:
        stored = {version[0]: store.finished(*version) for version in versions}
        missing = [run for run in planned if _place(run) not in stored[run.algorithm.label]]
        del stored
        task_of = _task_maker(experiment, missing)
        settings = experiment.settings
        with connect(settings.jobs, settings.scheduler if missing else None) as backend:
            store.begin(provenance.describe(experiment), [(*v, str(experiment.budget)) for v in versions])
            if missing:
                with Meter(len(missing), sum(run.budget for run in missing), visible=progress) as meter:
                    _Dispatch(experiment, missing, store, meter).run(backend, task_of)
        return Finished(_read_back(store, experiment, planned), len(missing))


def _groups(algorithms: list[Algorithm]) -> list[list[Algorithm]]:
    """The algorithms that may share a sandbox: all built-in ones, and each user's solver alone."""
    own = [[algorithm] for algorithm in algorithms if _isolated(algorithm)]
    return [*own, [algorithm for algorithm in algorithms if not _isolated(algorithm)]]


def _isolated(algorithm: Algorithm) -> bool:
    return isinstance(algorithm.solver, UserSolver)


def _place(run: Planned) -> tuple[int, int, int, int, int]:
    return run.problem.function, run.problem.dimension, run.problem.instance, run.repeat, run.budget


def _task_maker(experiment: Experiment, missing: list[Planned]) -> Callable[[Planned, str], Task]:
    """Pickle solvers and problems once, before any run, so that what cannot be sent is bad input."""
    with Shipper() as shipper:
        solvers = {a.label: shipper.dumps(a.solver, a.label) for a in experiment.algorithms}
        problems = {
            problem: shipper.dumps(problem, problem.name) for problem in {run.problem for run in missing}
        }
    # Built-in code on built-in problems may reuse the warm sandboxes of an earlier experiment.
    surroundings = str(hash((Path.cwd(), *sys.path, *os.environ.items())))

    def task_of(run: Planned, name: str) -> Task:
        label = run.algorithm.label
        tenant = (
            f"{name} {label}" if _isolated(run.algorithm) else surroundings if experiment.built_in else name
        )
        seed = experiment.seed(run.problem, run.repeat)
        limits = (
            experiment.restarts,
            experiment.settings.timeout,
            memory_size(run.problem.dimension, run.budget),
        )
        return Task(name, tenant, solvers[label], problems[run.problem], run.budget, seed, *limits)

    return task_of


def _numbered(index: int, *task: object) -> tuple[int, Outcome | None]:
    return index, supervisor.execute(*task)


class _Dispatch:
    """joblib runs in a thread of its own, so that this one is free to commit, and to see Ctrl-C."""

    def __init__(self, experiment: Experiment, missing: list[Planned], store: Store, meter: Meter) -> None:
        self._experiment, self._missing, self._store, self._meter = experiment, missing, store, meter
        self._versions = {label: experiment.version(label) for label in experiment.configurations}
        self._name = uuid.uuid4().hex
        self._arrivals: queue.SimpleQueue[tuple[int, Outcome]] = queue.SimpleQueue()
        self._unsaved: list[tuple[int, Outcome]] = []
        self._over = False
        self._error: BaseException | None = None

    def run(self, backend: Backend, task_of: Callable[[Planned, str], Task]) -> None:
        feeder = threading.Thread(target=self._feed, args=(backend, task_of), daemon=True)
        feeder.start()
        try:
            while feeder.is_alive():
                time.sleep(COMMIT_SECONDS)
                self._commit()
                backend.check()
        finally:
            self._over = True
            backend.everywhere(supervisor.cancel, self._name)
            self._commit()
        if self._error is not None:
            raise self._error

    def _feed(self, backend: Backend, task_of: Callable[[Planned, str], Task]) -> None:
        def calls() -> Iterator[tuple[Any, ...]]:
            for index, run in enumerate(self._missing):
                if self._over:
                    return
                # Plain fields: joblib would scatter a large object, which is lost if its worker dies.
                yield _numbered, (index, *task_of(run, self._name)), {}

        try:
            for index, outcome in backend.parallel(
                return_as="generator_unordered", pre_dispatch=backend.queued
            )(calls()):
                if outcome is not None:
                    self._arrivals.put((index, outcome))
        except BaseException as error:
            self._error = error

    def _commit(self) -> None:
        for _ in range(self._arrivals.qsize()):
            self._unsaved.append(self._arrivals.get())
        if self._unsaved:
            self._store.add_runs(self._row(self._missing[index], outcome) for index, outcome in self._unsaved)
        saved, self._unsaved = self._unsaved, []
        self._meter.advance([(self._missing[index].budget, outcome) for index, outcome in saved])

    def _row(self, run: Planned, outcome: Outcome) -> tuple[Any, ...]:
        experiment, label, problem = self._experiment, run.algorithm.label, run.problem
        key = Key(label, experiment.suite, experiment.configurations[label], *_place(run))
        seed = experiment.seed(problem, run.repeat)
        known = Description(
            self._versions[label], problem.name, problem.group, problem.f_opt, problem.precision, seed
        )
        return (*key, *known, *outcome)


def _read_back(store: Store, experiment: Experiment, planned: list[Planned]) -> Contents:
    wanted = {(run.algorithm.label, *_place(run)) for run in planned}
    budgets = {run.problem.dimension: run.budget for run in planned}
    older: Counter[str] = Counter()

    def label(key: Key, version: str) -> str | None:
        configuration = experiment.configurations.get(key.algorithm)
        if configuration is None or key.suite != experiment.suite:
            return None
        if key.configuration != configuration or key.budget != budgets.get(key.dimension, key.budget):
            older[key.algorithm] += 1
            return None
        return key.algorithm if (key.algorithm, *key[3:]) in wanted else None

    runs = read_runs(store, label)
    command = experiment.command()
    return Contents(
        runs, [entry for entry in read_provenance(store) if entry.command == command], dict(older)
    )
