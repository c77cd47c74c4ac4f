"""The Python objects behind this process's failed runs. A store holds none, and `replay` needs them."""

from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from harness.engine.experiment import Experiment
from harness.records.run import Run

# The solver and the suite, by folder and LABEL@VERSION.
_kept: dict[tuple[Path, str], tuple[Any, Any]] = {}


def keep(experiment: Experiment, failed: Iterable[Run]) -> None:
    solvers = {a.label: a.solver for a in experiment.algorithms if a.spec is None}
    suite = experiment.settings.suite
    if isinstance(suite, Iterator):  # it is used up
        suite = experiment.choice.suite
    folder = experiment.out.resolve()
    for label, version in {(run.algorithm, run.version) for run in failed}:
        _kept[folder, f"{label}@{version}"] = solvers.get(label), None if isinstance(suite, str) else suite


def kept(folder: Path, version: str) -> tuple[Any, Any]:
    """The solver and the suite of LABEL@VERSION. Each is None unless it is an object that was kept."""
    return _kept.get((folder.resolve(), version), (None, None))
