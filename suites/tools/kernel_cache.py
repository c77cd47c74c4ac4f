"""The disk cache of compiled functions. Numba's own watches one file, and misses an edited helper.

This builds on numba's private classes. If they are not as expected, functions compile in every process.
"""

import contextlib
import functools
import hashlib
import pickle
from collections.abc import Callable
from typing import Any

from numba.core import caching

from suites.tools.fingerprint import Fingerprint
from suites.tools.sources import PACKAGES, project_digest


def _stamp(function: Callable[..., Any]) -> tuple[str, str]:
    """All that the compiled code depends on. Numba freezes the values of globals into it."""
    ours = function.__module__.split(".")[0] in PACKAGES
    own = project_digest(function.__module__) if ours else Fingerprint()(function)
    return own, project_digest("suites.tools.native")


class _Entries(caching.IndexDataCacheFile):
    """A file per signature and no index, since workers that update an index at once corrupt it."""

    def save(self, key: Any, data: Any) -> None:
        self._save_data(self._name(key), (self._source_stamp(), self._dump(data)))

    def load(self, key: Any) -> Any:
        try:
            stamp, data = self._load_data(self._name(key))
            return pickle.loads(data) if stamp == self._source_stamp() else None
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

    def save_overload(self, sig: Any, data: Any) -> None:
        with contextlib.suppress(OSError):  # a full disk costs only a compilation
            super().save_overload(sig, data)
