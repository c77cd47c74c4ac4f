"""The forms in which the public functions take a solver and a suite."""

from collections.abc import Callable, Iterable, Mapping
from typing import TypeAlias

from algorithms.solver import Solver
from suites.problem import Problem
from suites.suite import Suite

# A name with its options or "file.py:solve", an object, or a function `solve(f, x0)`.
SolverLike: TypeAlias = str | Solver | Callable[..., object]
Problems: TypeAlias = Iterable[Problem | Mapping[str, object]]
# A name with its options or "file.py:problems", an object, the problems, or a function that returns them.
SuiteLike: TypeAlias = str | Suite | Problems | Callable[[], Problems]
