"""Making a few stored runs again, to see whether today's code and files still give them."""

from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

from harness.engine import editions
from harness.engine.editions import Probed
from harness.engine.experiment import Experiment, Planned
from harness.engine.resolve import Algorithm
from harness.engine.tasks import Tasks, run_of
from harness.records.run import Run
from harness.store.ledger import Brief, Ledger
from harness.store.rows import Key
from suites.problem import Problem
from suites.suite import Selection
from suites.tools.errors import InputError


class Sample(NamedTuple):
    planned: Planned
    stored: Brief


def quickest_runs(
    experiment: Experiment, algorithm: Algorithm, ledger: Ledger, name: str, problems: editions.Problems
) -> list[Sample]:
    """Of the configuration `name`, the quickest in the lowest and in the highest dimension."""
    selected = {problem.place: problem for problem in experiment.problems}
    quickest: dict[int, Sample] = {}
    for stored in ledger.quickest_first(name):
        key = stored.key
        edition = problems.editions.get(key.place)
        if key.dimension not in quickest and key.definition == (edition.name if edition else ""):
            problem = selected.get(key.place) or _unselected(experiment, key)
            if problem is not None:
                quickest[key.dimension] = Sample(Planned(algorithm, problem, key.repeat, key.budget), stored)
    return [quickest[dimension] for dimension in {min(quickest), max(quickest)}] if quickest else []


def repeat(experiment: Experiment, samples: Sequence[Sample], tasks: Tasks) -> tuple[list[Run], list[Probed]]:
    """The new runs, which are not stored, and what they used."""
    plans = [sample.planned for sample in samples]
    tasks.pack([plans[0].algorithm], (planned.problem for planned in plans))
    outcomes = tasks.outcomes([tasks.run(experiment, planned) for planned in plans])
    runs = [run_of(experiment, planned, outcome) for planned, outcome in zip(plans, outcomes)]
    return runs, [(planned.problem.place, outcome.usage) for planned, outcome in zip(plans, outcomes)]


def _unselected(experiment: Experiment, key: Key) -> Problem | None:
    """A built-in problem that this command does not ask for, but that an earlier one did."""
    if experiment.built_in:
        with suppress(InputError):
            (problem,) = experiment.choice.problems(Selection(*((number,) for number in key.place)))
            return problem if problem.revision == 1 else None
    return None
