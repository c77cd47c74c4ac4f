"""The disk cache of compiled functions. Numba's own watches one file, and misses an edited helper.

This builds on numba's private classes. If they are not as expected, functions compile in every process.
"""

import contextlib
import functools
import hashlib
import importlib
import pickle
from collections.abc import Callable
from typing import Any

from numba.core import caching, runtime

from suites.tools.fingerprint import Fingerprint
from suites.tools.sources import is_our_module, project_digest

# Machine code that names one of these symbols needs the module: for BLAS, LAPACK and the hashing of text.
_PROVIDERS = {
    b"numba_xx": "scipy.linalg",
    b"numba_ez_": "scipy.linalg",
    b"_numba_hashsecret": "numba.cpython.hashing",
}


def _stamp(function: Callable[..., Any]) -> tuple[str, str]:
    """All that the compiled code depends on. Numba freezes the values of globals into it."""
    module = function.__module__
    code = project_digest(module) if is_our_module(module) else Fingerprint()(function)
    return code, project_digest("suites.tools.native")


class _Entries(caching.IndexDataCacheFile):
    """A file per signature and no index, since workers that update an index at once corrupt it."""

    def save(self, key: Any, data: Any) -> None:
        self._save_data(self._name(key), (self._source_stamp(), self._dump(data)))

    def load(self, key: Any) -> Any:
        try:
            stamp, data = self._load_data(self._name(key))
            if stamp != self._source_stamp():
                return None
            for symbol, module in _PROVIDERS.items():
                if symbol in data:
                    importlib.import_module(module)
            return pickle.loads(data)
        except (OSError, EOFError, pickle.UnpicklingError):
            return None

    def _name(self, key: Any) -> str:
        digest = hashlib.sha256(repr((key, self._version)).encode()).hexdigest()[:16]
        return f"{self._index_name.removesuffix('.nbi')}.{digest}.nbc"


class Cache(caching.FunctionCache):
    """Raises RuntimeError with nowhere to write, and AttributeError or TypeError on another numba."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        # The stamp is taken when the function is compiled: its helpers may be defined after it.
        stamp = functools.partial(_stamp, function)
        self._cache_file = _Entries(self._cache_path, self._impl.filename_base, stamp)
        for name in ("_save_data", "_load_data", "_dump", "_version", "_index_name", "_source_stamp"):
            getattr(self._cache_file, name)
        self._ours = is_our_module(function.__module__)

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        """Numba would first import its whole compiler, which takes longer than all else in a worker's start.

        Our kernels need only its memory manager and `_PROVIDERS`. What a user's may need is unknown.
        """
        if self._ours:
            with contextlib.suppress(AttributeError, TypeError):
                runtime.rtsys.initialize(target_context)
                return self._load_overload(sig, target_context)
        return super().load_overload(sig, target_context)

    def save_overload(self, sig: Any, data: Any) -> None:
        with contextlib.suppress(OSError):  # a full disk costs only a compilation
            super().save_overload(sig, data)
