"""Taking over the runs that an earlier release stored for a user's solver.

Those releases noted no data files, and could miss an edit. So an equal digest is not enough: the quickest
stored run in the lowest and in the highest dimension is made again, once, and has to come out the same.
"""

from collections.abc import Callable
from contextlib import suppress
from datetime import datetime
from pathlib import Path
from typing import NamedTuple

from harness.engine import editions, format_1
from harness.engine.editions import Probed
from harness.engine.experiment import Experiment, Planned
from harness.engine.resolve import Algorithm
from harness.engine.tasks import Tasks, run_of
from harness.plugins.bundles import Bundle
from harness.plugins.inputs import ABSENT, GLOB, PACKAGE
from harness.store.ledger import Ledger
from harness.store.reading import read_provenance
from harness.store.rows import Key
from suites.problem import Problem
from suites.suite import Selection
from suites.tools.errors import InputError


class Inherited(NamedTuple):
    configuration: str
    usages: list[Probed]  # of the runs that were made again


class _Sample(NamedTuple):
    planned: Planned
    version: str
    result: tuple[int, float]  # its evaluations and its best value


def inherit(
    experiment: Experiment,
    algorithm: Algorithm,
    ledger: Ledger,
    open_tasks: Callable[[], Tasks],
    present: editions.Present,
    problems: editions.Problems,
) -> Inherited | None:
    """The configuration of an earlier release whose runs today's code would repeat, if there is one."""
    name = format_1.stored_configuration(experiment, algorithm, ledger)
    if not algorithm.users_code:
        return None if name is None else Inherited(name, [])
    name = editions.stored_configuration(experiment.released_recipe(algorithm), ledger, present) or name
    if name is None or not (samples := _samples(experiment, algorithm, ledger, name, problems)):
        return None

    tasks = open_tasks()
    tasks.pack([algorithm], (sample.planned.problem for sample in samples))

    def again() -> tuple[list[tuple[int, float]], list[Probed]]:
        outcomes = tasks.outcomes([tasks.run(experiment, sample.planned) for sample in samples])
        runs = [run_of(experiment, sample.planned, outcome) for sample, outcome in zip(samples, outcomes)]
        usages = [(sample.planned.problem.place, outcome.usage) for sample, outcome in zip(samples, outcomes)]
        return [(run.evaluations, run.best_f) for run in runs], usages

    results, usages = again()
    if results == [sample.result for sample in samples]:
        return Inherited(name, usages)
    # A solver with unseeded randomness never repeats itself, so only the age of its files can tell.
    if _untouched(algorithm, usages, _first_run(ledger, samples[0].version)) and again()[0] != results:
        return Inherited(name, usages)
    return None


def _samples(
    experiment: Experiment, algorithm: Algorithm, ledger: Ledger, name: str, problems: editions.Problems
) -> list[_Sample]:
    selected = {problem.place: problem for problem in experiment.problems}
    quickest: dict[int, _Sample] = {}
    for key, version, evaluations, best_f in ledger.quickest_first(name):
        edition = problems.editions.get(key.place)
        if key.dimension not in quickest and key.definition == (edition.name if edition else ""):
            problem = selected.get(key.place) or _unselected(experiment, key)
            if problem is not None:
                planned = Planned(algorithm, problem, key.repeat, key.budget)
                quickest[key.dimension] = _Sample(planned, version, (evaluations, best_f))
    return [quickest[dimension] for dimension in {min(quickest), max(quickest)}] if quickest else []


def _unselected(experiment: Experiment, key: Key) -> Problem | None:
    """A built-in problem that this command does not ask for, but that an earlier one did."""
    if experiment.built_in:
        with suppress(InputError):
            (problem,) = experiment.choice.problems(Selection(*((number,) for number in key.place)))
            return problem if problem.revision == 1 else None
    return None


def _first_run(ledger: Ledger, version: str) -> float:
    """When a version was first asked for, in Unix time. Format 1 does not name a command's versions."""
    commands = read_provenance(ledger.store)
    asking = (command for command in commands if version in command.specs or not command.specs)
    return min((datetime.fromisoformat(command.started).timestamp() for command in asking), default=0.0)


def _untouched(algorithm: Algorithm, usages: list[Probed], since: float) -> bool:
    bundle = getattr(getattr(algorithm.solver, "target", None), "module", None)
    files = [path for path, _ in bundle.files.values()] if isinstance(bundle, Bundle) else []
    for usage in filter(None, (usage for _, usage in usages)):
        files += [
            name
            for name, digest in {**usage.named, **usage.solver}.items()
            if digest != ABSENT and name not in usage.changed and not name.startswith((PACKAGE, GLOB))
        ]
    try:
        return all(Path(file).stat().st_mtime < since for file in files)
    except OSError:
        return False
