"""Tasks on the workers of a Dask scheduler."""

import functools
import hashlib
import importlib.metadata
import logging
import pickle
import platform
import queue
import sys
import threading
import time
import uuid
from collections.abc import Callable, Iterable
from contextlib import suppress
from typing import Any

from harness.engine.backend import POLL_SECONDS, RESUME, Backend, briefly
from harness.engine.threads import Callback, Queued
from suites.tools.errors import InputError
from suites.tools.sources import PACKAGES, ROOT

CONNECT_SECONDS = 8
WORKER_SECONDS = 600  # a batch system may take a while to start a worker
SILENT_SECONDS = 2
QUEUED_PER_THREAD = 8
MOST_QUEUED = 10_000  # calls that joblib has handed over, and that no worker has finished


@functools.lru_cache(maxsize=4)
def installation(packages: tuple[str, ...], command: str) -> dict[str, str]:
    """What must agree between a command and its workers. `command` is there only as a key of the cache."""
    code = hashlib.sha256()
    files = (path for package in PACKAGES for path in (ROOT / package).rglob("*.py"))
    for name in sorted(path.relative_to(ROOT).as_posix() for path in files):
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
    """Sends joblib's calls on to Dask itself.

    joblib's backend for Dask would run them here if the cluster had one thread, and hang once it is gone.
    """

    remote = True

    def __init__(self, address: str, packages: Iterable[str]) -> None:
        super().__init__(-1)
        self._chosen = Queued(jobs=2)  # with 1, joblib would make the calls itself
        self.in_this_process = False
        self._callbacks: dict[str, Callback] = {}  # of the calls that Dask has, by their keys there
        self._address, self._client = address, _client(address)
        self._asked = (tuple(sorted(set(packages))), uuid.uuid4().hex)
        self._threads = 0
        self._last_seen = time.monotonic()  # when it last had a worker
        self._told = self._closed = False
        self._failure: InputError | None = None
        for work in (self._count_threads, self._serve):
            threading.Thread(target=work, daemon=True).start()

    def close(self) -> None:
        self._closed = True
        briefly(lambda: self._client.close(timeout=1))
        super().close()

    def everywhere(self, function: Callable[..., None], *arguments: Any) -> None:
        briefly(lambda: self._client.run(function, *arguments, on_error="ignore"))

    def check(self) -> None:
        if self._failure is not None:
            raise self._failure
        if self._client.status != "running":
            raise InputError(f"The cluster failed: the scheduler at {self._address} is gone. {RESUME}")
        idle = time.monotonic() - self._last_seen
        fix = f"Start some: dask worker {self._address}"
        if idle > WORKER_SECONDS:
            raise InputError(f"The scheduler at {self._address} has no workers. {fix}\n{RESUME}")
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

    def _options(self) -> dict[str, Any]:
        return {"backend": self._chosen, "pre_dispatch": MOST_QUEUED}

    def _serve(self) -> None:
        running: set[Any] = set()  # Dask's futures
        try:
            while not self._closed:
                self._send(running)
                if not self._collect(running):
                    time.sleep(POLL_SECONDS / 10)
        except InputError as error:
            self._failure = error
        except BaseException as error:  # Dask's cancellations are no Exceptions
            cause = error if self._client.status == "running" else f"the scheduler at {self._address} is gone"
            self._failure = InputError(f"The cluster failed: {str(cause).rstrip('.')}. {RESUME}")
        # joblib gives up all its calls once one of them has failed.
        with suppress(queue.Empty):
            _, callback = self._callbacks.popitem() if self._callbacks else self._chosen.waiting.get_nowait()
            callback(self._failure or InputError("The command has ended."))

    def _send(self, running: set[Any]) -> None:
        waiting, expected = self._chosen.waiting, installation(*self._asked)
        # Workers may join at any time, so the queue follows their number.
        while not waiting.empty() and len(running) < QUEUED_PER_THREAD * max(self._threads, 2):
            key = f"run-{uuid.uuid4().hex}"
            call, self._callbacks[key] = waiting.get()
            task = functools.partial(_guard(), expected, *self._asked, call=pickle.dumps(call))
            running.add(self._client.submit(task, key=key, pure=False))

    def _collect(self, running: set[Any]) -> bool:
        """Pass on what has finished, and say whether anything had."""
        ready = [future for future in running if future.done()]
        for future, (worker, found, results) in zip(ready, self._client.gather(ready) if ready else ()):
            expected = installation(*self._asked)
            if differing := [name for name in expected if found.get(name) != expected[name]]:
                raise InputError(
                    f"The worker {worker} has other code than this command: its {differing[0]} is "
                    f"{found.get(differing[0], 'missing or older')}, and ours is {expected[differing[0]]}. "
                    "Install the same on every node, and start the worker again."
                )
            running.remove(future)
            self._callbacks.pop(future.key)([done._replace(worker=worker) for done in results])
        return bool(ready)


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
