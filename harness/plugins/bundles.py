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
import time
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from importlib.machinery import ModuleSpec
from pathlib import Path
from types import FunctionType, ModuleType
from typing import Any, NamedTuple

from suites.seeding import seeded_import
from suites.tools import sources
from suites.tools.errors import InputError
from suites.tools.fingerprint import Fingerprint
from suites.tools.sources import is_ours, is_users
from suites.tools.textfile import decode


@dataclass(frozen=True)
class Bundle:
    main: str  # the module that the user named
    root: str
    files: dict[str, tuple[str, bytes]] = field(hash=False)  # each module's path and source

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
            if b"\0" in source:  # UTF-16, as Windows PowerShell saves text; Python itself cannot read it
                with suppress(UnicodeDecodeError):
                    source = decode(source).encode()
            files[module] = (str(found), source)
            names = [module, *sources.imported_by(module, found, source)]
            return source, [needed for name in names for needed in sources.with_packages(name)]

        sources.closure(main, read)
        return cls(main, str(root), files)

    @cached_property
    def digest(self) -> str:
        return sources.exact_digest({name: source for name, (_, source) in self.files.items()})

    def load(self) -> ModuleType:
        key = (self.root, self.main, self.digest)
        if key not in _importers:
            _importers[key] = _Importer(self)
        return _importers[key].main()

    def unload(self) -> None:
        """Make the next `load` run the files again."""
        if (importer := _importers.get((self.root, self.main, self.digest))) is not None:
            importer.unload()


class Origin(NamedTuple):
    bundle: Bundle
    module: str  # its name in the bundle, which may not be the one that it was imported under


def origin_of(module: str) -> Origin | None:
    """None unless the loaded module came from a bundle."""
    importer = getattr(sys.modules.get(module), "__loader__", None)
    if not isinstance(importer, _Importer):
        return None
    return Origin(importer.bundle, _renamed(module, importer.originals))


def keep_fresh(bundle: object, made: object) -> None:
    """Let `forget_altered` also watch something that a loaded bundle's functions made."""
    for importer in _importers.values():
        if importer.bundle == bundle:
            holder = ModuleType("made")
            vars(holder)["made"] = made
            importer.states[holder] = _state(holder)


def forget_altered() -> None:
    """Unload each bundle whose variables, objects or closures are no longer as its import left them."""
    for importer in _importers.values():
        if any(_state(module) != state for module, state in importer.states.items()):
            importer.unload()


class _State(Fingerprint):
    """A digest of one module's data. It holds addresses, so it means something only within one process."""

    def module(self, module: ModuleType) -> Any:
        return module.__name__

    def code(self, function: FunctionType) -> Any:
        return id(function.__code__)

    def foreign(self, module: str, item: Any) -> Any:
        return id(item)

    def opaque(self, item: Any) -> Any:
        # There is no telling whether a generator has advanced, so it always counts as altered.
        return time.monotonic_ns() if isinstance(item, Iterator) and not hasattr(item, "fileno") else id(item)


def _state(module: ModuleType) -> str:
    return _State()(Fingerprint().module(module)) if watching_states else ""


watching_states = False  # digests of modules take time, and only a sandbox needs them


class _Importer(importlib.abc.MetaPathFinder, importlib.abc.Loader):
    """Imports a bundle's modules. One whose name is taken, as `algorithms` is, gets another."""

    def __init__(self, bundle: Bundle) -> None:
        self.bundle = bundle
        tops = {name.split(".")[0] for name in bundle.files}
        self._names = {
            top: f"{top}_{len(_importers)}_{bundle.digest}" if _taken(top) else top for top in tops
        }
        self.originals = {alias: top for top, alias in self._names.items()}
        self._builtins = {**vars(builtins), "__import__": self._import}
        self.states: dict[ModuleType, str] = {}
        sys.meta_path.insert(0, self)

    def main(self) -> ModuleType:
        # Last on the path, for imports that cannot be seen in the source, such as compiled neighbours.
        if self.bundle.root not in sys.path:
            sys.path.append(self.bundle.root)
        name = _renamed(self.bundle.main, self._names)
        if name not in sys.modules:
            with seeded_import():
                importlib.import_module(name)
            self.states = {module: _state(module) for module in self.states}  # they may alter each other
        return sys.modules[name]

    def unload(self) -> None:
        for name in [name for name in sys.modules if name.split(".")[0] in self.originals]:
            del sys.modules[name]
        self.states = {}

    def _import(
        self, name: str, scope: Any = None, local: Any = None, fromlist: Any = (), level: int = 0
    ) -> ModuleType:
        return __import__(name if level else _renamed(name, self._names), scope, local, fromlist, level)

    def find_spec(self, name: str, path: Any, target: Any = None) -> ModuleSpec | None:
        if name.split(".")[0] not in self.originals:
            return None
        module, files = _renamed(name, self.originals), self.bundle.files
        folder = [str(Path(self.bundle.root, *module.split(".")))]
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
        file, source = self.bundle.files[_renamed(module.__name__, self.originals)]
        code = compile(source, file, "exec", dont_inherit=True)
        lines = importlib.util.decode_source(source).splitlines(keepends=True)
        linecache.cache[file] = (len(source), None, lines, file)  # for tracebacks where the file is absent
        vars(module)["__builtins__"] = self._builtins
        exec(code, vars(module))
        self.states[module] = _state(module)


_importers: dict[tuple[str, str, str], _Importer] = {}


def _renamed(module: str, names: dict[str, str]) -> str:
    top, dot, rest = module.partition(".")
    return names.get(top, top) + dot + rest


def _taken(name: str) -> bool:
    if name in sys.modules or any(name in importer.originals for importer in _importers.values()):
        return True
    spec = importlib.util.find_spec(name)
    return spec is not None and spec.origin is not None and not is_users(spec.origin)
