"""Outputs that are folders, such as an export's one for each label. They follow the rule of `outputs.py`."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import NamedTuple

from harness.exchange.files import UNFINISHED, draft_in, file_names, real_path, writing
from harness.exchange.kinds import Kind
from harness.exchange.outputs import check_room
from harness.records.grouping import grouped, label_of
from harness.records.run import Run
from suites.tools.errors import InputError

FilesOf = Callable[[Sequence[Run]], Iterator[tuple[str, str]]]  # the name and text of each file of a label


class Signature(NamedTuple):
    """What tells an earlier export, which may be replaced, from a folder with anyone else's files."""

    names: str  # a pattern for the name of every file
    index_suffix: str
    mark: str  # in every index

    def fits(self, folder: Path) -> bool:
        files = files_below(folder)
        indexes = [path for path in files if path.suffix == self.index_suffix]
        return (
            all(re.fullmatch(self.names, path.name) for path in files)
            and bool(indexes)
            and all(self.mark.encode() in path.read_bytes() for path in indexes)
        )


def files_below(folder: Path) -> list[Path]:
    """All that deleting the folder would lose."""
    return [path for path in folder.rglob("*") if path.is_symlink() or not path.is_dir()]


def check_folder(folder: Path, kind: Kind) -> None:
    """Refuse unless it is missing, empty, or wholly an earlier output of this kind."""
    with writing(folder):
        if not folder.exists():
            check_room(folder)
        elif not folder.is_dir() or (files_below(folder) and not kind.recognises(folder)):
            raise InputError(
                f"{folder} exists and is not {kind.name}, or holds other files too, so it is left as it is. "
                "Move it, or choose another --out."
            )


@contextmanager
def replacing_folder(folder: Path, kind: Kind) -> Iterator[Path]:
    """An empty folder that takes the place of `folder` once it is complete. Fill it with `write_part`."""
    check_folder(folder, kind)
    target = real_path(folder)
    with writing(folder), draft_in(target.parent) as scratch:
        new, old = scratch / "new", scratch / "old"
        new.mkdir(parents=True)
        yield new
        check_folder(folder, kind)  # a file may have been put there meanwhile
        for part in files_below(new):
            part.rename(part.with_name(part.name.removesuffix(UNFINISHED)))
        try:
            if target.exists():
                target.rename(old)  # whole, since a reader would mix what is left of it with the new files
            new.rename(target)
        finally:
            if old.exists() and not target.exists():
                old.rename(target)


def write_part(path: Path, text: str) -> None:
    """Write a file of an unfinished folder, under a name that no reader takes for data if we are killed."""
    path.parent.mkdir(parents=True, exist_ok=True)
    path.with_name(path.name + UNFINISHED).write_bytes(text.encode(errors="backslashreplace"))


def suite_folder(suite: str) -> str:
    # Windows allows no colon, and a user's suite may be a path.
    return re.sub(r"^\.|[:/\\]", "_", suite)


def export_folders(suites: Mapping[str, Sequence[Run]], folder: Path) -> dict[Path, list[Run]]:
    """A folder for each label, inside one for each suite if there are several, with its runs."""
    names = file_names(run.algorithm for runs in suites.values() for run in runs)
    return {
        (folder / suite_folder(suite) if len(suites) > 1 else folder) / names[label]: runs
        for suite, on_suite in suites.items()
        for label, runs in grouped(on_suite, label_of).items()
    }


def write_folders(
    suites: Mapping[str, Sequence[Run]], folder: Path, files: FilesOf, signature: Signature
) -> list[Path]:
    """Write the folders of an export, and list them. None is replaced before all are written."""
    kind = Kind("an earlier export in this format", signature.fits)
    exports = export_folders(suites, folder)
    for target in exports:
        check_folder(target, kind)
    with ExitStack() as unfinished:
        for target, runs in exports.items():
            draft = unfinished.enter_context(replacing_folder(target, kind))
            for name, text in files(runs):
                write_part(draft / name, text)
    return list(exports)
