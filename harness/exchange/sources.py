"""Several result folders, data sets and tables as one set of runs."""

import dataclasses
import os
from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from pathlib import Path

from harness.exchange import coco_archive, results_folder
from harness.exchange.archives import ARCHIVE, Files, inner_archives
from harness.exchange.coco_reader import is_index, read_coco, source_name
from harness.exchange.csv_reader import is_table, read_table
from harness.exchange.ioh_logs import is_ioh_index
from harness.exchange.ioh_reader import read_ioh
from harness.records.grouping import grouped, label_of, trial_of
from harness.records.matching import Roster, listing_of
from harness.records.run import APART, Contents, Run
from harness.store import store_folder
from suites.tools.errors import InputError


def read_sources(
    sources: Iterable[str | os.PathLike[str]],
    all_versions: bool = False,
    latest_code: bool = False,
    suites: Collection[str] = (),
    others: Sequence[Run] = (),
) -> Contents:
    """Join the sources. Where two ran the same problem under one label, it gets its source's name.

    A table or a name in COCO's archive that leaves its suite open is on that of the others, or of `suites`.
    The runs in `others` are not joined, and only tell a table about its problems.
    """
    read: dict[Path, tuple[Path, Contents]] = {}  # by the resolved path
    given = [Path(source).expanduser() for source in sources]
    places: dict[Path, int] = {}
    for place, source in sorted(enumerate(given), key=lambda item: leans_on_others(item[1])):
        beside = [*others, *(run for _, part in read.values() for run in part.runs)]
        known = {*suites, *(run.suite for run in beside)}
        for path in _expanded(source, known):
            if path.resolve() not in read:
                read[path.resolve()] = path, _read_source(path, all_versions, latest_code, beside, known)
                places[path] = place
    ordered = sorted(read.values(), key=lambda pair: places[pair[0]])
    paths, parts = [path for path, _ in ordered], [part for _, part in ordered]
    if len(parts) == 1:
        return parts[0]
    names = _distinct_names(paths)
    parts, clashing = _on_common_numbers(parts, names)
    joined = Contents([], [], {}, [])
    for name, part in zip(names, parts):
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


def _on_common_numbers(parts: list[Contents], names: list[str]) -> tuple[list[Contents], set[str]]:
    """The sources with one number for each problem, and the labels that several of them have on one."""
    roster, renumbered = Roster(), []
    held: Counter[tuple[object, ...]] = Counter()
    for part, name in zip(parts, names):
        moved, _, clashes = roster.admit(listing_of(part.runs))
        runs, trials = [], set()
        for run in part.runs:
            function = run.suite, run.function
            suite, number = moved.get(function, function)
            if (clash := clashes.get(function)) is not None:
                what = f"{clash.described()} in {name}"
                sentence = f"{what} is not the problem of the other sources: {clash.reason}."
                run = dataclasses.replace(run, notes=run.notes | {APART: sentence})
                trials.add((run.algorithm, *clash.known, *trial_of(run)[2:]))
            if function in moved:
                run = dataclasses.replace(run, suite=suite, function=number)
            trials.add((run.algorithm, *trial_of(run)))
            runs.append(run)
        held.update(trials)
        renumbered.append(part._replace(runs=runs))
    return renumbered, {str(trial[0]) for trial, count in held.items() if count > 1}


def leans_on_others(source: Path) -> bool:
    """Whether it is best read after the other sources."""
    return _in_archive(source) or is_table(source)


def _in_archive(source: Path) -> bool:
    return str(source).lower().startswith(coco_archive.PREFIX) and not source.exists()


def _expanded(path: Path, suites: Collection[str]) -> list[Path]:
    """A folder of archives stands for each of them, unless it holds results of its own."""
    if _in_archive(path):
        return coco_archive.fetch(str(path).partition(":")[2], suites)
    if not path.is_dir() or store_folder(path):
        return [path]
    archives = sorted(file for file in path.iterdir() if ARCHIVE.search(file.name) and file.name[0] != ".")
    unpacked = archives and any(_is_any_index(file.name) for file in path.rglob("*"))
    return archives if archives and not unpacked else [path]


def _read_source(
    path: Path, all_versions: bool, latest_code: bool, beside: Sequence[Run], suites: Collection[str]
) -> Contents:
    if not path.exists():
        raise InputError(f"{path} does not exist. Give a folder made by `run`, others' data, or coco:NAME.")
    if store_folder(path):
        return results_folder.read(path, all_versions, latest_code)
    return Contents(read_table(path, beside, suites) if is_table(path) else _read_data_set(path), [], {}, [])


def _distinct_names(paths: list[Path]) -> list[str]:
    names = [source_name(path) for path in paths]
    return [name if names.count(name) == 1 else path.as_posix() for name, path in zip(names, paths)]


def _is_any_index(name: str) -> bool:
    return is_index(name) or is_ioh_index(name)


def _read_data_set(source: Path) -> list[Run]:
    """A folder or an archive of other programs' data, in whichever formats it holds."""
    archives = inner_archives(source, _is_any_index)
    runs: dict[str, list[Run]] = {}  # by the archive's name
    of_ioh: Files = {}  # read together, so that a problem has one number
    for place, files in archives.items():
        if any(map(is_ioh_index, files)):
            of_ioh |= {f"{place}/{name}".lstrip("/"): read for name, read in files.items()}
        of_coco = {name: read for name, read in files.items() if not is_ioh_index(name)}
        if any(map(is_index, of_coco)):
            runs[place] = read_coco(source / place, of_coco)
    if of_ioh:
        runs["IOHprofiler"] = read_ioh(source, of_ioh)
    if not runs:
        hint = ""
        if any("IOHprofiler_f" in name for files in archives.values() for name in files):
            hint = " IOHprofiler's data files need their index, which ioh writes when its logger is closed."
        raise InputError(
            f"{source} holds no results: no store made by `run`, and no files of COCO's or IOHprofiler's."
            + hint
        )
    return _joined(source, runs)


def _joined(source: Path, runs: dict[str, list[Run]]) -> list[Run]:
    """As between sources, a label that two archives have on the same problem gets its archive's name."""
    held = Counter((run.algorithm, trial_of(run)) for part in runs.values() for run in part)
    clashing = {label for (label, _), count in held.items() if count > 1}
    names = [source_name(source / place) for place in runs]
    joined = []
    for name, (place, part) in zip(names, runs.items()):
        shown = name if names.count(name) == 1 else place
        for run in part:
            label = f"{run.algorithm} ({shown})"
            joined.append(dataclasses.replace(run, algorithm=label) if run.algorithm in clashing else run)
    return joined
