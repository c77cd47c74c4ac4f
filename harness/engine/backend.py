"""Where tasks run: in threads here, or on the workers of a Dask scheduler."""

import queue
import threading
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import closing, contextmanager
from typing import Any, NamedTuple

POLL_SECONDS = 0.05


class Done(NamedTuple):
    number: int  # of the task, from 0
    result: Any
    worker: str = ""  # of a cluster


Arrivals = queue.SimpleQueue[Done | BaseException]


class Backend:
    """Threads suffice locally: kernels release the interpreter lock, and runs have their own processes."""

    remote = False

    def __init__(self, jobs: int) -> None:
        self._jobs = jobs

    def batches(
        self, function: Callable[[Any], Any], tasks: Iterable[Any]
    ) -> Generator[list[Done], None, None]:
        """Yield what has finished, at short intervals and even if that is nothing, until all has.

        The caller's thread does none of the work, so it is free to store results and to see Ctrl-C.
        """
        arrivals: Arrivals = queue.SimpleQueue()
        abandoned, finished = threading.Event(), threading.Event()
        self._start(function, enumerate(tasks), arrivals, abandoned, finished)
        try:
            over = False
            while not over:
                try:
                    over = finished.wait(POLL_SECONDS)
                except KeyboardInterrupt as interruption:  # first hand over what has finished
                    arrivals.put(interruption)
                batch = [arrivals.get() for _ in range(arrivals.qsize())]
                yield [done for done in batch if isinstance(done, Done)]
                if error := next((item for item in batch if isinstance(item, BaseException)), None):
                    raise error
                self.check()
        finally:
            abandoned.set()

    def map(self, function: Callable[[Any], Any], tasks: Iterable[Any]) -> list[Any]:
        """The results in the order of the tasks."""
        with closing(self.batches(function, tasks)) as batches:
            return [done.result for done in sorted((d for b in batches for d in b), key=lambda d: d.number)]

    def check(self) -> None:
        """Raise if no more results can come."""

    def everywhere(self, function: Callable[..., None], *arguments: Any) -> None:
        """Call a function in each process that runs tasks, as far as it can still be reached."""
        function(*arguments)

    def _start(
        self,
        function: Callable[[Any], Any],
        tasks: Iterator[tuple[int, Any]],
        arrivals: Arrivals,
        abandoned: threading.Event,
        finished: threading.Event,
    ) -> None:
        turn, left = threading.Lock(), threading.Semaphore(self._jobs - 1)

        def work() -> None:
            try:
                while not abandoned.is_set():
                    with turn:
                        numbered = next(tasks, None)
                    if numbered is None:
                        break
                    arrivals.put(Done(numbered[0], function(numbered[1])))
            except BaseException as error:
                arrivals.put(error)
            if not left.acquire(blocking=False):  # this is the last thread to end
                finished.set()

        for _ in range(self._jobs):
            threading.Thread(target=work, daemon=True).start()


@contextmanager
def connect(
    jobs: int | None = None, scheduler: str | None = None, packages: Iterable[str] = ()
) -> Iterator[Backend]:
    """The backend for `--jobs` and `--scheduler`. By default it uses every core.

    A cluster's workers must have this process's versions of our code and of `packages`.
    """
    if scheduler is not None:
        from harness.engine.cluster import Cluster

        with closing(Cluster(scheduler, packages)) as cluster:
            yield cluster
    elif jobs is None or jobs == -1:
        import joblib

        yield Backend(joblib.cpu_count())  # unlike the standard library, it heeds a container's limit
    else:
        yield Backend(jobs)
