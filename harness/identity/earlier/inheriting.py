"""Taking over the runs that an earlier release stored for a solver.

Those releases noted no data files, and could miss an edit. So for a user's solver an equal digest is not
enough: its quickest stored runs are made again, once, and have to come out the same.
"""

from collections.abc import Iterable
from datetime import datetime
from pathlib import Path

from harness.identity.algorithm import Algorithm
from harness.identity.earlier import format_1, format_2
from harness.identity.inquiry import Inquiry
from harness.plugins.inputs import ABSENT, NOT_FILES, Usage
from harness.store.reading import read_provenance


def inherit(inquiry: Inquiry, algorithm: Algorithm) -> str | None:
    """The configuration of an earlier release whose runs today's code would repeat, if there is one."""
    name = format_1.stored_configuration(inquiry.testbed, algorithm, inquiry.ledger)
    if not algorithm.users_code:
        return name
    released = inquiry.testbed.configuration(format_2.as_released(algorithm))
    name = inquiry.stored_configuration(released) or name
    if name is None or not (samples := inquiry.samples(name)):
        return None

    def again() -> tuple[list[tuple[int, float]], list[Usage | None]]:
        repeated = inquiry.runner.repeat(algorithm, samples)
        return [(run.evaluations, run.best_f) for run, _ in repeated], [usage for _, usage in repeated]

    results, usages = again()
    if results != [(stored.evaluations, stored.best_f) for _, stored in samples]:
        # A solver with unseeded randomness never repeats itself, so only the age of its files can tell.
        since = _first_asked_for(inquiry, samples[0].stored.version)
        if not _untouched(algorithm, filter(None, usages), since) or again()[0] == results:
            return None
    inquiry.usages += [(name, sample.problem.place, usage) for sample, usage in zip(samples, usages)]
    return name


def _first_asked_for(inquiry: Inquiry, version: str) -> float:
    """In Unix time. Format 1 does not name a command's versions, so any of its commands may be the one."""
    commands = read_provenance(inquiry.ledger.store)
    asking = (command for command in commands if version in command.specs or not command.specs)
    return min((datetime.fromisoformat(command.started).timestamp() for command in asking), default=0.0)


def _untouched(algorithm: Algorithm, usages: Iterable[Usage], since: float) -> bool:
    files = algorithm.source_files
    for usage in usages:
        for name, digest in {**usage.named, **usage.solver}.items():
            if digest != ABSENT and name not in usage.changed and not name.startswith(NOT_FILES):
                files.append(name)
    try:
        return all(Path(file).stat().st_mtime < since for file in files)
    except OSError:
        return False
