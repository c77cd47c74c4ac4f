"""cocopp's own pages, made offline and kept for as long as their data is unchanged."""

import hashlib
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from importlib.metadata import version
from pathlib import Path

from harness.exchange.coco_writer import by_coco_suite, coco_files, coco_name, write_files
from harness.exchange.files import file_names, writing
from harness.exchange.folders import suite_folder
from harness.records.grouping import grouped, label_of
from harness.records.run import Run
from harness.report.cocopp_mending import mend
from suites.tools.errors import InputError

_WITH_RUN_LENGTHS = ("bbob", "bbob-noisy")
# cocopp drops later instances of these suites as it loads them.
_LAST_INSTANCES = {"bbob-biobj": 10, "bbob-biobj-ext": 10, "bbob-mixint": 15}
CHILD = Path(__file__).with_name("cocopp_child.py")
_STAMP = ".made-from"  # holds a digest of the data and settings, and marks the folder as ours


def cocopp_suites(runs: Sequence[Run], expensive: bool) -> dict[str, list[Run]]:
    """The runs that cocopp can process, by suite. There must be some."""
    suites = by_coco_suite(runs)
    if expensive and (without := [suite for suite in suites if coco_name(suite) not in _WITH_RUN_LENGTHS]):
        raise InputError(
            f"--expensive takes its targets from best 2009, which {without[0]} lacks. Use --cocopp."
        )
    for suite, own in suites.items():
        last = _LAST_INSTANCES.get(str(coco_name(suite)))
        if last is not None and any(run.instance > last for run in own):
            raise InputError(
                f"cocopp would drop the instances of {suite} beyond {last} in silence. "
                f"Run instances 1-{last} into a folder of their own, or leave out --cocopp."
            )
    return suites


def write_cocopp(runs: Sequence[Run], folder: Path, expensive: bool = False) -> dict[str, Path]:
    """Write pages under `folder`/cocopp for each of COCO's suites among the runs, and list them."""
    pages = {}
    for suite, own in cocopp_suites(runs, expensive).items():
        target = Path(folder) / "cocopp" / (suite_folder(suite) + "-expensive" * expensive)
        with writing(target):
            _update(target, own, ["--expensive"] if expensive else [])
        pages[suite] = target / "index.html"
    return pages


def _update(target: Path, runs: Sequence[Run], flags: list[str]) -> None:
    # cocopp takes labels from folder names, and puts them into its pages unescaped.
    names = file_names(map(label_of, runs), ascii_only=True)
    files = {
        f"{names[label]}/{name}": text
        for label, own in grouped(runs, label_of).items()
        for name, text in coco_files(own)
    }
    digest = hashlib.sha256(repr((version("cocopp"), flags, files)).encode()).hexdigest()
    stamp = target / _STAMP
    if stamp.is_file() and stamp.read_text() == digest and (target / "index.html").is_file():
        return
    if target.exists() and not stamp.is_file():
        raise InputError(
            f"{target} exists and was not made by this command. Move it, or choose another --out."
        )
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        write_files(files, scratch / "data")
        _run(scratch, [*flags, "-o", "../pages", *names.values()])
        mend(scratch / "pages")
        if target.exists():
            shutil.rmtree(target)
        target.mkdir(parents=True)
        stamp.touch()  # ours from now on, but complete only once it holds the digest
        shutil.copytree(scratch / "pages", target, dirs_exist_ok=True)
        stamp.write_text(digest)


def _run(scratch: Path, arguments: list[str]) -> None:
    done = subprocess.run(
        [sys.executable, "-P", "-X", "utf8", str(CHILD), str(scratch), *arguments],
        cwd=scratch / "data",
        stdin=subprocess.DEVNULL,
        capture_output=True,
        encoding="utf-8",
        errors="replace",
    )
    if done.returncode != 0:
        cause = (done.stderr.strip().splitlines() or [f"exit status {done.returncode}"])[-1]
        raise InputError(f"cocopp could not process these runs ({cause}). The report works without --cocopp.")
