"""Batches of tasks on joblib, for searches that need each batch's results before the next."""

import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, wait
from typing import Any, TypeVar

from harness.engine.backend import Backend

T = TypeVar("T")

_POLL_SECONDS = 0.2


def starmap(backend: Backend, function: Callable[..., T], tasks: Sequence[tuple[Any, ...]]) -> list[T]:
    """The results in order. joblib gets a thread, so that this one sees Ctrl-C and a failed cluster."""
    results: Future[list[T]] = Future()
    abandoned = threading.Event()

    def work() -> None:
        calls: Iterator[Any] = ((function, task, {}) for task in tasks if not abandoned.is_set())
        try:
            results.set_result(backend.parallel(pre_dispatch="4*n_jobs")(calls))
        except BaseException as error:
            results.set_exception(error)

    threading.Thread(target=work, daemon=True).start()
    try:
        while not wait([results], _POLL_SECONDS).done:
            backend.check()
    finally:
        abandoned.set()
    return results.result()
