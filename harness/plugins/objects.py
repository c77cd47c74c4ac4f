"""Live Python objects, such as a lambda or a notebook's closure: their identity, and their bytes."""

import hashlib
import os
import sys
from collections.abc import Iterator
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

from harness.plugins.modules import is_users
from suites.errors import InputError
from suites.sources import PACKAGES, project_digest
from suites.textfile import TextFile

_NOT_BEHAVIOUR = {"__doc__", "__module__", "__dict__", "__weakref__", "__firstlineno__", "__slotnames__"}
_NOT_BEHAVIOUR |= {"_abc_impl", "__annotations__", "__dataclass_fields__", "__dataclass_params__"}


def fingerprint(thing: Any) -> str:
    """A digest of an object's state and of the user's code that it reaches, stable between processes.

    A pickle would not do: it holds line numbers, notebook cell names and random class identifiers.
    """
    total = hashlib.sha256()
    seen: dict[int, tuple[int, Any]] = {}  # holds each object, so that no id is used twice
    pending = [thing]
    while pending:
        item = pending.pop()
        if item is None or isinstance(item, bool | int | float | complex | str | bytes | np.generic):
            total.update(f"{item!r};".encode())
        elif id(item) in seen:
            total.update(f"again {seen[id(item)][0]};".encode())
        else:
            if not isinstance(item, tuple | frozenset):  # whether equal constants are shared is chance
                seen[id(item)] = (len(seen), item)
            parts = list(_parts(item))
            total.update(f"{type(item).__name__} {len(parts)};".encode())
            pending.extend(parts)
    return total.hexdigest()[:16]


def _parts(item: Any) -> Iterator[Any]:
    if type(item) in (list, tuple):
        yield from item
    elif type(item) is dict:
        yield from item.items()
    elif isinstance(item, set | frozenset):
        yield from sorted(map(fingerprint, item))
    elif isinstance(item, np.ndarray) and not item.dtype.hasobject:
        yield from (str(item.dtype), item.shape, hashlib.sha256(item.tobytes()).hexdigest())
    elif isinstance(item, TextFile):
        yield item.text
    elif isinstance(item, CodeType):
        yield from (item.co_code, item.co_consts, item.co_names, item.co_varnames)
    elif isinstance(item, ModuleType):
        if _is_users_module(item.__name__):
            yield {name: value for name, value in vars(item).items() if not name.startswith("__")}
        else:
            yield _release(item.__name__)
    elif isinstance(item, FunctionType):
        yield from _function_parts(item)
    elif isinstance(item, type):
        yield item.__qualname__
        if _is_users_module(item.__module__):
            yield item.__bases__
            yield {name: value for name, value in vars(item).items() if name not in _NOT_BEHAVIOUR}
        else:
            yield _release(item.__module__)
    elif isinstance(item, staticmethod | classmethod):
        yield item.__func__
    elif isinstance(item, property):
        yield item.fget
    elif isinstance(getattr(item, "py_func", None), FunctionType):  # compiled by numba
        yield item.py_func
    else:
        yield from _reduced(item)


def _function_parts(function: FunctionType) -> Iterator[Any]:
    yield from (function.__code__, function.__defaults__, function.__kwdefaults__)
    for cell in function.__closure__ or ():
        try:
            yield cell.cell_contents
        except ValueError:  # not yet assigned
            yield None
    module = function.__globals__.get("__name__", "__main__")
    if not _is_users_module(module):
        yield _release(module)
        return
    for name in sorted(set(_names(function.__code__))):
        if name in function.__globals__:
            yield None if name.startswith("__") else function.__globals__[name]
        elif name in sys.modules and _is_users_module(name):  # imported inside the function
            yield sys.modules[name]


def _names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names(constant)


def _reduced(item: Any) -> Iterator[Any]:
    yield type(item)
    try:
        reduced = item.__reduce_ex__(4)
    except Exception:  # it has no state that could reach a worker
        yield getattr(item, "__name__", None)
        return
    for part in [reduced] if isinstance(reduced, str) else reduced:
        yield list(part) if isinstance(part, Iterator) else part


def _is_users_module(name: str) -> bool:
    module = sys.modules.get(name)
    if module is None or name == "__main__":
        return True
    file = vars(module).get("__file__") if isinstance(module, ModuleType) else None
    return isinstance(file, str) and is_users(file)


def _release(module: str) -> str:
    top = module.split(".")[0]
    if top in PACKAGES:
        return f"{module} {project_digest(module)}"
    return f"{module} {vars(sys.modules[top]).get('__version__', '') if top in sys.modules else ''}"


class Shipper:
    """Pickles objects for workers, with the user's own code by value: a worker may not have it."""

    def __enter__(self) -> "Shipper":
        import cloudpickle

        self._pickler = cloudpickle
        registered = cloudpickle.list_registry_pickle_by_value()
        self._modules = [
            module
            for name, module in list(sys.modules.items())
            if name not in registered
            and _plausibly_users(module)
            and _is_users_module(name)
            and module.__name__ == name
        ]
        for module in self._modules:
            cloudpickle.register_pickle_by_value(module)
        return self

    def __exit__(self, *exception: object) -> None:
        while self._modules:
            self._pickler.unregister_pickle_by_value(self._modules.pop())

    def dumps(self, thing: Any, name: str) -> bytes:
        try:
            return bytes(self._pickler.dumps(thing))
        except Exception as error:
            if self._modules:  # a module may hold what cannot be pickled, yet be importable
                self.__exit__()
                return self.dumps(thing, name)
            raise InputError(
                f"{name} cannot be sent to a worker process: {error}. "
                "Make such objects inside the function, or put it in a file and give file.py:function."
            ) from None


def _plausibly_users(module: Any) -> bool:
    """A quick test that spares thousands of library modules the exact one."""
    file = vars(module).get("__file__") if isinstance(module, ModuleType) else None
    return isinstance(file, str) and "site-packages" not in file and not file.startswith(_STANDARD)


_STANDARD = os.__file__.removesuffix("os.py")
