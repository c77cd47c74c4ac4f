"""Run what an experiment still lacks, and store each outcome as it arrives."""

import dataclasses
import functools
import math
import sys
from collections import Counter
from collections.abc import Callable
from contextlib import ExitStack, closing, suppress
from typing import NamedTuple

from harness.engine import editions, provenance, supervisor
from harness.engine.backend import Done, connect
from harness.engine.experiment import Experiment, Planned
from harness.engine.inheriting import inherit
from harness.engine.progress import RunsBar, announce_slow
from harness.engine.spot_checks import has_changed_unseen
from harness.engine.tasks import Tasks, run_of
from harness.engine.turns import turn
from harness.exchange.results_folder import set_aside
from harness.identity.tally import Tally, packages_among
from harness.plugins.inputs import UNSEEN
from harness.records.run import Aside, Contents, Run
from harness.store.database import Store
from harness.store.ledger import Ledger, Place, import_owner
from harness.store.reading import read_provenance, read_runs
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
    with (
        Store(experiment.out, create=True) as store,
        turn(experiment.out, name, alone=settings.fresh),
        ExitStack() as stack,
    ):

        @functools.cache
        def open_tasks() -> Tasks:
            """Only when needed: a built-in suite whose runs are all stored needs no cluster."""
            backend = stack.enter_context(connect(settings.jobs, settings.scheduler, experiment.packages))
            return stack.enter_context(Tasks(backend))

        dispatch = _Dispatch(experiment, Ledger(store, experiment.suite), open_tasks)
        missing = dispatch.missing()
        if missing:
            open_tasks().pack(experiment.algorithms, (run.problem for run in missing))
        missing = dispatch.begin(missing)
        if missing:
            if progress:
                announce_slow(experiment, missing)
            dispatch.run(missing, open_tasks(), progress)
        dispatch.finish()
        return Finished(dispatch.read_back(), len(missing), set_aside(store))


class _Dispatch:
    def __init__(self, experiment: Experiment, ledger: Ledger, open_tasks: Callable[[], Tasks]) -> None:
        self._experiment, self._ledger = experiment, ledger
        remote = experiment.settings.scheduler is not None
        present = editions.Present(remote)
        self._problems = editions.problems_now(experiment, ledger, open_tasks, present)
        self._editions = self._problems.editions
        self._configurations: dict[str, str] = {}
        probed = [("", place, usage) for place, usage in self._problems.probed]
        for algorithm in experiment.algorithms:
            recipe = experiment.recipes[algorithm.label]
            name = editions.stored_configuration(recipe, ledger, present)
            if name is not None:
                if has_changed_unseen(experiment, algorithm, ledger, name, open_tasks, self._problems):
                    name = None
            elif old := inherit(experiment, algorithm, ledger, open_tasks, present, self._problems):
                name = old.configuration
                probed += [(name, place, usage) for place, usage in old.usages]
            self._configurations[algorithm.label] = name or editions.new_configuration(
                recipe, ledger, present
            )
        self._versions = {label: experiment.version(name) for label, name in self._configurations.items()}

        owners = {*self._configurations.values()}
        owners.update(owner for place in experiment.identified for owner in self._owners("", place)[1:])
        self._tally = Tally({owner: ledger.files(owner) for owner in owners}, remote)
        for name, place, usage in probed:
            if usage is not None:  # with no solver at work, all that was used is the problem's
                self._tally.add(usage if name else usage._replace(solver={}), self._owners(name, place))
        # A user's solver has sandboxes to itself, so its runs go together; ours share theirs.
        groups = [[algorithm] for algorithm in experiment.algorithms if algorithm.users_code]
        groups.append([algorithm for algorithm in experiment.algorithms if not algorithm.users_code])
        self._planned = {self._key(run): run for group in groups for run in experiment.planned(group)}

    def _owners(self, configuration: str, place: Place) -> tuple[str, str, str]:
        """Whose inputs a run's are, as a Tally takes them. Our own problems have none."""
        if place not in self._experiment.identified:
            return configuration, configuration, configuration
        name = self._editions[place].name
        return configuration, name, import_owner(name)

    def _key(self, run: Planned) -> Key:
        label, place = run.algorithm.label, run.problem.place
        definition = self._editions[place].name if place in self._editions else ""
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
        self._provenance = provenance.describe(experiment, self._versions)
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
            ledger.begin(self._provenance, str(experiment.budget), chosen)
            ledger.define(self._editions, self._problems.definitions)
            ledger.add([], list(self._tally.news()))
        experiment.has_begun = True
        return missing

    def run(self, missing: list[Planned], tasks: Tasks, progress: bool) -> None:
        store, backend = self._ledger.store, tasks.backend
        unsaved: list[tuple[Key, Run]] = []
        news: list[tuple[str, str, str | None]] = []
        work = (tasks.run(self._experiment, run) for run in missing)
        patience, store.patience = store.patience, math.inf  # to give up would lose finished runs
        try:
            with (
                RunsBar([run.budget for run in missing], progress) as bar,
                closing(backend.batches(supervisor.execute, work)) as batches,
            ):
                for batch in batches:
                    for done in batch:
                        unsaved.append(self._received(missing[done.number], done))
                    if unsaved:
                        news += self._tally.news()
                        self._ledger.add(unsaved, news)
                    saved, unsaved, news = unsaved, [], []
                    bar.advance(run for _, run in saved)
        except BaseException:
            store.patience = LAST_COMMIT_SECONDS
            if unsaved:
                with suppress(InputError):  # the first error is the one to tell
                    self._ledger.add(unsaved, [*news, *self._tally.news()])
            raise
        store.patience = patience

    def _received(self, planned: Planned, done: Done) -> tuple[Key, Run]:
        key, outcome = self._key(planned), done.result
        if outcome.usage is not None:
            owners = self._owners(key.configuration, key.place)
            self._tally.add(outcome.usage, owners, outcome.status.failed, done.worker)
        return key, run_of(self._experiment, planned, outcome, self._versions[key.algorithm])

    def finish(self) -> None:
        """Record the packages that the runs imported, and tell of inputs that changed meanwhile."""
        packages = dict(self._provenance.packages)
        for configuration in self._configurations.values():
            packages |= packages_among(inputs := self._tally.inputs(configuration))
            if UNSEEN in inputs:
                self._ledger.confirm(configuration)
        if packages != self._provenance.packages:
            self._ledger.amend(self._provenance, dataclasses.replace(self._provenance, packages=packages))
        for doubt in self._tally.doubts():
            print(f"Note: {doubt}", file=sys.stderr)

    def read_back(self) -> Contents:
        budgets = {key.dimension: key.budget for key in self._planned}
        older: Counter[str] = Counter()

        def label(key: Key, version: str) -> str | None:
            if key in self._planned:
                return key.algorithm
            if key.algorithm in self._configurations:
                definition = self._editions.get(key.place)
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
