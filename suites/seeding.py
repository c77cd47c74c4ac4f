"""The random generators that users' code and libraries can draw from without being given one."""

import random
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager

import numpy as np

from suites.compiled import kernel


def seed_globals(seed: int) -> None:
    random.seed(seed)
    np.random.seed(seed % 2**32)


@kernel
def seed_numba(seed: int) -> None:
    """Compiled code has generators of its own, behind the same names."""
    random.seed(seed % 2**32)
    np.random.seed(seed % 2**32)


def drew_from_globals(seed: int) -> bool:
    """Whether they have moved since they were given this seed. It moves them."""
    drawn = random.random(), np.random.random()
    seed_globals(seed)
    return drawn != (random.random(), np.random.random())


def seeded_import() -> AbstractContextManager[None]:
    """Data that a file draws when it is imported must be the same in every process."""
    return globally_seeded(0)


@contextmanager
def globally_seeded(seed: int) -> Iterator[None]:
    """Seed them within the block, and restore their states after it."""
    states = random.getstate(), np.random.get_state()
    seed_globals(seed)
    try:
        yield
    finally:
        random.setstate(states[0])
        np.random.set_state(states[1])
