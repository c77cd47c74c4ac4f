"""`coco:NAME`: data sets of COCO's official archive. Nothing else in the project touches the network.

The archive's list is a Python literal of (name, SHA-256, kilobytes), with names such as
`bbob/2009/DIRECT_posik_noiseless.tgz`.
"""

import ast
import hashlib
import os
import re
import sys
from collections.abc import Collection
from contextlib import suppress
from pathlib import Path, PurePosixPath
from urllib.parse import quote

from harness.exchange.archives import ARCHIVE, MAX_BYTES
from harness.exchange.files import draft_in, file_names, writing
from suites.tools.errors import InputError, unknown

PREFIX = "coco:"
OFFICIAL = "https://numbbo.github.io/data-archive/data-archive"
ADDRESS_VARIABLE = "DFO_HARNESS_COCO_ARCHIVE"  # a mirror
CACHE_VARIABLE = "DFO_HARNESS_CACHE"
LIST = "coco_archive_definition.txt"
TIMEOUT_SECONDS = 20
MOST_SHOWN = 20

Hashes = dict[str, str]  # by name


class _Unavailable(Exception):
    """A download failed. The message is the cause."""


def search(text: str) -> list[str]:
    """The names that match, by the newest list that can be had."""
    hashes = _listed(refresh=True)
    return _matches(text.strip().rstrip("*!"), hashes) or [f"No data set matches {text!r}."]


def fetch(text: str, suites: Collection[str] = ()) -> list[Path]:
    """The files for a name, from the cache if they are there. `suites` may settle an ambiguous one.

    As in cocopp, any unique part of a name will do; a last `!` takes the first match, and a `*` all.
    An algorithm's whole name comes before longer names that contain it.
    """
    text = text.strip()
    if not (pattern := text.rstrip("*!")):
        raise InputError("Give a name after coco:. `python -m harness list coco:` shows them.")
    hashes = _listed(refresh=False)
    names = _matches(pattern, hashes) or _matches(pattern, hashes := _listed(refresh=True))
    if not names:
        see = "`python -m harness list coco:` shows the archive."
        raise unknown("data set", text, (PurePosixPath(name).name for name in hashes), see)
    folders = {suite.partition(":")[0].replace("bbob-boxed", "sbox-cost") for suite in suites}
    names = [name for name in names if name.partition("/")[0] in folders] or names
    if "*" not in text:
        names = [name for name in names if _is_whole_name(pattern, name)] or names
    if text.endswith("!"):
        names = names[:1]
    if len(names) > 1 and "*" not in text:
        more = f"\n  and {len(names) - MOST_SHOWN} more" if len(names) > MOST_SHOWN else ""
        shown = "".join(f"\n  {PREFIX}{name}" for name in names[:MOST_SHOWN])
        raise InputError(f"{PREFIX}{text} matches {len(names)} data sets. Give one of:{shown}{more}")
    return [_cached(name, hashes[name]) for name in names]


def _matches(pattern: str, hashes: Hashes) -> list[str]:
    pattern = pattern.replace("\\", "/")
    if pattern in hashes:
        return [pattern]
    try:
        expression = re.compile(pattern, re.IGNORECASE)
    except re.error:
        expression = re.compile(re.escape(pattern))
    return [name for name in hashes if pattern.lower() in name.lower() or expression.match(name)]


def _is_whole_name(pattern: str, name: str) -> bool:
    """A file's name is that of its algorithm, and then its authors after an underscore."""
    stem = ARCHIVE.sub("", name).lower()
    return f"/{pattern.lower()}_" in f"/{stem}_"


def _address() -> str:
    return (os.environ.get(ADDRESS_VARIABLE) or OFFICIAL).rstrip("/")


def _cache() -> Path:
    import platformdirs

    return Path(os.environ.get(CACHE_VARIABLE) or platformdirs.user_cache_dir("dfo-harness")) / "coco"


def _listed(refresh: bool) -> Hashes:
    path = _cache() / hashlib.sha256(_address().encode()).hexdigest()[:8] / LIST
    known = None
    with suppress(OSError, _Unavailable):
        known = _parsed(path.read_bytes())
    if known is not None and not refresh:
        return known
    try:
        hashes = _parsed(content := _download(LIST))
    except _Unavailable as cause:
        if known is None:
            raise _by_hand(LIST, path, cause) from None
        note = f"The archive's list could not be renewed ({cause}), so the cached one is used."
        print(note, file=sys.stderr)
        return known
    _save(path, content)
    return hashes


def _parsed(content: bytes) -> Hashes:
    try:
        entries = ast.literal_eval(content.decode())
        hashes = {name: sha.lower() for name, sha, *_ in entries if name != "_url_" and name.strip()}
        return {name: sha for name, sha in hashes.items() if re.fullmatch(r"[0-9a-f]{64}", sha)}
    except (ValueError, SyntaxError, TypeError, AttributeError, RecursionError):
        raise _Unavailable("what came is not the archive's list") from None


def _cached(name: str, expected: str) -> Path:
    """The hash names the folder, so nothing in the list can choose a place on the disk."""
    stem, suffix = PurePosixPath(name).stem, PurePosixPath(name).suffix
    path = _cache() / expected[:16] / (file_names([stem])[stem] + re.sub(r"[^\w.]", "", suffix))
    with suppress(OSError):
        if hashlib.sha256(path.read_bytes()).hexdigest() == expected:
            return path
    print(f"Downloading {name}", file=sys.stderr, flush=True)
    try:
        content = _download(name)
    except _Unavailable as cause:
        raise _by_hand(name, path, cause) from None
    if hashlib.sha256(content).hexdigest() != expected:
        raise InputError(
            f"{name} does not have the hash that the archive lists, so it was not kept. It is damaged, "
            "or the list is out of date: `python -m harness list coco:` renews that."
        )
    _save(path, content)
    return path


def _download(name: str) -> bytes:
    from http.client import HTTPException
    from urllib.request import urlopen

    try:
        with urlopen(f"{_address()}/{quote(name)}", timeout=TIMEOUT_SECONDS) as response:
            content: bytes = response.read(MAX_BYTES + 1)
            stated = int(response.headers.get("Content-Length") or 0)
    except (OSError, HTTPException, ValueError) as error:
        raise _Unavailable(str(getattr(error, "reason", error)) or type(error).__name__) from None
    if len(content) > MAX_BYTES:
        raise _Unavailable(f"it is larger than the limit of {MAX_BYTES / 1e6:,.0f} MB")
    if len(content) < stated:
        raise _Unavailable(f"the download was cut off after {len(content):,} of {stated:,} bytes")
    return content


def _by_hand(name: str, path: Path, cause: Exception) -> InputError:
    return InputError(
        f"Cannot download {_address()}/{quote(name)}: {cause}. Try again, or fetch it by hand and save it as "
        f"{path}. A data set that you have can also be given by its path."
    )


def _save(path: Path, content: bytes) -> None:
    with writing(path, f"Set {CACHE_VARIABLE} to another folder."), draft_in(path.parent) as draft:
        draft.write_bytes(content)
        draft.replace(path)
