"""Several result folders and COCO data sets as one set of runs."""

import dataclasses
import os
from collections import Counter
from collections.abc import Iterable
from pathlib import Path

from harness import store
from harness.exchange.coco_reader import ARCHIVE, is_index, read_coco, source_name
from harness.records.grouping import grouped, label_of, trial_of
from harness.records.run import Contents
from suites.tools.errors import InputError


def read_sources(
    sources: Iterable[str | os.PathLike[str]], all_versions: bool = False, latest_code: bool = False
) -> Contents:
    """Join the sources. Where two ran the same problem under one label, it gets its source's name."""
    named = (path for source in sources for path in _expanded(Path(source).expanduser()))
    paths = list({path.resolve(): path for path in named}.values())
    parts = [_read_source(path, all_versions, latest_code) for path in paths]
    if len(parts) == 1:
        return parts[0]
    held = Counter((run.algorithm, trial_of(run)) for part in parts for run in part.runs)
    clashing = {label for (label, _), count in held.items() if count > 1}
    joined = Contents([], [], {}, [])
    for name, part in zip(_distinct_names(paths), parts):
        for label, runs in grouped(part.runs, label_of).items():
            shown = f"{label} ({name})" if label in clashing else label
            joined.runs.extend(
                runs if shown == label else (dataclasses.replace(run, algorithm=shown) for run in runs)
            )
            if part.older.get(label):
                joined.older[shown] = joined.older.get(shown, 0) + part.older[label]
            joined.aside.extend(a._replace(algorithm=shown) for a in part.aside if a.algorithm == label)
        joined.provenance.extend(part.provenance)
    return joined


def _expanded(path: Path) -> list[Path]:
    """A folder of archives stands for each of them, unless it holds results of its own."""
    if not path.is_dir() or (path / store.FILE_NAME).exists():
        return [path]
    archives = sorted(file for file in path.iterdir() if ARCHIVE.search(file.name) and file.name[0] != ".")
    unpacked = any(is_index(file.name) for file in path.rglob("*.info"))
    return archives if archives and not unpacked else [path]


def _read_source(path: Path, all_versions: bool, latest_code: bool) -> Contents:
    if not path.exists():
        raise InputError(f"{path} does not exist. Give a folder made by `run`, or COCO data.")
    if (path / store.FILE_NAME).exists():
        return store.read(path, all_versions, latest_code)
    if path.name == store.FILE_NAME:
        return store.read(path.parent, all_versions, latest_code)
    return Contents(read_coco(path), [], {}, [])


def _distinct_names(paths: list[Path]) -> list[str]:
    names = [source_name(path) for path in paths]
    return [name if names.count(name) == 1 else path.as_posix() for name, path in zip(names, paths)]
