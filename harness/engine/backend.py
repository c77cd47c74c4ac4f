"""Where joblib runs things: in threads here, or on the workers of a Dask scheduler."""

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from typing import Any

from suites.errors import InputError

CONNECT_SECONDS = 8
WORKER_SECONDS = 600  # a batch system may take a while to start the first worker


@dataclass
class Backend:
    """Threads suffice locally: kernels release the interpreter lock, and runs have their own processes."""

    jobs: int
    _joblib: Any = "threading"
    _client: Any = None
    _errors: list[BaseException] = field(default_factory=list)

    @property
    def queued(self) -> int:
        """How many tasks to keep under way. Workers may join a cluster after the start."""
        return 4 * self.jobs if self._client is None else max(1024, 4 * sum(self._client.nthreads().values()))

    def parallel(self, **keywords: Any) -> Any:
        """A `joblib.Parallel` on this backend."""
        import joblib

        return joblib.Parallel(n_jobs=self.jobs, backend=self._joblib, **keywords)

    def check(self) -> None:
        """Raise if the cluster has failed, in which case joblib would wait for ever."""
        if self._client is not None and (self._errors or self._client.status != "running"):
            cause = self._errors[0] if self._errors else "the scheduler is gone"
            raise InputError(
                f"The cluster failed: {cause}. Finished runs are stored; repeat the command to resume."
            )

    def everywhere(self, function: Callable[..., None], *arguments: Any) -> None:
        """Call a function in each process that runs tasks, as far as it can still be reached."""
        if self._client is None:
            function(*arguments)
            return
        with suppress(Exception):
            self._client.sync(self._client._run, function, *arguments, on_error="ignore", callback_timeout=1)


@contextmanager
def connect(jobs: int | None = None, scheduler: str | None = None) -> Iterator[Backend]:
    """The backend for `--jobs` and `--scheduler`. By default it uses every core."""
    import joblib

    if scheduler is None:
        yield Backend(joblib.cpu_count() if jobs in (None, -1) else jobs)  # type: ignore[arg-type]
        return
    client = _client(scheduler)
    try:
        errors: list[BaseException] = []
        yield Backend(-1, _dask_backend(client, errors), client, errors)
    finally:
        with suppress(Exception):
            client.close(timeout=1)


def _client(address: str) -> Any:
    try:
        import distributed
    except ImportError:
        raise InputError(
            '--scheduler needs Dask. Install it with: pip install "dfo-harness[cluster]"'
        ) from None
    logging.getLogger("distributed").setLevel(logging.CRITICAL)  # its tracebacks repeat our messages
    try:
        client = distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except Exception as error:
        raise InputError(
            f"Cannot reach a Dask scheduler at {address} ({error}). "
            "Start one with `dask scheduler`, and give the address that it prints."
        ) from None
    try:
        client.wait_for_workers(1, timeout=WORKER_SECONDS)
    except TimeoutError:
        client.close()
        raise InputError(
            f"The scheduler at {address} has no workers. Start some: dask worker {address}"
        ) from None
    return client


def _dask_backend(client: Any, errors: list[BaseException]) -> Any:
    from joblib._dask import DaskDistributedBackend

    class Watched(DaskDistributedBackend):
        def submit(self, *arguments: Any, **keywords: Any) -> Any:
            future = super().submit(*arguments, **keywords)
            future.add_done_callback(lambda done: errors.extend(filter(None, [done.exception()])))
            return future

        def effective_n_jobs(self, n_jobs: int) -> int:
            # With one job joblib would run the tasks here and not on the cluster.
            return max(2, int(super().effective_n_jobs(n_jobs)))

    return Watched(client=client)
