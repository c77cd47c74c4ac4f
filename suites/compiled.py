"""`@kernel`: numba compilation that is cached, and costs nothing until it is used."""

import functools
import importlib
from collections.abc import Callable
from typing import Any, TypeAlias, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

Vector: TypeAlias = NDArray[np.float64]
Matrix: TypeAlias = NDArray[np.float64]
Indices: TypeAlias = NDArray[np.int64]

F = TypeVar("F", bound=Callable[..., Any])


class _NativeModule:
    """Stands for `suites.tools.native`, whose import brings in numba."""

    def __getattr__(self, name: str) -> Any:
        if name.startswith("__"):
            raise AttributeError(name)
        module = importlib.import_module("suites.tools.native")
        value = module.types.Module(module) if name == "_numba_type_" else getattr(module, name)
        setattr(self, name, value)
        return value


native: Any = _NativeModule()


class Kernel:
    """A function that is compiled, or loaded from the cache, when first called."""

    __qualname__: str

    def __init__(self, function: Callable[..., Any], options: dict[str, Any]) -> None:
        functools.update_wrapper(self, function)
        self.py_func = function
        self.targetoptions = options  # numba reads these two when it inlines

    @functools.cached_property
    def dispatcher(self) -> Any:
        return native.cached_dispatcher(self.py_func, self.targetoptions)

    @property
    def _numba_type_(self) -> Any:
        """Lets other kernels call this one."""
        return self.dispatcher._numba_type_

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        return self.dispatcher(*arguments, **keywords)

    def __reduce__(self) -> str:
        return self.__qualname__


def kernel(function: F) -> F:
    """Compile a module-level function. There is no fastmath: results depend on the order of sums."""
    return cast(F, Kernel(function, {}))


def inlined(function: F) -> F:
    """A kernel that is pasted into its callers, which spares a hot loop the counting of references."""
    return cast(F, Kernel(function, {"inline": "always"}))


def without_refcounts(function: F) -> F:
    """A kernel that counts no references at all, and so can neither make nor return an array."""
    return cast(F, Kernel(function, {"_nrt": False}))


def holding_gil(function: F) -> F:
    """A kernel too short to be worth releasing the interpreter lock, or counting references."""
    return cast(F, Kernel(function, {"nogil": False, "_nrt": False}))
