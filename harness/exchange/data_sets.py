"""A folder or an archive of other programs' data, in whichever formats it holds."""

import dataclasses
from collections import Counter
from pathlib import Path

from harness.exchange.archives import Files, inner_archives
from harness.exchange.coco_reader import is_index, read_coco, source_name
from harness.exchange.ioh_logs import is_ioh_index
from harness.exchange.ioh_reader import read_ioh
from harness.records.grouping import trial_of
from harness.records.run import Run
from suites.tools.errors import InputError


def is_any_index(name: str) -> bool:
    return is_index(name) or is_ioh_index(name)


def read_data_set(source: Path) -> list[Run]:
    archives = inner_archives(source, is_any_index)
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
