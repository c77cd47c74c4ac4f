"""The source files that a module depends on, found without importing anything.

Their digest keys the compilation cache and identifies a solver, so an edit anywhere among them
is never answered with stale code or stale runs.
"""

import ast
import hashlib
import warnings
from collections.abc import Callable, Iterator, Mapping
from functools import cache
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
PACKAGES = ("suites", "algorithms", "surrogates", "harness")


def locate(module: str, root: Path) -> Path | None:
    """The file under `root` that holds `module`."""
    base = root.joinpath(*module.split("."))
    return next((path for path in (base / "__init__.py", base.with_suffix(".py")) if path.is_file()), None)


def imported_by(module: str, path: Path, source: bytes) -> Iterator[str]:
    """Every name in the source's import statements that could be a module."""
    try:
        with warnings.catch_warnings(action="ignore"):
            tree = ast.parse(source)
    except (SyntaxError, ValueError):
        return  # importing the module reports it
    package = module.split(".") if path.name == "__init__.py" else module.split(".")[:-1]
    statements: list[ast.AST] = list(tree.body)
    for node in statements:
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            parts = package[: len(package) - node.level + 1] if node.level else []
            parts = parts + ([node.module] if node.module else [])
            yield from (".".join([*parts, alias.name]) for alias in node.names)
            yield ".".join(parts)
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


def digest(sources: Mapping[str, bytes]) -> str:
    """A hash of named sources that does not depend on line endings."""
    total = hashlib.sha256()
    for name, source in sorted(sources.items()):
        total.update(name.encode() + hashlib.sha256(source.replace(b"\r\n", b"\n")).digest())
    return total.hexdigest()[:16]


@cache
def project_digest(module: str) -> str:
    """The digest of one of our modules and all of ours that it imports."""
    return digest(closure(module, _read_ours))


@cache
def _read_ours(module: str) -> tuple[bytes, list[str]] | None:
    # A top-level package only re-exports, and would drag in everything.
    path = locate(module, ROOT) if "." in module and module.split(".")[0] in PACKAGES else None
    if path is None:
        return None
    source = path.read_bytes()
    return source, list(imported_by(module, path, source))
