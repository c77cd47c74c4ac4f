"""Source files: whose they are, and which of them a module imports, found without importing anything."""

import ast
import hashlib
import json
import site
import sysconfig
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from functools import cache
from pathlib import Path

from suites.tools.syntax import parse

ROOT = Path(__file__).resolve().parents[2]
PACKAGES = ("suites", "algorithms", "surrogates", "harness")


def is_ours(path: Path) -> bool:
    return any(path.is_relative_to(ROOT / package) for package in PACKAGES)


def is_our_module(name: str) -> bool:
    return name.split(".")[0] in PACKAGES


@cache
def is_users(file: str) -> bool:
    """Whether a file is a user's own, and not part of Python, of an installed package or of this one."""
    path = Path(file).resolve()
    installed = {"site-packages", "dist-packages"}.intersection(path.parts)
    standard = any(path.is_relative_to(folder) for folder in _standard_folders())
    return not (file.startswith("<") or installed or standard or is_ours(path))


def is_installed_by_user(file: str) -> bool:
    """Whether a file was installed from a folder or a repository, where edits need no new version."""
    return file.startswith(_local_installs()) and not is_ours(Path(file).resolve())


@cache
def _standard_folders() -> list[Path]:
    library = Path(sysconfig.get_path("stdlib")).resolve()
    return [library, library.with_name("DLLs")]


@cache
def _local_installs() -> tuple[str, ...]:
    places = set()
    for folder in (*site.getsitepackages(), site.getusersitepackages()):
        for origin in Path(folder).glob("*.dist-info/direct_url.json"):
            with suppress(OSError, ValueError):
                # Conda notes the folder in which it built each of its packages.
                by_conda = origin.with_name("INSTALLER").read_text("utf-8").startswith("conda")
                if {"dir_info", "vcs_info"} & json.loads(origin.read_bytes()).keys() and not by_conda:
                    lines = origin.with_name("RECORD").read_text("utf-8").splitlines()
                    places |= {str(Path(folder, line.partition(",")[0])) for line in lines}
    return tuple(place for place in places if "__editable__" not in place)


def locate(module: str, root: Path) -> Path | None:
    """The file under `root` that holds `module`."""
    base = root.joinpath(*module.split("."))
    return next((path for path in (base / "__init__.py", base.with_suffix(".py")) if path.is_file()), None)


def origin(node: ast.ImportFrom, module: str, path: Path) -> str:
    """The absolute name of the module that a `from` statement in `module` imports from."""
    package = module.split(".") if path.name == "__init__.py" else module.split(".")[:-1]
    parts = package[: len(package) - node.level + 1] if node.level else []
    return ".".join(parts + ([node.module] if node.module else []))


def with_packages(module: str) -> list[str]:
    """Importing a.b.c runs a.b and a as well."""
    return [module.rsplit(".", up)[0] for up in range(module.count(".") + 1)]


def imported_by(module: str, path: Path, source: bytes) -> Iterator[str]:
    """Every name in the source's import statements that could be a module."""
    tree = parse(source)
    statements: list[ast.AST] = list(tree.body) if tree else []
    for node in statements:
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            base = origin(node, module, path)
            yield from (f"{base}.{alias.name}".lstrip(".") for alias in node.names)
            yield base
        else:  # expressions hold no imports, and are most of the tree
            for block in ("body", "orelse", "finalbody", "handlers", "cases"):
                statements.extend(getattr(node, block, ()))


def closure(module: str, read: Callable[[str], tuple[bytes, list[str]] | None]) -> dict[str, bytes]:
    """The sources of `module` and of all that it imports, among those that `read` knows."""
    sources: dict[str, bytes] = {}
    pending = [module]
    while pending:
        name = pending.pop()
        if name and name not in sources and (found := read(name)) is not None:
            sources[name] = found[0]
            pending.extend(found[1])
    return sources


def exact_digest(sources: Mapping[str, bytes]) -> str:
    """A hash of named sources that depends on every byte but the line endings."""
    total = hashlib.sha256()
    for name, source in sorted(sources.items()):
        total.update(name.encode() + hashlib.sha256(source.replace(b"\r\n", b"\n")).digest())
    return total.hexdigest()[:16]


@cache
def project_digest(module: str) -> str:
    """The digest of one of our modules and all of ours that it imports."""
    return exact_digest(closure(module, _read_ours))


@cache
def _read_ours(module: str) -> tuple[bytes, list[str]] | None:
    # A top-level package only re-exports, and would drag in everything.
    path = locate(module, ROOT) if "." in module and is_our_module(module) else None
    if path is None:
        return None
    source = path.read_bytes()
    return source, list(imported_by(module, path, source))
