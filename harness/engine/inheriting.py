"""Taking over the runs that an earlier release stored for a user's solver.

Those releases noted no data files, and could miss an edit. So an equal digest is not enough: the quickest
stored run in the lowest and in the highest dimension is made again, once, and has to come out the same.
"""

from collections.abc import Callable
from datetime import datetime
from pathlib import Path
from typing import NamedTuple

from harness.engine import editions, format_1
from harness.engine.editions import Probed
from harness.engine.experiment import Experiment
from harness.engine.repeating import quickest_runs, repeat
from harness.engine.resolve import Algorithm
from harness.engine.tasks import Tasks
from harness.plugins.inputs import ABSENT, NOT_FILES
from harness.store.ledger import Ledger
from harness.store.reading import read_provenance


class Inherited(NamedTuple):
    configuration: str
    usages: list[Probed]  # of the runs that were made again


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
    if name is None or not (samples := quickest_runs(experiment, algorithm, ledger, name, problems)):
        return None

    def again() -> tuple[list[tuple[int, float]], list[Probed]]:
        runs, usages = repeat(experiment, samples, open_tasks())
        return [(run.evaluations, run.best_f) for run in runs], usages

    results, usages = again()
    if results == [(stored.evaluations, stored.best_f) for _, stored in samples]:
        return Inherited(name, usages)
    # A solver with unseeded randomness never repeats itself, so only the age of its files can tell.
    if _untouched(algorithm, usages, _first_run(ledger, samples[0].stored.version)) and again()[0] != results:
        return Inherited(name, usages)
    return None


def _first_run(ledger: Ledger, version: str) -> float:
    """When a version was first asked for, in Unix time. Format 1 does not name a command's versions."""
    commands = read_provenance(ledger.store)
    asking = (command for command in commands if version in command.specs or not command.specs)
    return min((datetime.fromisoformat(command.started).timestamp() for command in asking), default=0.0)


def _untouched(algorithm: Algorithm, usages: list[Probed], since: float) -> bool:
    files = algorithm.source_files
    for usage in filter(None, (usage for _, usage in usages)):
        files += [
            name
            for name, digest in {**usage.named, **usage.solver}.items()
            if digest != ABSENT and name not in usage.changed and not name.startswith(NOT_FILES)
        ]
    try:
        return all(Path(file).stat().st_mtime < since for file in files)
    except OSError:
        return False
