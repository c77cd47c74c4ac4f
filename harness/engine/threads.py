"""Our backends for joblib: a queue of its calls, and the threads that work one off by default."""

import queue
import threading
from collections.abc import Callable
from typing import Any

from joblib import ParallelBackendBase

Callback = Callable[[Any], None]


class Queued(ParallelBackendBase):
    """Leaves joblib's calls in a queue. Whoever takes one gives its result or its error to its callback."""

    supports_retrieve_callback = True

    def __init__(self, jobs: int) -> None:
        super().__init__(nesting_level=0)
        self.jobs = jobs
        self.waiting: queue.SimpleQueue[tuple[Callable[[], Any], Callback]] = queue.SimpleQueue()

    def effective_n_jobs(self, n_jobs: int) -> int:
        return self.jobs

    def submit(self, func: Callable[[], Any], callback: Any = None) -> None:
        self.waiting.put((func, callback))

    def retrieve_result_callback(self, out: Any) -> Any:
        if isinstance(out, BaseException):
            raise out
        return out


class Threads(Queued):
    """Threads that each report their result to joblib, which then queues the next call.

    In joblib's own thread pool, every call passes through two more threads, and waking those slows tiny runs.
    """

    uses_threads = supports_sharedmem = True

    def start_call(self) -> None:
        self._is_over = False
        for _ in range(self.jobs):
            threading.Thread(target=self._work, daemon=True).start()

    def stop_call(self) -> None:
        self._is_over = True
        for _ in range(self.jobs):
            self.submit(lambda: None)  # only to wake a thread, which then ends

    def _work(self) -> None:
        while True:
            function, callback = self.waiting.get()
            if self._is_over:
                return
            try:
                result = function()
            except BaseException as error:
                result = error
            callback(result)
