"""What a store records about the command and the machine."""

import platform
import subprocess
from collections.abc import Mapping
from contextlib import suppress
from datetime import UTC, datetime
from importlib import metadata
from pathlib import Path

from harness.engine.experiment import Experiment
from harness.records.run import Provenance

_PACKAGES = ("dfo-harness", "coco-experiment", "cocopp", "numpy", "scipy", "numba", "scikit-learn", "joblib")


def describe(experiment: Experiment, configurations: Mapping[str, str]) -> Provenance:
    packages = {"python": platform.python_version()}
    for name in (*_PACKAGES, *experiment.packages):
        with suppress(metadata.PackageNotFoundError):
            packages[name] = metadata.version(name)
    # A replay looks for the user's files in this folder.
    needs_folder = not all(map(experiment.testbed.is_all_ours, experiment.algorithms))
    return Provenance(
        started=datetime.now(UTC).isoformat(timespec="milliseconds"),
        command=experiment.command(),
        settings=experiment.described(),
        packages=packages,
        revision=_revision(),
        platform=platform.platform(),
        specs={experiment.version(configurations[a.label]): a.spec for a in experiment.algorithms},
        folder=str((experiment.settings.folder or Path()).resolve()) if needs_folder else "",
    )


def _revision() -> str:
    command = ["git", "--no-optional-locks", "describe", "--always", "--dirty", "--abbrev=12", "--exclude=*"]
    try:
        return subprocess.run(command, capture_output=True, text=True, timeout=5).stdout.strip()
    except (OSError, subprocess.TimeoutExpired):
        return ""
