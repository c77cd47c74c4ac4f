"""A user's source file with the neighbours it imports, read once and run from memory.

What runs is therefore what was hashed, even if the file is edited meanwhile, and it runs on
workers that share no file system.
"""

import builtins
import importlib
import importlib.abc
import importlib.util
import linecache
import sys
import sysconfig
import traceback
from contextlib import redirect_stdout
from dataclasses import dataclass
from functools import cache, cached_property
from importlib.machinery import ModuleSpec
from pathlib import Path
from types import ModuleType
from typing import Any

from suites import sources
from suites.errors import InputError, unknown


@dataclass(frozen=True)
class Bundle:
    main: str  # the module that the user named
    root: str
    files: dict[str, tuple[str, bytes]]  # each module's path and source

    @classmethod
    def collect(cls, main: str, root: Path, path: Path) -> "Bundle":
        files: dict[str, tuple[str, bytes]] = {}

        def read(module: str) -> tuple[bytes, list[str]] | None:
            found = path if module == main else sources.locate(module, root)
            if found is None or is_ours(found):
                return None
            try:
                source = found.read_bytes()
            except OSError as error:
                raise InputError(f"Cannot read {found}: {error.strerror}.") from None
            files[module] = (str(found), source)
            names = [module, *sources.imported_by(module, found, source)]
            # Importing a.b.c runs a and a.b as well.
            return source, [name.rsplit(".", up)[0] for name in names for up in range(name.count(".") + 1)]

        sources.closure(main, read)
        return cls(main, str(root), files)

    @cached_property
    def digest(self) -> str:
        return sources.digest({name: source for name, (_, source) in self.files.items()})

    def load(self) -> ModuleType:
        key = (self.root, self.main, self.digest)
        if key not in _importers:
            _importers[key] = _Importer(self)
        return _importers[key].main()


class _Importer(importlib.abc.MetaPathFinder, importlib.abc.Loader):
    """Imports a bundle's modules. One whose name is taken, as `algorithms` is, gets another."""

    def __init__(self, bundle: Bundle) -> None:
        self._bundle = bundle
        tops = {name.split(".")[0] for name in bundle.files}
        self._names = {
            top: f"{top}_{len(_importers)}_{bundle.digest}" if _taken(top) else top for top in tops
        }
        self._originals = {alias: top for top, alias in self._names.items()}
        self._builtins = {**vars(builtins), "__import__": self._import}
        sys.meta_path.insert(0, self)

    def main(self) -> ModuleType:
        # Last on the path, for imports that cannot be seen in the source, such as compiled neighbours.
        if self._bundle.root not in sys.path:
            sys.path.append(self._bundle.root)
        return importlib.import_module(_renamed(self._bundle.main, self._names))

    def _import(
        self, name: str, scope: Any = None, local: Any = None, fromlist: Any = (), level: int = 0
    ) -> ModuleType:
        return __import__(name if level else _renamed(name, self._names), scope, local, fromlist, level)

    def find_spec(self, name: str, path: Any, target: Any = None) -> ModuleSpec | None:
        if name.split(".")[0] not in self._originals:
            return None
        module, files = _renamed(name, self._originals), self._bundle.files
        folder = [str(Path(self._bundle.root, *module.split(".")))]
        if module in files:
            file = files[module][0]
            places = folder if Path(file).name == "__init__.py" else None
            return importlib.util.spec_from_file_location(
                name, file, loader=self, submodule_search_locations=places
            )
        if any(other.startswith(f"{module}.") for other in files):  # a package with no __init__.py
            spec = ModuleSpec(name, None)
            spec.submodule_search_locations = folder
            return spec
        return None

    def exec_module(self, module: ModuleType) -> None:
        file, source = self._bundle.files[_renamed(module.__name__, self._originals)]
        code = compile(source, file, "exec", dont_inherit=True)
        lines = importlib.util.decode_source(source).splitlines(keepends=True)
        linecache.cache[file] = (len(source), None, lines, file)  # for tracebacks where the file is absent
        vars(module)["__builtins__"] = self._builtins
        exec(code, vars(module))


_importers: dict[tuple[str, str, str], _Importer] = {}


def _renamed(module: str, names: dict[str, str]) -> str:
    top, dot, rest = module.partition(".")
    return names.get(top, top) + dot + rest


