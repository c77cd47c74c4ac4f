"""A second guard on input files, since other programs and C code can read them without our seeing it.

If a solver's runs could have done so, and any file near it has changed since, its quickest stored runs are
made again and have to come out the same.
"""

import os
import sys
from collections.abc import Iterator, Set
from contextlib import suppress
from pathlib import Path

from harness.identity.algorithm import Algorithm
from harness.identity.inquiry import Inquiry
from harness.plugins.inputs import UNSEEN
from harness.store.database import FILE_NAME
from harness.store.packing import pack_point

LONGEST_RUN = 10.0  # seconds. Slower ones are not repeated unasked
MOST_FILES = 20_000  # in a larger tree, something is taken to have changed


def has_changed_unseen(inquiry: Inquiry, algorithm: Algorithm, configuration: str) -> bool:
    """Whether the configuration's stored runs prove to be stale. If that stays open, print a note."""
    ledger = inquiry.ledger
    inputs = ledger.files(configuration)
    if not algorithm.users_code or UNSEEN not in inputs:
        return False
    known = {Path(file).absolute() for file in (*inputs, *algorithm.source_files)}
    folders = {Path.cwd(), *(Path(file).parent for file in algorithm.source_files)}
    since = max((when for name, when in ledger.newest().values() if name == configuration), default=0.0)
    if (changed := _changed_file(folders, since, known)) is None:
        return False
    samples = inquiry.samples(configuration)
    obstacle = "take too long to be repeated as a test" if samples else "are on other problems than these"
    samples = [sample for sample in samples if sample.stored.seconds <= LONGEST_RUN]

    def again() -> list[tuple[int, float, bytes | None]]:
        repeated = inquiry.runner.repeat(algorithm, samples)
        return [(run.evaluations, run.best_f, pack_point(run.best_x)) for run, _ in repeated]

    if samples:
        results = again()
        if results == [(stored.evaluations, stored.best_f, stored.best_x) for _, stored in samples]:
            return False
        if again() == results:
            return True
        obstacle = "come out otherwise each time, so repeating one tests nothing"
    elif not ledger.quickest_first(configuration):
        return False
    print(
        f"Note: {os.path.relpath(changed)} has changed, and {algorithm.label} may read files unseen, through "
        f"a program or a library. Its stored runs are kept: they {obstacle}. "
        "Pass --fresh if they depend on a changed file.",
        file=sys.stderr,
    )
    return False


def _changed_file(folders: Set[Path], since: float, known: Set[Path]) -> Path | None:
    files = (file for folder in sorted(folders) for file in _files_in(folder))
    for count, file in enumerate(files):
        with suppress(OSError):
            status = file.lstat()
            is_newer = max(status.st_ctime, status.st_mtime) > since
            if count >= MOST_FILES or (is_newer and file not in known):
                return file
    return None


def _files_in(top: Path) -> Iterator[Path]:
    """Its files and its links to folders, except in hidden folders, environments and results folders."""
    for folder, subfolders, files in os.walk(top):
        links = [name for name in subfolders if Path(folder, name).is_symlink()]
        subfolders[:] = [name for name in subfolders if not _is_skipped(Path(folder, name))]
        yield from (Path(folder, name) for name in (*files, *links) if not name.startswith(FILE_NAME))


def _is_skipped(folder: Path) -> bool:
    if folder.name.startswith(".") or folder.name == "__pycache__":
        return True
    return any(os.path.lexists(folder / mark) for mark in ("pyvenv.cfg", "conda-meta", FILE_NAME))
