"""The folders of an export: one for each label, which may replace an earlier export and nothing else."""

import re
import shutil
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from harness.exchange.files import file_names, writing
from harness.records.grouping import grouped, label_of
from harness.records.run import Run
from suites.tools.errors import InputError


class Signature(NamedTuple):
    """What tells an earlier export, which may be replaced, from a folder with anyone else's files."""

    names: str  # a pattern for the name of every file
    index_suffix: str
    mark: str  # in every index

    def fits(self, folder: Path) -> bool:
        files = [path for path in folder.rglob("*") if not path.is_dir()]
        indexes = [path for path in files if path.suffix == self.index_suffix]
        return (
            folder.is_dir()
            and all(re.fullmatch(self.names, path.name) for path in files)
            and bool(indexes) == bool(files)
            and all(self.mark.encode() in path.read_bytes() for path in indexes)
        )


def suite_folder(suite: str) -> str:
    # Windows allows no colon, and a user's suite may be a path.
    return re.sub(r"^\.|[:/\\]", "_", suite)


def write_folders(
    suites: Mapping[str, Sequence[Run]],
    folder: Path,
    write: Callable[[Sequence[Run], Path], None],
    signature: Signature,
) -> list[Path]:
    """Write a folder for each label, inside one for each suite if there are several, and list them."""
    names = file_names(run.algorithm for own in suites.values() for run in own)
    exports = {
        (folder / suite_folder(suite) if len(suites) > 1 else folder) / names[label]: own
        for suite, on_suite in suites.items()
        for label, own in grouped(on_suite, label_of).items()
    }
    with writing(folder):
        for target in exports:
            if target.exists() and not signature.fits(target):
                raise InputError(f"{target} exists and is not an earlier export. Choose another --out.")
        for target, own in exports.items():
            if target.exists():
                shutil.rmtree(target)  # a reader would mix what is left of it with the new runs
            write(own, target)
    return list(exports)
