"""Live Python objects, such as a lambda or a notebook's closure, as bytes for a worker."""

import functools
import io
import linecache
import marshal
import os
import pickle
import sys
from types import CodeType, ModuleType
from typing import Any

from suites.compiled import Kernel
from suites.tools.errors import InputError
from suites.tools.fingerprint import is_users_module
from suites.tools.sources import is_our_module

_CACHED_FUNCTION = type(functools.cache(print))
_STANDARD_LIBRARY = os.__file__.removesuffix("os.py")


class Shipper:
    """Pickles objects for workers, with the user's code by value: a worker may not have it."""

    def __enter__(self) -> "Shipper":
        import cloudpickle

        self._unregister = cloudpickle.unregister_pickle_by_value
        registered = cloudpickle.list_registry_pickle_by_value()
        self._modules = [
            module
            for name, module in list(sys.modules.items())
            if name not in registered
            and not is_our_module(name)
            and _plausibly_users(module)
            and is_users_module(name)
            and module.__name__ == name
        ]
        for module in self._modules:
            cloudpickle.register_pickle_by_value(module)
        return self

    def __exit__(self, *exception: object) -> None:
        while self._modules:
            self._unregister(self._modules.pop())

    def dumps(self, thing: Any, name: str) -> bytes:
        try:
            return _pickled(thing)
        except Exception as error:
            if self._modules:  # one of them may hold what cannot be pickled, so try again by import
                self.__exit__()
                return self.dumps(thing, name)
            raise InputError(
                f"{name} cannot be sent to a worker process: {error}. "
                "Make such objects inside the function, or put it in a file and give file.py:function."
            ) from None


def unpack(pickled: bytes) -> Any:
    """A new copy of what a Shipper pickled."""
    file = io.BytesIO(pickled)
    thing = pickle.load(file)
    for name, lines in pickle.load(file).items():
        linecache.cache[name] = (sum(map(len, lines)), None, lines, name)
    return thing


def _pickled(thing: Any) -> bytes:
    """The object, then the source of the code in it, which a worker's tracebacks may find nowhere else."""
    file = io.BytesIO()
    sources: dict[str, list[str]] = {}
    try:
        _BuiltInPickler(file, pickle.HIGHEST_PROTOCOL).dump(thing)
    except (pickle.PicklingError, AttributeError, TypeError):  # pickle's three ways to refuse
        file = io.BytesIO()
        _pickler()(file, sources).dump(thing)
    return file.getvalue() + pickle.dumps(sources)


class _BuiltInPickler(pickle.Pickler):
    """Takes only what every worker can import. It is much quicker than cloudpickle."""

    def reducer_override(self, item: Any) -> Any:
        module = str(getattr(item, "__module__", type(item).__module__))
        if not (is_our_module(module) or module.partition(".")[0] in ("numpy", "builtins", "copyreg")):
            raise pickle.PicklingError
        return NotImplemented


@functools.cache
def _pickler() -> Any:
    import cloudpickle

    class Pickler(cloudpickle.Pickler):
        def __init__(self, file: io.BytesIO, sources: dict[str, list[str]]) -> None:
            super().__init__(file)
            self._sources = sources

        def reducer_override(self, item: Any) -> Any:
            if isinstance(item, CodeType):  # cloudpickle would drop its file's name
                if lines := linecache.getlines(item.co_filename):
                    self._sources[item.co_filename] = lines
                return marshal.loads, (marshal.dumps(item),)
            # These two pickle by name, by which a worker cannot find those of a script or a notebook.
            if isinstance(item, _CACHED_FUNCTION) and is_users_module(item.__module__):
                return _cached, (item.__wrapped__, item.cache_parameters())
            if isinstance(item, Kernel) and item.__module__ == "__main__":
                return Kernel, (item.py_func, item.targetoptions)
            return super().reducer_override(item)

    return Pickler


def _cached(function: Any, parameters: dict[str, Any]) -> Any:
    return functools.lru_cache(**parameters)(function)


def _plausibly_users(module: Any) -> bool:
    """A quick test that spares thousands of library modules the exact one."""
    file = vars(module).get("__file__") if isinstance(module, ModuleType) else None
    return isinstance(file, str) and "site-packages" not in file and not file.startswith(_STANDARD_LIBRARY)
