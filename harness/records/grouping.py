"""How runs belong together, and how they are counted."""

import math
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable
from itertools import count
from typing import TypeVar

import numpy as np

from harness.records.run import Run
from suites.compiled import Indices

Trial = tuple[str, int, int, int, int]  # suite, function, dimension, instance, repeat
Pool = tuple[str, int, int]  # suite, function, dimension
Item = TypeVar("Item")
Key = TypeVar("Key", bound=Hashable)


def label_of(run: Run) -> str:
    return run.algorithm


def pool_of(run: Run) -> Pool:
    """What ERT and restarts pool over: the instances and repeats of a function in one dimension."""
    return run.suite, run.function, run.dimension


def problem_of(run: Run) -> tuple[str, int, int, int]:
    return run.suite, run.function, run.dimension, run.instance


def trial_of(run: Run) -> Trial:
    """What pairs the runs of different algorithms."""
    return run.suite, run.function, run.dimension, run.instance, run.repeat


def positions(keys: Iterable[Key]) -> dict[Key, Indices]:
    """Where each distinct key occurs, in order of first appearance."""
    return {key: np.array(where) for key, where in gathered(zip(keys, count())).items()}


def grouped(items: Iterable[Item], key: Callable[[Item], Key]) -> dict[Key, list[Item]]:
    return gathered((key(item), item) for item in items)


def gathered(pairs: Iterable[tuple[Key, Item]]) -> dict[Key, list[Item]]:
    """All the items that are paired with each key."""
    groups = defaultdict(list)
    for key, item in pairs:
        groups[key].append(item)
    return dict(groups)


def same_start(first: float | None, second: float | None) -> bool:
    """Whether two values of f(x0) may be of one problem, on machines that round differently."""
    return first is None or second is None or math.isclose(first, second, rel_tol=1e-9)


def counted(number: int, noun: str = "run") -> str:
    return f"{number:,} {plural(noun, number)}"


def plural(noun: str, number: int) -> str:
    return noun if number == 1 else f"{noun}s"
