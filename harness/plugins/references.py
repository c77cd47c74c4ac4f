"""`file.py:name` and `package.module:name`: finding what they name."""

import importlib
import sys
import traceback
from contextlib import redirect_stdout
from dataclasses import dataclass
from pathlib import Path
from types import ModuleType
from typing import Any

from harness.plugins.bundles import Bundle
from suites.tools import sources
from suites.tools.errors import InputError, unknown
from suites.tools.sources import is_users


@dataclass(frozen=True)
class Reference:
    module: Bundle | str  # the name alone for a module that is not plain source
    attribute: str
    digest: str  # of the exact files

    @classmethod
    def parse(cls, spec: str, folder: Path | None = None, afresh: bool = False) -> "Reference":
        """Find and import the module. A relative path is tried in `folder`, then in the working folder.

        With `afresh` its file runs again even if this process has it, since data that it reads may be new.
        """
        place, _, attribute = (part.strip() for part in spec.rpartition(":"))
        if not place or not attribute.isidentifier():
            raise InputError(
                f"{spec!r} does not name a function. Write file.py:function or package.module:function."
            )
        roots = [Path.cwd()] if folder is None else [folder.resolve(), Path.cwd()]
        is_file = place.lower().endswith(".py") or not all(part.isidentifier() for part in place.split("."))
        module = _find_file(place, roots) if is_file else _find_module(place, roots)
        reference = cls(module, attribute, module.digest if isinstance(module, Bundle) else _digest(module))
        if afresh and isinstance(module, Bundle):
            module.unload()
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
    if isinstance(error, SyntaxError) and error.filename:
        return f" at {error.filename}, line {error.lineno}: {type(error).__name__}: {error.msg}"
    return f"{place}: {type(error).__name__}: {error}"


def _find_file(place: str, roots: list[Path]) -> Bundle:
    candidates = [root / Path(place).expanduser() for root in roots]
    path = next((candidate.resolve() for candidate in candidates if candidate.is_file()), None)
    if path is None:
        folder = candidates[0].parent
        present = sorted(file.name for file in folder.glob("*.py"))
        raise unknown(f"file in {folder}:", candidates[0].name, present)
    return Bundle.collect(path.stem.replace(".", "_"), path.parent, path)


def _find_module(name: str, roots: list[Path]) -> Bundle | str:
    for root in (*roots, *(Path(entry).resolve() for entry in sys.path)):
        path = sources.locate(name, root)
        if path is not None and is_users(str(path)):
            return Bundle.collect(name, root, path)
    try:
        file = getattr(importlib.import_module(name), "__file__", None)
    except ImportError as error:
        raise InputError(
            f"Cannot import {name}: {error}. Install it, or give a file as file.py:function."
        ) from None
    except (Exception, SystemExit) as error:
        raise InputError(f"Importing {name} failed{describe(error)}") from None
    if file and file.endswith(".py") and is_users(file):  # an editable install
        path = Path(file).resolve()
        depth = name.count(".") + 1 if path.name == "__init__.py" else name.count(".")
        return Bundle.collect(name, path.parents[depth], path)
    return name


def _digest(module: str) -> str:
    """Of an installed or compiled module: its file, and its package's version."""
    file = getattr(importlib.import_module(module), "__file__", None)
    version = str(getattr(sys.modules[module.split(".")[0]], "__version__", ""))
    return sources.exact_digest({f"{module} {version}": Path(file).read_bytes() if file else b""})
