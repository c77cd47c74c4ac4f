"""The evidence on stored runs: what the store says, what the files hold now, and what a repetition gives."""

import functools
from collections.abc import Sequence
from typing import NamedTuple, Protocol

from harness.identity.algorithm import Algorithm
from harness.identity.tally import EDITED
from harness.identity.testbed import Testbed
from harness.plugins.inputs import ABSENT, PACKAGE, Usage, digest_now
from harness.records.run import Run
from harness.store.ledger import Files, Ledger, Place, RunSummary, StoredDefinition
from suites.compiled import Vector
from suites.problem import Problem
from suites.tools.syntax import digest

Probes = Sequence[tuple[Vector, int]]  # points, each with the seed for any noise


class Answer(NamedTuple):
    values: list[float]
    usage: Usage | None  # None if the process died


class Sample(NamedTuple):
    """A stored run that can be made again."""

    problem: Problem
    stored: RunSummary


class Runner(Protocol):
    """The engine, which runs the user's code where digests cannot tell. It stores none of this."""

    remote: bool  # whether that happens on other machines

    def values(self, wanted: Sequence[tuple[Problem, Probes]]) -> list[Answer]: ...

    def repeat(self, algorithm: Algorithm, samples: Sequence[Sample]) -> list[tuple[Run, Usage | None]]: ...


class Inquiry:
    def __init__(self, testbed: Testbed, ledger: Ledger, runner: Runner) -> None:
        self.testbed, self.ledger, self.runner = testbed, ledger, runner
        # Today's definitions. A built-in problem has none unless it was corrected.
        self.definitions: dict[Place, StoredDefinition] = {}
        # What the runner's work used, with its configuration (empty without a solver) and its problem.
        self.usages: list[tuple[str, Place, Usage | None]] = []
        self._digest_now = functools.cache(digest_now)

    def definition_at(self, place: Place) -> str:
        return self.definitions[place].name if place in self.definitions else ""

    def unchanged(self, inputs: Files) -> bool:
        """Whether stored inputs are as they were."""
        for name, stored in inputs.items():
            now = self._digest_now(name)
            # What only a cluster's workers have is checked by the Tally, when their runs come in.
            is_elsewhere = self.runner.remote and (now == ABSENT or name.startswith(PACKAGE))
            if stored == EDITED or not (stored == now or is_elsewhere):
                return False
        return True

    def next_name(self, name: str, inputs: Files) -> str:
        """For a configuration or a definition whose inputs have changed. Equal changes give equal names."""
        return digest(name, {file: self._digest_now(file) for file in sorted(inputs)})

    def stored_configuration(self, wanted: str) -> str | None:
        """The name of the last used configuration that has this digest, and whose inputs are unchanged."""
        stored = self.ledger.configurations(wanted)
        return next((name for name, inputs in stored.items() if self.unchanged(inputs)), None)

    def samples(self, configuration: str) -> list[Sample]:
        """Its quickest runs on today's problems, in the lowest and in the highest dimension."""
        quickest: dict[int, Sample] = {}
        for stored in self.ledger.quickest_first(configuration):
            key = stored.key
            is_wanted = key.dimension not in quickest and key.definition == self.definition_at(key.place)
            if is_wanted and (problem := self.testbed.problem_at(key.place)):
                quickest[key.dimension] = Sample(problem, stored)
        return [quickest[dimension] for dimension in {min(quickest), max(quickest)}] if quickest else []
