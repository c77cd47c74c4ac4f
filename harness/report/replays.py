"""For each failed run that is shown, the command that replays it from the store that holds it."""

import dataclasses
import functools
from collections.abc import Callable, Sequence
from pathlib import Path

from harness.analysis.failures import replay_command
from harness.exchange.coco_reader import source_name
from harness.records.run import Provenance, Run
from harness.store import store_folder
from harness.store.labels import failed_runs


def replays(sources: Sequence[Path], provenance: Sequence[Provenance]) -> Callable[[Run], str]:
    """A function that gives a run's command, which is empty if it did not fail or cannot be replayed.

    `sources` are where the runs may have come from. Without any, a command says DIR for the folder.
    """
    failed_in = functools.cache(failed_runs)

    def command(run: Run) -> str:
        if not run.status.failed or run.imported:
            return ""
        for source in sources:
            if (folder := store_folder(source)) is None:
                continue
            for label, suite, function in failed_in(folder).get((run.version, run.seed, run.seconds), []):
                # A label may be shown with its version, and with the name of its source.
                names = [label, f"{label}@{run.version}"]
                names += [f"{n} ({s})" for n in names for s in (source_name(source), source.as_posix())]
                if run.algorithm in names:
                    stored = dataclasses.replace(run, algorithm=label, suite=suite, function=function)
                    return replay_command(stored, folder, provenance)
        return "" if sources else replay_command(run, "DIR", provenance)

    return command
