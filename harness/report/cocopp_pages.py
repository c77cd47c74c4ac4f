"""cocopp's own pages, made offline and kept for as long as their data is unchanged."""

import hashlib
import json
import re
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterable, Sequence
from importlib.metadata import version
from pathlib import Path

from harness.exchange.coco_writer import by_coco_suite, coco_files, coco_name, write_files
from harness.exchange.files import file_names, writing
from harness.exchange.folders import check_folder, files_below, replacing_folder, suite_folder
from harness.exchange.kinds import Kind
from harness.records.grouping import grouped, label_of
from harness.records.run import Run
from suites.tools.errors import InputError

_WITH_RUN_LENGTHS = ("bbob", "bbob-noisy")
# cocopp drops later instances of these suites as it loads them.
_LAST_INSTANCES = {"bbob-biobj": 10, "bbob-biobj-ext": 10, "bbob-mixint": 15}
CHILD = Path(__file__).with_name("cocopp_child.py")
_STAMP = ".made-from"  # holds a digest of the data and settings, and then a line for each of our files
# For the folders of earlier releases, whose stamp lists no files.
_COCOPP_FILE = re.compile(r"(pp|index|cocopp|sorttable).*\.(html|svg|pdf|png|tex|js|css)")
_EMBEDDED = re.compile(
    r"""<(?:img|script)\b[^>]*?\bsrc=["']([^"']+)["'][^>]*>(?:</script>)?""", re.IGNORECASE
)
_LINK = re.compile(
    r"""<a\b[^>]*?\bhref=["']([^"'#:]+)(?:#[^"']*)?["'][^>]*>(.*?)</a>""", re.IGNORECASE | re.DOTALL
)
_NO_DATA = (
    '<svg xmlns="http://www.w3.org/2000/svg" width="460" height="345" viewBox="0 0 460 345">'
    '<text x="230" y="172" text-anchor="middle" font-family="sans-serif" fill="gray">no runs</text></svg>'
)


def _made_by_us(folder: Path) -> bool:
    stamp = folder / _STAMP
    if not stamp.is_file():
        return False
    listed = set(stamp.read_text("utf-8", "replace").splitlines()[1:])
    files = [path for path in files_below(folder) if path != stamp]
    if listed:
        return all(path.relative_to(folder).as_posix() in listed for path in files)
    return all(_COCOPP_FILE.fullmatch(path.name) for path in files)


_PAGES = Kind("an earlier folder of cocopp's pages", _made_by_us)


def cocopp_suites(runs: Sequence[Run], expensive: bool) -> dict[str, list[Run]]:
    """The runs that cocopp can process, by suite. There must be some."""
    suites = by_coco_suite(runs)
    if expensive and (without := [suite for suite in suites if coco_name(suite) not in _WITH_RUN_LENGTHS]):
        raise InputError(
            f"--expensive takes its targets from best 2009, which {without[0]} lacks. Use --cocopp."
        )
    for suite, on_suite in suites.items():
        last = _LAST_INSTANCES.get(str(coco_name(suite)))
        if last is not None and any(run.instance > last for run in on_suite):
            raise InputError(
                f"cocopp would drop the instances of {suite} beyond {last} in silence. "
                f"Run instances 1-{last} into a folder of their own, or leave out --cocopp."
            )
    return suites


def _place(folder: Path, suite: str, expensive: bool) -> Path:
    name = suite_folder(suite)
    return Path(folder, "cocopp", f"{name}-expensive" if expensive else name)


def check_cocopp(folder: Path, suites: Iterable[str], expensive: bool = False) -> None:
    for suite in suites:
        check_folder(_place(folder, suite, expensive), _PAGES)


def write_cocopp(runs: Sequence[Run], folder: Path, expensive: bool = False) -> dict[str, Path]:
    """Write pages under `folder`/cocopp for each of COCO's suites among the runs, and list them."""
    pages = {}
    for suite, on_suite in cocopp_suites(runs, expensive).items():
        target = _place(folder, suite, expensive)
        with writing(target):
            _update(target, on_suite, ["--expensive"] if expensive else [])
        pages[suite] = target / "index.html"
    return pages


def _update(target: Path, runs: Sequence[Run], flags: list[str]) -> None:
    # cocopp takes labels from folder names, and puts them into its pages unescaped.
    names = file_names(map(label_of, runs), ascii_only=True)
    files = {
        f"{names[label]}/{name}": text
        for label, of_label in grouped(runs, label_of).items()
        for name, text in coco_files(of_label)
    }
    digest = hashlib.sha256(repr((version("cocopp"), flags, files)).encode()).hexdigest()
    stamp = target / _STAMP
    is_whole = stamp.is_file() and (target / "index.html").is_file()
    if is_whole and stamp.read_bytes().startswith(digest.encode()):
        return
    with tempfile.TemporaryDirectory() as temporary:
        scratch = Path(temporary)
        write_files(files, scratch / "data")
        _run(scratch, [*flags, "-o", "../pages", *names.values()])
        _mend(scratch / "pages")
        with replacing_folder(target, _PAGES) as draft:
            shutil.copytree(scratch / "pages", draft, dirs_exist_ok=True)
            listed = sorted(path.relative_to(draft).as_posix() for path in files_below(draft))
            (draft / _STAMP).write_text("\n".join([digest, *listed]), encoding="utf-8")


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


def _mend(pages: Path) -> None:
    """cocopp lays its pages out for a whole suite. Remove what leads nowhere for a partial one."""
    for page in pages.rglob("*.html"):
        # Latin-1 keeps every byte as it is, whatever the page's own encoding.
        page.write_text(_without_missing(page.read_text("latin-1"), page.parent), "latin-1")
    for menu in pages.rglob("pprldflex-config.js"):
        _trim_menu(menu)


def _without_missing(text: str, folder: Path) -> str:
    text = _EMBEDDED.sub(lambda tag: tag[0] if (folder / tag[1]).exists() else "", text)
    return _LINK.sub(lambda link: link[0] if (folder / link[1]).exists() else link[2], text)


def _trim_menu(path: Path) -> None:
    """One page builds its images from a menu of every function in every dimension."""
    text = path.read_text("utf-8")
    menu = json.loads(text[text.index("{") : text.rindex("}") + 1])

    def image(function: dict[str, str], dimension: int) -> Path:
        def padded(slot: re.Match[str]) -> str:  # <0,2> is the dimension, padded with zeros to two digits
            return str(dimension).rjust(int(slot[2] or 0), slot[1] or "0")

        return path.parent / re.sub(r"<(?:(.),(\d))?>", padded, function["filename"])

    functions = [f for f in menu["functions"] if any(image(f, n).exists() for n in menu["dimensions"])]
    dimensions = [n for n in menu["dimensions"] if any(image(f, n).exists() for f in functions)]
    for gap in (image(f, n) for f in functions for n in dimensions if not image(f, n).exists()):
        gap.write_text(_NO_DATA, "utf-8")
    trimmed = json.dumps({"dimensions": dimensions, "functions": functions})
    path.write_text(f"const config = {trimmed}\n", "utf-8")
