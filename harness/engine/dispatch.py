"""Run what an experiment still lacks, and store each outcome as it arrives."""

import functools
import math
from collections import Counter
from collections.abc import Sequence
from contextlib import ExitStack, closing, suppress
from typing import NamedTuple

from harness.engine import provenance, supervisor
from harness.engine.experiment import Experiment, Planned
from harness.engine.progress import RunsBar, announce_slow
from harness.engine.tasks import Tasks, connect, in_order, run_of
from harness.exchange.results_folder import set_aside
from harness.identity.algorithm import Algorithm
from harness.identity.inquiry import Answer, Probes, Sample
from harness.identity.stored_runs import StoredRuns
from harness.plugins.inputs import Usage
from harness.records.run import Aside, Contents, Run
from harness.store.database import Store
from harness.store.ledger import Ledger
from harness.store.reading import read_provenance, read_runs
from harness.store.rows import Key
from harness.store.sharing import turn
from suites.problem import Problem
from suites.tools.errors import InputError
from suites.tools.syntax import digest

LAST_COMMIT_SECONDS = 3.0  # how long an interrupted command waits for a locked store


class Finished(NamedTuple):
    contents: Contents  # of this experiment alone, with the runs that were already stored
    new: int
    aside: list[Aside]  # the small trials in the whole folder


def run_experiment(experiment: Experiment, *, progress: bool = False) -> Finished:
    """Do the runs that are missing or failed. On Ctrl-C, all that finished is stored first."""
    testbed, algorithms, fresh = experiment.testbed, experiment.algorithms, experiment.settings.fresh
    # Two commands are equal whatever the order and the labels of their algorithms.
    name = digest(experiment.described() | {"algorithms": sorted(map(testbed.configuration, algorithms))})
    with (
        Store(experiment.out, create=True) as store,
        turn(experiment.out, name, alone=fresh),
        ExitStack() as cleanup,
    ):
        runner = _Runner(experiment, cleanup)
        stored = StoredRuns(testbed, algorithms, Ledger(store, experiment.suite), runner, fresh)
        planned = {stored.key(*run): run for run in in_order(experiment)}
        if missing := stored.missing(planned):
            runner.tasks.pack(algorithms, (planned[key].problem for key in missing))
        command = provenance.describe(experiment, stored.configurations)
        new = {key: planned[key] for key in stored.begin(command, str(experiment.budget), missing)}
        experiment.has_begun = True
        if new:
            if progress:
                announce_slow(experiment, new.values())
            with RunsBar([key.budget for key in new], progress) as bar:
                runner.run_and_store(new, stored, store, bar)
        stored.finish(command)
        return Finished(_read_back(experiment, planned, stored, store), len(new), set_aside(store))


class _Runner:
    """Does an experiment's work in sandboxes. Closing `cleanup` ends the work that is still going on."""

    def __init__(self, experiment: Experiment, cleanup: ExitStack) -> None:
        self._experiment, self._cleanup = experiment, cleanup
        self.remote = experiment.settings.scheduler is not None

    @functools.cached_property
    def tasks(self) -> Tasks:
        """Opened on first use, since a built-in suite whose runs are all stored needs no cluster."""
        settings, enter = self._experiment.settings, self._cleanup.enter_context
        backend = enter(connect(settings.jobs, settings.scheduler, self._experiment.packages))
        return enter(Tasks(backend))

    def values(self, wanted: Sequence[tuple[Problem, Probes]]) -> list[Answer]:
        return self.tasks.values(wanted, self._experiment.settings.timeout)

    def repeat(self, algorithm: Algorithm, samples: Sequence[Sample]) -> list[tuple[Run, Usage | None]]:
        runs = [Planned(algorithm, problem, old.key.repeat, old.key.budget) for problem, old in samples]
        return self.tasks.runs([(self._experiment, planned) for planned in runs])

    def run_and_store(self, new: dict[Key, Planned], stored: StoredRuns, store: Store, bar: RunsBar) -> None:
        experiment, keys = self._experiment, list(new)
        version = functools.cache(experiment.version)
        work = (self.tasks.task(experiment, planned) for planned in new.values())
        unsaved: list[tuple[Key, Run]] = []
        patience, store.patience = store.patience, math.inf  # to give up would lose finished runs
        try:
            with closing(self.tasks.backend.batches(supervisor.execute, work)) as batches:
                for batch in batches:
                    for number, outcome, worker in batch:
                        key = keys[number]
                        stored.note(key, outcome.usage, outcome.status.failed, worker)
                        run = run_of(experiment, new[key], outcome, version(key.configuration))
                        unsaved.append((key, run))
                    if unsaved:
                        stored.add(unsaved)
                    saved, unsaved = unsaved, []
                    bar.advance(run for _, run in saved)
        except BaseException:
            store.patience = LAST_COMMIT_SECONDS
            if unsaved:
                with suppress(InputError):  # the first error is the one to tell
                    stored.add(unsaved)
            raise
        store.patience = patience


def _read_back(
    experiment: Experiment, planned: dict[Key, Planned], stored: StoredRuns, store: Store
) -> Contents:
    """The experiment's runs, and for each label the number of runs of older versions."""
    budgets = {key.dimension: key.budget for key in planned}
    older: Counter[str] = Counter()

    def label(key: Key, version: str) -> str | None:
        if key in planned:
            return key.algorithm
        has_other_budget = key.budget != budgets.get(key.dimension, key.budget)
        if key.algorithm in stored.configurations and (has_other_budget or stored.is_outdated(key)):
            older[key.algorithm] += 1
        return None

    runs, command = read_runs(store, label, experiment.suite), experiment.command()
    commands = [entry for entry in read_provenance(store) if entry.command == command]
    return Contents(runs, commands, dict(older), [])
