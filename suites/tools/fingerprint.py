"""A digest of an object's state and of the user's code that it reaches, stable between processes.

It identifies runs, and keys the cache of users' kernels. A pickle would not do: it holds line numbers,
bytecode, notebook cell names and random class identifiers.
"""

import dataclasses
import hashlib
import sys
from collections.abc import Iterator
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

from suites.tools.sources import PACKAGES, is_users, project_digest
from suites.tools.syntax import function_nodes, nested_code, syntax_digest
from suites.tools.textfile import TextFile

_PLAIN = (type(None), bool, int, float, complex, str, bytes)


class Fingerprint:
    """Call it with any object. A subclass may change what stands for code, by the methods without `_`."""

    def __init__(self) -> None:
        self.met_users_code = False

    def __call__(self, thing: Any) -> str:
        total = hashlib.sha256()
        seen: dict[int, tuple[int, Any]] = {}  # holds each object, so that no id is used twice
        pending = [thing]
        while pending:
            item = pending.pop()
            if type(item) in _PLAIN or isinstance(item, np.generic):
                total.update(f"{item!r};".encode())
            elif id(item) in seen:
                total.update(f"again {seen[id(item)][0]};".encode())
            else:
                if not isinstance(item, tuple | frozenset):  # whether equal constants are shared is chance
                    seen[id(item)] = (len(seen), item)
                parts = list(self.parts(item))
                total.update(f"{type(item).__name__} {len(parts)};".encode())
                pending.extend(parts)
        return total.hexdigest()[:16]

    def parts(self, item: Any) -> Iterator[Any]:
        """What an object consists of."""
        if type(item) in (list, tuple):
            if all(type(element) in _PLAIN for element in item):
                yield repr(item)  # at once, since it may be a long table
            else:
                yield from item
        elif type(item) is dict:
            yield from item.items()
        elif isinstance(item, set | frozenset):
            yield from sorted(map(self, item))
        elif type(item) is np.ndarray and not item.dtype.hasobject:
            yield from (str(item.dtype), item.shape, hashlib.sha256(item.tobytes()).hexdigest())
        elif isinstance(item, TextFile):
            yield item.text
        elif isinstance(item, CodeType):
            yield from (item.co_code, item.co_consts, item.co_names, item.co_varnames)
        elif isinstance(item, ModuleType):
            yield self.module(item) if self._is_users(item.__name__) else self.foreign(item.__name__, item)
        elif isinstance(item, FunctionType):
            yield from self._function(item)
        elif isinstance(item, type):
            yield from self._class(item)
        elif isinstance(item, staticmethod | classmethod):
            yield item.__func__
        elif isinstance(item, property):
            yield from (item.fget, item.fset)
        elif (wrapped := _wrapped(item)) is not None:
            yield from (wrapped, vars(item).get("targetoptions"))
        else:
            yield from self._reduced(item)

    def foreign(self, module: str, item: Any) -> Any:
        """What stands for a module, class or function that is ours or a library's."""
        top, name = module.split(".")[0], getattr(item, "__qualname__", None)
        if top in PACKAGES:
            return module, name, project_digest(module)
        return (top, name) if name else module  # libraries move things between their private modules

    def module(self, module: ModuleType) -> Any:
        """What stands for one of the user's modules."""
        return {name: value for name, value in vars(module).items() if not name.startswith("__")}

    def code(self, function: FunctionType) -> Any:
        """What stands for the code of one of the user's functions, with the globals that it names."""
        found = function_nodes(function.__code__, function.__globals__)
        # Bytecode differs between versions of Python, so it serves only where there is no source.
        code = function.__code__ if found is None else ([syntax_digest(node) for node in found[0]], found[1])
        names = {name for inner in nested_code(function.__code__) for name in inner.co_names}
        used = sorted(name for name in names & function.__globals__.keys() if not name.startswith("__"))
        return code, [(name, function.__globals__[name]) for name in used]

    def opaque(self, item: Any) -> Any:
        """What stands for an object whose state cannot be read."""
        return getattr(item, "__name__", None)

    def _is_users(self, module: str) -> bool:
        is_users = is_users_module(module)
        self.met_users_code |= is_users
        return is_users

    def _function(self, function: FunctionType) -> Iterator[Any]:
        module = function.__globals__.get("__name__", "__main__")
        if self._is_users(module):
            yield from (self.code(function), function.__defaults__, function.__kwdefaults__, vars(function))
        else:
            yield self.foreign(module, function)
        for cell in function.__closure__ or ():  # a library's wrapper may hold a user's function
            try:
                yield cell.cell_contents
            except ValueError:  # not yet assigned
                yield None

    def _class(self, cls: type) -> Iterator[Any]:
        if not self._is_users(cls.__module__):
            yield self.foreign(cls.__module__, cls)
            return
        yield from (cls.__qualname__, cls.__bases__)
        yield {name: value for name, value in vars(cls).items() if _is_written_out(name, value)}
        if dataclasses.is_dataclass(cls):
            yield [(field.name, field.default_factory) for field in dataclasses.fields(cls)]

    def _reduced(self, item: Any) -> Iterator[Any]:
        yield type(item)
        try:
            reduced = item.__reduce_ex__(4)
        except Exception:
            yield self.opaque(item)
            return
        for part in [reduced] if isinstance(reduced, str) else reduced:
            yield list(part) if isinstance(part, Iterator) else part


def _wrapped(item: Any) -> Any:
    """The function inside a kernel, a numba function, a cache or a cached property, which pickle by name."""
    if type(item).__module__.split(".")[0] not in (*PACKAGES, "numba", "functools"):
        return None
    inside = getattr(item, "__dict__", {})
    return next((inside[name] for name in ("py_func", "__wrapped__", "func") if name in inside), None)


def _is_written_out(name: str, value: Any) -> bool:
    """False for what Python adds to a class by itself, which differs between its versions."""
    if not name.startswith("__"):
        return name != "_abc_impl"
    function = getattr(value, "__func__", value)
    code = getattr(getattr(function, "__wrapped__", function), "__code__", None)
    generated = code is None or code.co_qualname.startswith(("__create_fn__", "_replace"))
    return not generated and "annotate" not in name


def is_users_module(name: str) -> bool:
    module = sys.modules.get(name)
    if module is None or name == "__main__":
        return name.split(".")[0] not in sys.stdlib_module_names
    file = vars(module).get("__file__") if isinstance(module, ModuleType) else None
    return isinstance(file, str) and file.endswith(".py") and is_users(file)
