"""Equal commands on one folder take turns, so that the later one finds the runs done."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from harness.store.locks import hold
from harness.store.sharing import using, waiting


@contextmanager
def turn(folder: Path, name: str, alone: bool = False) -> Iterator[None]:
    """Wait for the commands of this name and those that change the folder; if `alone`, for all others."""
    when_busy = waiting(f"the same experiment is running in {folder}")
    with hold(folder / f".running-{name}", when_busy=when_busy), using(folder, alone=alone):
        yield
