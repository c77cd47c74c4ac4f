"""What a user's code can depend on besides its source, and a digest of each as it is now.

An input is named by a file's path, by `package:` and a top-level module, by `glob:` and a pattern, or by
`link:` and the path of a symbolic link.
"""

import glob
import os
import re
import sys
from collections.abc import Iterable, Mapping
from contextlib import suppress
from functools import cache
from hashlib import blake2b, file_digest
from pathlib import Path
from typing import NamedTuple

from suites.tools import syntax
from suites.tools.sources import is_installed_by_user, is_our_module, is_users

PACKAGE, GLOB, LINK = "package:", "glob:", "link:"
UNSEEN = "unseen:"  # stands for whatever another program or C code may have read
NOT_FILES = (PACKAGE, GLOB, LINK, UNSEEN)
ABSENT = "absent"  # the digest of a file that was looked for and not found
_CODE = (".py", ".so", ".pyd", ".dll", ".dylib")
_LONGEST_PATH = 1000
_PLACEHOLDER = re.compile(r"\{[^{}]*\}|%\d*[dis]")
_CACHES = (".pyc", ".nbi", ".nbc")
_SYSTEM = (
    *("/proc", "/sys", "/dev", "/etc", "/run", "/bin", "/sbin", "/lib", "/lib64", "/System", "/Library"),
    *("/usr/bin", "/usr/sbin", "/usr/lib", "/usr/lib64", "/usr/share", os.environ.get("SYSTEMROOT", "/proc")),
)
_NOT_SYSTEM = ("/dev/shm/", "/run/media/", "/run/user/")


class Usage(NamedTuple):
    """What one run did with its inputs. Each mapping has digests by name."""

    solver: Mapping[str, str] = {}  # read or imported by the solver
    data: Mapping[str, str] = {}  # read by the problem's functions
    loaded: Mapping[str, str] = {}  # read when the problem's file was imported
    named: Mapping[str, str] = {}  # spelt in the code, and perhaps read where Python cannot see it
    written: frozenset[str] = frozenset()
    changed: frozenset[str] = frozenset()  # during the run, and so perhaps written by a program
    started_program: bool = False


def digest_now(name: str) -> str:
    if name == UNSEEN:
        return ""
    if name.startswith(PACKAGE):
        return package_version(name.removeprefix(PACKAGE))
    if name.startswith(GLOB):
        return syntax.digest([Path(path).as_posix() for path in matches(name)])
    try:
        if name.startswith(LINK):
            return syntax.digest(Path(name.removeprefix(LINK)).readlink().as_posix())
        if name.endswith(".py"):
            return syntax.file_digest(Path(name).read_bytes(), name)
        if not Path(name).is_file():  # reading a pipe would take its content away
            return "no file" if Path(name).exists() else ABSENT
        with Path(name).open("rb") as file:
            return file_digest(file, lambda: blake2b(digest_size=8)).hexdigest()
    except (OSError, ValueError):
        return ABSENT


def matches(name: str) -> list[str]:
    found = glob.glob(name.removeprefix(GLOB), recursive=True)  # noqa: PTH207 (the pattern may be absolute)
    return sorted(path for path in found if "__pycache__" not in path)


def package_version(module: str) -> str:
    """The distributions that provide a top-level module, each as "name version", with commas between."""
    from importlib import metadata

    with suppress(metadata.PackageNotFoundError, ValueError):
        return f"{module} {metadata.version(module)}"
    names = sorted(set(_distributions().get(module, ())))
    return ", ".join(f"{name} {metadata.version(name)}" for name in names) or ABSENT


def packages_among(inputs: Mapping[str, str]) -> dict[str, str]:
    """The version of each distribution, from digests that `package_version` gave."""
    listed = (digest for name, digest in inputs.items() if name.startswith(PACKAGE) and digest != ABSENT)
    pairs = (entry.rpartition(" ") for digest in listed for entry in digest.split(", "))
    return {distribution: version for distribution, _, version in pairs}


@cache
def _distributions() -> Mapping[str, list[str]]:
    """This reads every package's list of files, so it serves only where module and package differ in name."""
    from importlib import metadata

    return metadata.packages_distributions()


def files_named(texts: Iterable[str]) -> tuple[str, ...]:
    """The user's data files that these strings are the paths of, and the patterns among them."""
    names = set()
    for text in texts:
        if "." in text and len(text) < _LONGEST_PATH and not text.endswith(".py"):
            with suppress(OSError, ValueError):
                if Path(text).is_file():
                    names.add(name_of(Path(text), Path.cwd()))
                elif (pattern := _pattern_in(text)) and (name := name_of(Path(pattern), Path.cwd())):
                    names.add(GLOB + name)
    return tuple(sorted(filter(None, names)))


def _pattern_in(text: str) -> str | None:
    """`data/obs_*d.h5` for `data/obs_{}d.h5`. Without a fixed start and suffix it would match too much."""
    first, *rest = _PLACEHOLDER.split(text)
    if not rest or not first.strip("./") or not re.search(r"\.\w+$", rest[-1]) or re.search(r"\s", text):
        return None
    return "*".join(map(glob.escape, (first, *rest)))


def name_of(file: Path, home: Path) -> str | None:
    """The path of a user's file, relative to `home` if it lies there. None if it is not the user's."""
    if not is_users_file(absolute := os.path.normpath(file.absolute())):
        return None
    path = Path(absolute)
    return (path.relative_to(home) if path.is_relative_to(home) else path).as_posix()


def is_library(module: str) -> bool:
    """Whether a top-level module may come from a package whose version is worth recording."""
    return module.isidentifier() and module not in sys.stdlib_module_names and not is_our_module(module)


def is_code(name: str) -> bool:
    return name.endswith(_CODE) and not name.startswith(NOT_FILES)


def is_users_file(path: str) -> bool:
    """Whether an absolute path is the user's, and not the system's, a package's or a compiler's cache."""
    if path.endswith(_CACHES) or "__pycache__" in path:
        return False
    if path.startswith(_system_folders()) and not path.startswith(_NOT_SYSTEM):
        return False
    # Without the cache: a solver may use a new temporary file for each evaluation.
    return is_users.__wrapped__(path) or is_installed_by_user(path)


@cache
def _system_folders() -> tuple[str, ...]:
    interpreters = (Path(sys.executable).parent, Path(sys.executable).resolve().parent)
    return tuple(f"{folder}{os.sep}" for folder in (*_SYSTEM, *interpreters))