def _taken(name: str) -> bool:
    if name in sys.modules or any(name in importer._originals for importer in _importers.values()):
        return True
    spec = importlib.util.find_spec(name)
    return spec is not None and spec.origin is not None and not is_users(spec.origin)


def is_ours(path: Path) -> bool:
    return any(path.is_relative_to(sources.ROOT / package) for package in sources.PACKAGES)


@cache
def is_users(file: str) -> bool:
    """Whether a module's file is a user's own source, and not part of Python or of an installed package."""
    path = Path(file).resolve()
    installed = {"site-packages", "dist-packages"}.intersection(path.parts)
    standard = path.is_relative_to(Path(sysconfig.get_path("stdlib")).resolve())
    return path.suffix == ".py" and not (installed or standard or is_ours(path))


@dataclass(frozen=True)
class Reference:
    """`file.py:name` or `package.module:name`."""

    module: Bundle | str  # the name alone for a module that is not plain source
    attribute: str
    digest: str

    @classmethod
    def parse(cls, spec: str, folder: Path | None = None) -> "Reference":
        """Find and import the module. A relative path is tried in `folder`, then in the working folder."""
        place, _, attribute = (part.strip() for part in spec.rpartition(":"))
        if not place or not attribute.isidentifier():
            raise InputError(
                f"{spec!r} does not name a function. Write file.py:function or package.module:function."
            )
        roots = [Path.cwd()] if folder is None else [folder.resolve(), Path.cwd()]
        is_file = place.lower().endswith(".py") or not all(part.isidentifier() for part in place.split("."))
        module, digest = _find_file(place, roots) if is_file else _find_module(place, roots)
        reference = cls(module, attribute, digest)
        try:
            with redirect_stdout(sys.stderr):
                loaded = reference._module()
        except (Exception, SystemExit) as error:
            raise InputError(f"Importing {place} failed{describe(error)}") from None
        if not hasattr(loaded, attribute):
            raise unknown(f"name in {place}:", attribute, (name for name in vars(loaded) if name[0] != "_"))
        return reference

    def _module(self) -> ModuleType:
        return importlib.import_module(self.module) if isinstance(self.module, str) else self.module.load()

    def load(self) -> Any:
        return getattr(self._module(), self.attribute)


def describe(error: BaseException) -> str:
    """The place and kind of an error in a user's code, to follow the word "failed"."""
    frames = [frame for frame in traceback.extract_tb(error.__traceback__) if is_users(frame.filename)]
    place = f" at {frames[-1].filename}, line {frames[-1].lineno}" if frames else ""
    if isinstance(error, SyntaxError):
        return f" at {error.filename}, line {error.lineno}: {type(error).__name__}: {error.msg}"
    return f"{place}: {type(error).__name__}: {error}"


def _find_file(place: str, roots: list[Path]) -> tuple[Bundle, str]:
    candidates = [root / Path(place).expanduser() for root in roots]
    path = next((candidate.resolve() for candidate in candidates if candidate.is_file()), None)
    if path is None:
        folder = candidates[0].parent
        raise unknown(
            f"file in {folder}:", candidates[0].name, sorted(file.name for file in folder.glob("*.py"))
        )
    bundle = Bundle.collect(path.stem.replace(".", "_"), path.parent, path)
    return bundle, bundle.digest


def _find_module(name: str, roots: list[Path]) -> tuple[Bundle | str, str]:
    for root in (*roots, *(Path(entry).resolve() for entry in sys.path)):
        path = sources.locate(name, root)
        if path is not None and is_users(str(path)):
            bundle = Bundle.collect(name, root, path)
            return bundle, bundle.digest
    try:
        file = getattr(importlib.import_module(name), "__file__", None)
    except ImportError as error:
        raise InputError(
            f"Cannot import {name}: {error}. Install it, or give a file as file.py:function."
        ) from None
    except (Exception, SystemExit) as error:
        raise InputError(f"Importing {name} failed{describe(error)}") from None
    if file and is_users(file):  # an editable install
        path = Path(file).resolve()
        bundle = Bundle.collect(name, path.parents[name.count(".") + (path.name == "__init__.py")], path)
        return bundle, bundle.digest
    version = str(getattr(sys.modules[name.split(".")[0]], "__version__", ""))
    return name, sources.digest({f"{name} {version}": Path(file).read_bytes() if file else b""})
