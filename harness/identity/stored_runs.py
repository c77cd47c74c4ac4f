"""Which stored runs still hold for an experiment, and what to store so that the next one can tell.

A run holds if it has today's configuration of its solver and today's definition of its problem. Each of the
two is stored under a name, together with its inputs: the files and packages that its runs turned out to use.
The name is at first a digest of its code, and a change of the inputs leads to another.
"""

import dataclasses
import sys
from collections.abc import Iterable, Sequence

from harness.identity.algorithm import Algorithm
from harness.identity.definitions import settle_definitions
from harness.identity.earlier.inheriting import inherit
from harness.identity.inquiry import Inquiry, Runner
from harness.identity.tally import Owners, Tally
from harness.identity.testbed import Testbed
from harness.identity.unseen import has_changed_unseen
from harness.plugins.inputs import UNSEEN, Usage, packages_among
from harness.records.run import Provenance, Run
from harness.store.ledger import InputNews, Ledger, Place, import_owner
from harness.store.rows import Key
from suites.problem import Problem


class StoredRuns:
    """Making one settles what holds, and writes nothing. With `fresh`, every run counts as missing."""

    def __init__(
        self, testbed: Testbed, algorithms: Sequence[Algorithm], ledger: Ledger, runner: Runner, fresh: bool
    ) -> None:
        self._testbed, self._ledger, self._fresh = testbed, ledger, fresh
        self._inquiry = inquiry = Inquiry(testbed, ledger, runner)
        self._descriptions = settle_definitions(inquiry)
        self._digests = {algorithm.label: testbed.configuration(algorithm) for algorithm in algorithms}
        self.configurations = {algorithm.label: self._configuration(algorithm) for algorithm in algorithms}

        owners = set(self.configurations.values())
        for definition in map(inquiry.definition_at, testbed.identified):
            owners |= {definition, import_owner(definition)}
        self._tally = Tally({owner: ledger.files(owner) for owner in owners}, runner.remote)
        self._unsaved: list[InputNews] = []
        for configuration, place, usage in inquiry.usages:
            if usage is not None and not configuration:  # no solver was at work
                usage = usage._replace(solver={})
            self._tally.add(usage, self._owners(configuration, place))

    def _configuration(self, algorithm: Algorithm) -> str:
        """The name of a stored one that holds, or else a new name."""
        inquiry, digest = self._inquiry, self._digests[algorithm.label]
        name = inquiry.stored_configuration(digest)
        if name is None:
            name = inherit(inquiry, algorithm)
        elif not self._fresh and has_changed_unseen(inquiry, algorithm, name):
            name = None
        if name is None:
            name, taken = digest, self._ledger.configurations(digest)
            while name in taken:
                name = inquiry.next_name(name, taken[name])
        return name

    def _owners(self, configuration: str, place: Place) -> Owners:
        if place not in self._testbed.identified:  # a built-in problem has no inputs
            return Owners(configuration, configuration, configuration)
        definition = self._inquiry.definition_at(place)
        return Owners(configuration, definition, import_owner(definition))

    def key(self, algorithm: Algorithm, problem: Problem, repeat: int, budget: int) -> Key:
        """Under which today's run is stored."""
        label, suite, place = algorithm.label, self._testbed.choice.label, problem.place
        definition = self._inquiry.definition_at(place)
        return Key(label, suite, self.configurations[label], definition, *place, repeat, budget)

    def is_outdated(self, key: Key) -> bool:
        """Whether a stored run of one of the labels has another configuration or definition than today's."""
        definition = self._inquiry.definitions.get(key.place)
        is_redefined = definition is not None and key.definition != definition.name
        return is_redefined or key.configuration != self.configurations[key.algorithm]

    def missing(self, keys: Iterable[Key]) -> list[Key]:
        """Those among today's keys that have no stored run, or a failed one."""
        if self._fresh:
            return list(keys)
        finished = {key for pair in self.configurations.items() for key in self._ledger.finished(*pair)}
        return [key for key in keys if key not in finished]

    def begin(self, command: Provenance, budget: str, missing: list[Key]) -> list[Key]:
        """Record the command and what it settled. Return the runs that no other label can supply."""
        ledger = self._ledger
        with ledger.store.transaction(write=True):
            before = {label: name for label, (name, _) in ledger.newest().items()}
            changed = {label for label, name in self.configurations.items() if before.get(label) != name}
            if self._fresh:
                ledger.retire(missing)
            elif changed and missing:
                ledger.copy_from_other_labels([key for key in missing if key.algorithm in changed])
                missing = self.missing(missing)
            ledger.begin(command, budget, self.configurations, self._digests)
            ledger.define(self._inquiry.definitions, self._descriptions)
            self.add([])
        return missing

    def note(self, key: Key, usage: Usage | None, failed: bool, worker: str) -> None:
        """Take in what a new run used. Raises InputError if the user's code was edited meanwhile."""
        self._tally.add(usage, self._owners(key.configuration, key.place), failed, worker)

    def add(self, runs: Sequence[tuple[Key, Run]]) -> None:
        """Store runs together with the inputs noted so far. If it is interrupted, it may be called again."""
        self._unsaved += self._tally.news()
        self._ledger.add(runs, self._unsaved)
        self._unsaved = []

    def finish(self, command: Provenance) -> None:
        """Record the packages that the runs imported, and tell of inputs that changed meanwhile."""
        packages = dict(command.packages)
        for configuration in self.configurations.values():
            inputs = self._tally.inputs(configuration)
            packages |= packages_among(inputs)
            if UNSEEN in inputs:
                self._ledger.confirm(configuration)
        if packages != command.packages:
            self._ledger.amend(command, dataclasses.replace(command, packages=packages))
        for doubt in self._tally.doubts():
            print(f"Note: {doubt}", file=sys.stderr)
