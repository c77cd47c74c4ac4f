"""What happens when a solver shares f: with threads, with copies, or with other processes.

Threads and copies all reach the one counter. Another process cannot, so its calls are refused.
"""

import mmap
import os
import sys
import threading
import weakref
from typing import Any, NoReturn


class Stop(BaseException):
    """The run is over. Not an Exception, so that a solver's `except Exception` lets it through."""


class _StopInPool(Stop, Exception):
    """multiprocessing's ThreadPool passes on only an Exception, and waits for ever after anything else."""


class OtherProcess(RuntimeError):
    def __str__(self) -> str:
        return (
            "f cannot be counted in another process: call it in the solver's own, "
            "with a batch of points as the rows of a matrix, or from threads."
        )


def stop_for_this_thread() -> Stop:
    pools = sys.modules.get("multiprocessing.dummy")
    in_pool = pools is not None and isinstance(threading.current_thread(), pools.DummyProcess)
    return _StopInPool() if in_pool else Stop()


class ProcessBound:
    """A counter, which refuses the calls of a forked child."""

    _called_in_child: mmap.mmap | None = None  # one byte that forked children share with their parent

    def _register(self) -> None:
        _open[id(self)] = self

    def _unregister(self) -> None:
        _open.pop(id(self), None)

    def _after_fork(self) -> None:
        """In a forked child: make every later call go to `_refuse_child`."""
        raise NotImplementedError

    def _refuse_child(self, *_: object) -> NoReturn:
        assert self._called_in_child is not None
        self._called_in_child[0] = 1  # so that the run fails even if the child's error is lost
        raise OtherProcess

    def _check_children(self) -> None:
        if self._called_in_child is not None and self._called_in_child[0]:
            raise OtherProcess


class Uncopied:
    """An object whose copies are itself, as long as they stay in its process."""

    def __copy__(self) -> Any:
        return self

    def __deepcopy__(self, memo: object) -> Any:
        return self

    def __reduce__(self) -> tuple[Any, ...]:
        _pickled[id(self)] = self
        return _find, (_PROCESS, id(self))


class _Absent:
    """Refuses when called and not when unpickled, since a pool hangs if it cannot unpickle a task."""

    def __call__(self, x: object) -> NoReturn:
        raise OtherProcess

    both = constraints = __call__


_PROCESS = os.urandom(16)  # a forked child keeps it, and finds its own refusing copy
_open: dict[int, ProcessBound] = {}
_pickled: weakref.WeakValueDictionary[int, Uncopied] = weakref.WeakValueDictionary()


def _find(process: bytes, key: int) -> Any:
    return _pickled.get(key, _Absent()) if process == _PROCESS else _Absent()


def _before_fork() -> None:
    for shared in list(_open.values()):
        if shared._called_in_child is None:
            shared._called_in_child = mmap.mmap(-1, 1)


def _in_child() -> None:
    for shared in _open.values():
        shared._after_fork()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(before=_before_fork, after_in_child=_in_child)
