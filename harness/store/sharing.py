"""Who may use a results folder when. Commands that only add runs share it; the others need it alone."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path

from harness.store.locks import hold, is_held
from suites.tools.errors import InputError

_LOCK = ".in-use"
_POLL_SECONDS = 0.3


def waiting(reason: str) -> Callable[[], None]:
    return lambda: print(f"Waiting: {reason}.", file=sys.stderr, flush=True)


def using(folder: Path, *, alone: bool = False) -> AbstractContextManager[None]:
    """Wait until the folder can be used, beside other commands or `alone`."""
    reason = f"another command is {'running in' if alone else 'changing'} {folder}"
    return hold(folder / _LOCK, shared=not alone, when_busy=waiting(reason))


@contextmanager
def turn(folder: Path, name: str, alone: bool = False) -> Iterator[None]:
    """As `using`, but commands of one name also take turns, so that the later one finds the runs done."""
    when_busy = waiting(f"the same experiment is running in {folder}")
    with hold(folder / f".running-{name}", when_busy=when_busy), using(folder, alone=alone):
        yield


def changing(folder: Path) -> AbstractContextManager[None]:
    """Have the folder alone, or refuse. This is for changes that a user chose from what it holds now."""

    def refuse() -> None:
        raise InputError(
            f"Another command is running in {folder}, so nothing was changed. Try again when it has ended."
        )

    return hold(folder / _LOCK, when_busy=refuse)


def wait_until_idle(folder: Path) -> None:
    if is_held(folder / _LOCK):
        waiting(f"another command is running in {folder}")()
        while is_held(folder / _LOCK):
            time.sleep(_POLL_SECONDS)
