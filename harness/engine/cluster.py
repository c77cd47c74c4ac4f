"""Tasks on the workers of a Dask scheduler."""

import functools
import hashlib
import importlib.metadata
import logging
import pickle
import platform
import sys
import threading
import time
import uuid
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from typing import Any

from harness.engine.backend import POLL_SECONDS, Arrivals, Backend, Done
from suites.tools.errors import InputError
from suites.tools.sources import PACKAGES, ROOT

CONNECT_SECONDS = 8
WORKER_SECONDS = 600  # a batch system may take a while to start a worker
SILENT_SECONDS = 2
QUEUED_PER_THREAD = 8
_RESUME = "Finished runs are stored; repeat the command to resume."


@functools.lru_cache(maxsize=4)
def installation(packages: tuple[str, ...], command: str) -> dict[str, str]:
    """What must agree between a command and its workers. It is read once for each command."""
    code = hashlib.sha256()
    for name in sorted(
        path.relative_to(ROOT).as_posix() for p in PACKAGES for path in (ROOT / p).rglob("*.py")
    ):
        code.update(name.encode() + (ROOT / name).read_bytes().replace(b"\r\n", b"\n"))
    found = {"dfo-harness": code.hexdigest()[:12], "Python": ".".join(platform.python_version_tuple()[:2])}
    for package in packages:
        with suppress(importlib.metadata.PackageNotFoundError):
            found[package] = importlib.metadata.version(package)
    return found


def _guard() -> Callable[..., tuple[str, dict[str, str], Any]]:
    # A nested function travels as code, so it works even on a worker whose dfo-harness lacks this module.
    def guarded(expected: dict[str, str], *asked: Any, call: bytes) -> tuple[str, dict[str, str], Any]:
        import pickle

        import distributed

        worker = distributed.get_worker()
        name = worker.address if worker.name == worker.address else f"{worker.name} ({worker.address})"
        try:
            from harness.engine.cluster import installation

            found = installation(*asked)
        except ImportError:
            found = {}
        return name, found, pickle.loads(call)() if found == expected else None

    return guarded


class Cluster(Backend):
    remote = True

    def __init__(self, address: str, packages: Iterable[str]) -> None:
        self._address, self._client = address, _client(address)
        self._asked = (tuple(sorted(set(packages))), uuid.uuid4().hex)
        self._threads = 0
        self._last_seen = time.monotonic()  # when it last had a worker
        self._told = self._closed = False
        threading.Thread(target=self._count_threads, daemon=True).start()

    def close(self) -> None:
        self._closed = True
        _briefly(lambda: self._client.close(timeout=1))

    def everywhere(self, function: Callable[..., None], *arguments: Any) -> None:
        _briefly(lambda: self._client.run(function, *arguments, on_error="ignore"))

    def check(self) -> None:
        if self._client.status != "running":
            raise InputError(f"The cluster failed: the scheduler at {self._address} is gone. {_RESUME}")
        idle = time.monotonic() - self._last_seen
        fix = f"Start some: dask worker {self._address}"
        if idle > WORKER_SECONDS:
            raise InputError(f"The scheduler at {self._address} has no workers. {fix}\n{_RESUME}")
        if self._threads:
            self._told = False
        elif idle > SILENT_SECONDS and not self._told:
            self._told = True
            print(f"Waiting: the scheduler has no workers. {fix}", file=sys.stderr, flush=True)

    def _count_threads(self) -> None:
        """In a thread of its own, since a scheduler that has died does not answer."""
        while not self._closed:
            with suppress(Exception):
                self._threads = sum(self._client.nthreads().values())
                if self._threads:
                    self._last_seen = time.monotonic()
            time.sleep(0.5)

    def _start(
        self,
        function: Callable[[Any], Any],
        tasks: Iterator[tuple[int, Any]],
        arrivals: Arrivals,
        abandoned: threading.Event,
        finished: threading.Event,
    ) -> None:
        def work() -> None:
            try:
                self._feed(function, tasks, arrivals, abandoned)
            except InputError as error:
                arrivals.put(error)
            except BaseException as error:  # Dask's cancellations are no Exceptions
                cause = (
                    error if self._client.status == "running" else f"the scheduler at {self._address} is gone"
                )
                arrivals.put(InputError(f"The cluster failed: {str(cause).rstrip('.')}. {_RESUME}"))
            finished.set()

        threading.Thread(target=work, daemon=True).start()

    def _feed(
        self,
        function: Callable[[Any], Any],
        tasks: Iterator[tuple[int, Any]],
        arrivals: Arrivals,
        abandoned: threading.Event,
    ) -> None:
        expected, guarded = installation(*self._asked), _guard()
        running: dict[Any, int] = {}
        while not abandoned.is_set():
            # Workers may join at any time, so the queue follows their number.
            while len(running) < QUEUED_PER_THREAD * max(self._threads, 2) and (
                numbered := next(tasks, None)
            ):
                call = pickle.dumps(functools.partial(function, numbered[1]))
                task = functools.partial(guarded, expected, *self._asked, call=call)
                running[self._client.submit(task, key=f"run-{uuid.uuid4().hex}", pure=False)] = numbered[0]
            if not running:
                return
            ready = [future for future in running if future.done()]
            for future, (worker, found, result) in zip(ready, self._client.gather(ready) if ready else ()):
                if differing := [name for name in expected if found.get(name) != expected[name]]:
                    raise InputError(
                        f"The worker {worker} has other code than this command: its {differing[0]} is "
                        f"{found.get(differing[0], 'missing or older')}, "
                        f"and ours is {expected[differing[0]]}. "
                        "Install the same on every node, and start the worker again."
                    )
                arrivals.put(Done(running.pop(future), result, worker))
            if not ready:
                time.sleep(POLL_SECONDS / 10)


def _client(address: str) -> Any:
    try:
        import distributed
    except ImportError:
        raise InputError(
            '--scheduler needs Dask. Install it with: pip install "dfo-harness[cluster]"'
        ) from None
    for noisy in ("distributed", "tornado", "asyncio"):  # their tracebacks only repeat our messages
        logging.getLogger(noisy).setLevel(logging.CRITICAL + 1)
    for name in list(logging.root.manager.loggerDict):
        if name.startswith(("distributed.", "tornado.")):
            logging.getLogger(name).setLevel(logging.NOTSET)
    try:
        return distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except Exception as error:
        raise InputError(
            f"Cannot reach a Dask scheduler at {address} ({error}). "
            "Start one with `dask scheduler`, and give the address that it prints."
        ) from None


def _briefly(action: Callable[[], object]) -> None:
    """Try something that may hang or fail when the cluster is gone."""

    def quietly() -> None:
        with suppress(BaseException):
            action()

    thread = threading.Thread(target=quietly, daemon=True)
    thread.start()
    thread.join(2)
