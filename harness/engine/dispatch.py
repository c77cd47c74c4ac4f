"""Run what an experiment still lacks, and store each outcome as it arrives."""

import math
from collections import Counter
from contextlib import ExitStack, closing, suppress
from typing import NamedTuple

from harness.engine import editions, provenance, supervisor
from harness.engine.backend import Backend, Done, connect
from harness.engine.experiment import Experiment, Planned
from harness.engine.progress import RunsBar, announce_slow
from harness.engine.tasks import Tasks, run_of
from harness.engine.turns import turn
from harness.plugins.loaded import digest_now
from harness.records.run import Aside, Contents, Run
from harness.store.database import Store
from harness.store.ledger import Ledger
from harness.store.reading import read_provenance, read_runs, set_aside
from harness.store.rows import Key
from suites.tools.errors import InputError
from suites.tools.syntax import digest

LAST_COMMIT_SECONDS = 3.0  # how long an interrupted command waits for a locked store


class Finished(NamedTuple):
    contents: Contents  # of this experiment alone, with the runs that were already stored
    new: int
    aside: list[Aside]  # the small trials in the whole folder


def run_experiment(experiment: Experiment, *, progress: bool = False) -> Finished:
    """Do the runs that are missing or failed. On Ctrl-C, all that finished is stored first."""
    settings = experiment.settings
    name = digest(
        sorted(experiment.recipes.values()), *list(experiment.described().items())[2:], experiment.suite
    )
    with Store(experiment.out, create=True) as store, turn(experiment.out, name), ExitStack() as stack:

        def open_tasks() -> Tasks:
            backend = stack.enter_context(connect(settings.jobs, settings.scheduler, experiment.packages))
            return stack.enter_context(Tasks(backend))

        # A built-in suite whose runs are all stored needs no workers, and so no cluster.
        tasks = None if experiment.built_in else open_tasks()
        dispatch = _Dispatch(experiment, Ledger(store, experiment.suite), tasks)
        missing = dispatch.missing()
        if missing:
            tasks = tasks or open_tasks()
            tasks.pack(experiment.algorithms, (run.problem for run in missing))
        missing = dispatch.begin(missing)
        if missing and tasks:
            if progress:
                announce_slow(experiment, missing)
            dispatch.run(missing, tasks, progress)
        return Finished(dispatch.read_back(), len(missing), set_aside(store))


class _Dispatch:
    def __init__(self, experiment: Experiment, ledger: Ledger, tasks: Tasks | None) -> None:
        self._experiment, self._ledger = experiment, ledger
        self._configurations = editions.configurations(experiment, ledger)
        self._definitions = editions.definitions(experiment, ledger, tasks) if tasks else {}
        self._versions = {label: experiment.version(name) for label, name in self._configurations.items()}
        self._files = {name: ledger.files(name) for name in self._configurations.values()}
        # A user's solver has sandboxes to itself, so its runs go together; ours share theirs.
        groups = [[algorithm] for algorithm in experiment.algorithms if algorithm.users_code]
        groups.append([algorithm for algorithm in experiment.algorithms if not algorithm.users_code])
        self._planned = {self._key(run): run for group in groups for run in experiment.planned(group)}

    def _key(self, run: Planned) -> Key:
        label, place = run.algorithm.label, run.problem.place
        definition = self._definitions[place].name if self._definitions else ""
        return Key(
            label,
            self._experiment.suite,
            self._configurations[label],
            definition,
            *place,
            run.repeat,
            run.budget,
        )

    def missing(self) -> list[Planned]:
        if self._experiment.settings.fresh:
            return list(self._planned.values())
        finished = {label: self._ledger.finished(label, name) for label, name in self._configurations.items()}
        return [run for key, run in self._planned.items() if key[3:] not in finished[key.algorithm]]

    def begin(self, missing: list[Planned]) -> list[Planned]:
        """Record the command, and return the runs that have to be made."""
        experiment, ledger = self._experiment, self._ledger
        described = provenance.describe(experiment, self._versions)
        with ledger.store.transaction(write=True):
            before = {label: name for label, (name, _) in ledger.newest().items()}
            renamed = {label for label, name in self._configurations.items() if before.get(label) != name}
            chosen = {
                label: (name, experiment.recipes[label]) for label, name in self._configurations.items()
            }
            if experiment.settings.fresh:
                ledger.retire(self._planned)
            elif renamed and missing:
                ledger.copy_from_other_labels(key for key in self._planned if key.algorithm in renamed)
                missing = self.missing()
            ledger.begin(described, str(experiment.budget), chosen)
            ledger.define(self._definitions)
        return missing

    def run(self, missing: list[Planned], tasks: Tasks, progress: bool) -> None:
        store, backend = self._ledger.store, tasks.backend
        unsaved: list[tuple[Key, Run]] = []
        work = (tasks.run(self._experiment, run) for run in missing)
        patience, store.patience = store.patience, math.inf  # to give up would lose finished runs
        try:
            with (
                RunsBar([run.budget for run in missing], progress) as bar,
                closing(backend.batches(supervisor.execute, work)) as batches,
            ):
                for batch in batches:
                    for done in batch:
                        planned = missing[done.number]
                        key = self._key(planned)
                        self._note_files(key, done, backend)
                        unsaved.append(
                            (
                                key,
                                run_of(self._experiment, planned, done.result, self._versions[key.algorithm]),
                            )
                        )
                    if unsaved:
                        self._ledger.add(unsaved, self._files)
                    saved, unsaved = unsaved, []
                    bar.advance(run for _, run in saved)
        except BaseException:
            store.patience = LAST_COMMIT_SECONDS
            if unsaved:
                with suppress(InputError):  # the first error is the one to tell
                    self._ledger.add(unsaved, self._files)
            raise
        store.patience = patience

    def _note_files(self, key: Key, done: Done, backend: Backend) -> None:
        """All the runs of a configuration must have loaded the same files."""
        known = self._files[key.configuration]
        for path, loaded in done.result.files.items():
            if path not in known:
                known[path] = (digest_now(path) if backend.remote else None) or loaded
            if loaded != known[path] and backend.remote:
                raise InputError(
                    f"The worker {done.worker} has other code than this command: its {path} differs. "
                    "Put the same file on every node, and repeat the command."
                )
            if loaded != known[path]:
                raise InputError(
                    f"{path} was edited during the experiment. Repeat the command to run the new code."
                )

    def read_back(self) -> Contents:
        budgets = {key.dimension: key.budget for key in self._planned}
        older: Counter[str] = Counter()

        def label(key: Key, version: str) -> str | None:
            if key in self._planned:
                return key.algorithm
            if key.algorithm in self._configurations:
                definition = self._definitions.get(key.place)
                older[key.algorithm] += (
                    key.configuration != self._configurations[key.algorithm]
                    or key.budget != budgets.get(key.dimension, key.budget)
                    or (definition is not None and key.definition != definition.name)
                )
            return None

        store, command = self._ledger.store, self._experiment.command()
        runs = read_runs(store, label, self._experiment.suite)
        commands = [entry for entry in read_provenance(store) if entry.command == command]
        return Contents(runs, commands, dict(+older), [])
