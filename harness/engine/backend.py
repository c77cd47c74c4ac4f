"""Hands tasks to joblib, and gives their results back as they come."""

import functools
import itertools
import queue
import threading
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import closing, suppress
from typing import Any, NamedTuple

from suites.tools.errors import InputError

POLL_SECONDS = 0.05
RESUME = "Finished runs are stored; repeat the command to resume."
QUEUED_PER_JOB = 4
_WIND_DOWN_SECONDS = 2.0  # how long an interrupted command waits for joblib to take back its tasks


class Done(NamedTuple):
    number: int  # of the task, from 0
    result: Any
    worker: str = ""  # of a cluster


class Backend:
    """The backend that `joblib.parallel_config` has chosen, or else threads.

    Threads suffice on one machine: kernels release the interpreter lock, and runs have their own processes.
    """

    remote = False  # whether its workers are on other machines, with other folders and files

    def __init__(self, jobs: int | None = None) -> None:
        from joblib.parallel import get_active_backend

        self._chosen = get_active_backend(prefer="threads")[0]
        self._jobs = jobs or get_active_backend()[1] or -1
        self.in_this_process = bool(getattr(self._chosen, "uses_threads", False))
        self._feeders: list[threading.Thread] = []

    def close(self) -> None:
        """Give joblib a moment to take back the tasks that were called off."""
        while self._feeders:
            self._feeders.pop().join(_WIND_DOWN_SECONDS)

    def batches(
        self, function: Callable[[Any], Any], tasks: Iterable[Any]
    ) -> Generator[list[Done], None, None]:
        """Yield what has finished, at short intervals and even if that is nothing, until all has.

        The caller's thread does none of the work, so it is free to store results and to see Ctrl-C.
        """
        arrivals: queue.SimpleQueue[Done | BaseException] = queue.SimpleQueue()
        abandoned, finished = threading.Event(), threading.Event()
        wanted = itertools.takewhile(lambda _: not abandoned.is_set(), enumerate(tasks))
        results = self._results(function, wanted)

        def feed() -> None:
            try:
                for done in results:  # to the end, since joblib warns of results that nobody takes
                    arrivals.put(done)
            except BaseException as error:
                arrivals.put(self._explained(error))
            finished.set()

        self._feeders = [feeder for feeder in self._feeders if feeder.is_alive()]
        self._feeders.append(threading.Thread(target=feed, daemon=True))
        self._feeders[-1].start()
        try:
            over = False
            while not over:
                try:
                    over = finished.wait(POLL_SECONDS)
                except KeyboardInterrupt as interruption:  # first hand over what has finished
                    arrivals.put(interruption)
                batch = [arrivals.get() for _ in range(arrivals.qsize())]
                yield [done for done in batch if isinstance(done, Done)]
                if errors := [item for item in batch if isinstance(item, BaseException)]:
                    # Ctrl-C kills a pool's workers too, so it goes before the errors that this causes.
                    raise next((error for error in errors if isinstance(error, KeyboardInterrupt)), errors[0])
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
        """Call a function here, and on the workers of Dask as far as they can still be reached."""
        function(*arguments)
        if hasattr(client := getattr(self._chosen, "client", None), "run"):
            briefly(functools.partial(client.run, function, *arguments, on_error="ignore"))  # type: ignore[union-attr]

    def _results(self, function: Callable[[Any], Any], tasks: Iterator[tuple[int, Any]]) -> Iterator[Done]:
        """joblib is configured now, as the calling thread has it. Any thread may then start to iterate."""
        from joblib import Parallel, delayed

        streams = getattr(self._chosen, "supports_return_generator", False)
        parallel = Parallel(
            self._jobs,
            return_as="generator_unordered" if streams else "list",
            # In a batch, a finished run would wait for a slow one, and be lost with it.
            batch_size=1,
            **self._options(),
        )
        call = delayed(_numbered)
        calls = (call(function, *task) for task in tasks)

        def results() -> Iterator[Done]:
            if streams:
                yield from parallel(calls)
                return
            with parallel:  # such a backend answers only when all is done, so it gets a little at a time
                while some := list(itertools.islice(calls, self._chosen.effective_n_jobs(self._jobs))):
                    yield from parallel(some)

        return results()

    def _options(self) -> dict[str, Any]:
        from joblib.parallel import ThreadingBackend

        from harness.engine.threads import Threads

        options: dict[str, Any] = {"pre_dispatch": f"{QUEUED_PER_JOB}*n_jobs"}
        if type(self._chosen) is ThreadingBackend:
            options["backend"] = Threads(self._chosen.effective_n_jobs(self._jobs))
        return options

    def _explained(self, error: BaseException) -> BaseException:
        if self.in_this_process or isinstance(error, InputError | KeyboardInterrupt):
            return error
        cause = (str(error).strip().splitlines() or [type(error).__name__])[0].rstrip(".")
        return InputError(f"joblib's backend {type(self._chosen).__name__} failed: {cause}. {RESUME}")


def _numbered(function: Callable[[Any], Any], number: int, task: Any) -> Done:
    return Done(number, function(task))


def briefly(action: Callable[[], object]) -> None:
    """Try something that may hang or fail when a cluster is gone."""

    def quietly() -> None:
        with suppress(BaseException):
            action()

    thread = threading.Thread(target=quietly, daemon=True)
    thread.start()
    thread.join(2)
