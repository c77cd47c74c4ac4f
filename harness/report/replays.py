"""For each failed run that is shown, the command that replays it from the store that holds it."""

import dataclasses
from collections.abc import Iterable, Sequence
from pathlib import Path

from harness.analysis.failures import replay_command
from harness.exchange.coco_reader import source_name
from harness.records.run import Provenance, Run
from harness.store import store_folder
from harness.store.labels import FailedRuns, failed_runs


class Replays:
    """`sources` are where the runs may have come from. Without any, a command says DIR for the folder."""

    def __init__(self, sources: Iterable[Path], provenance: Sequence[Provenance]) -> None:
        self._sources, self._provenance = list(sources), provenance
        self._failed: dict[Path, FailedRuns] = {}

    def command(self, run: Run) -> str:
        """Empty if the run did not fail, or cannot be replayed."""
        if not run.status.failed or run.imported:
            return ""
        for source in self._sources:
            if (folder := store_folder(source)) is None:
                continue
            for label, suite, function in self._stored_as(folder, run):
                # A label may be shown with its version, and with the name of its source.
                names = [label, f"{label}@{run.version}"]
                names += [f"{n} ({s})" for n in names for s in (source_name(source), source.as_posix())]
                if run.algorithm in names:
                    stored = dataclasses.replace(run, algorithm=label, suite=suite, function=function)
                    return replay_command(stored, folder, self._provenance)
        return "" if self._sources else replay_command(run, "DIR", self._provenance)

    def _stored_as(self, folder: Path, run: Run) -> list[tuple[str, str, int]]:
        if folder not in self._failed:
            self._failed[folder] = failed_runs(folder)
        return self._failed[folder].get((run.version, run.seed, run.seconds), [])
