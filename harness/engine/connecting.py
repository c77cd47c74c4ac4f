"""The backend that `--jobs` and `--scheduler` ask for."""

from collections.abc import Iterable
from contextlib import AbstractContextManager, closing

from harness.engine.backend import Backend


def connect(
    jobs: int | None = None, scheduler: str | None = None, packages: Iterable[str] = ()
) -> AbstractContextManager[Backend]:
    """For a `with` block. By default it uses every core of this machine.

    A cluster's workers must have this process's versions of our code and of `packages`.
    """
    if scheduler is None:
        return closing(Backend(jobs))
    from harness.engine.cluster import Cluster  # imports joblib, which a command may never need

    return closing(Cluster(scheduler, packages))
