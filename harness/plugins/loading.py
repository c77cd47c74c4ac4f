"""How a sandbox gets the solver and the problem of a run: ours just once, and a user's afresh and watched."""

import functools
from dataclasses import dataclass

from algorithms.solver import Solver
from harness.plugins import bundles
from harness.plugins.inputs import Usage
from harness.plugins.shipping import unpack
from harness.plugins.watching import Watcher
from suites import seeding
from suites.compiled import native
from suites.problem import Problem
from suites.tools.sources import is_users


class Loader:
    """For built-in code, which keeps no state between runs, reads no files and uses no global generator."""

    def begin(self) -> None:
        """Call it before each task."""

    def end(self) -> Usage | None:
        """The inputs that the task used, if it was watched."""
        return None

    def solver(self, pickled: bytes) -> Solver:
        return _kept_solver(pickled)

    def problem(self, pickled: bytes) -> Problem:
        return _kept_problem(pickled)

    def seed_globals(self, seed: int) -> None:
        """Seed the global generators that the code might draw from."""

    def drew_from_globals(self, seed: int) -> bool:
        return False


@dataclass
class UsersLoader(Loader):
    """For a run whose solver or problem holds any code of the user's."""

    packages: tuple[str, ...] = ()  # the top-level modules that this code imports
    named_by_solver: tuple[str, ...] = ()  # the files whose names occur in it
    named_by_problem: tuple[str, ...] = ()

    def begin(self) -> None:
        _watcher().begin(self.packages, self.named_by_solver, self.named_by_problem)

    def end(self) -> Usage:
        return _watcher().end()

    def solver(self, pickled: bytes) -> Solver:
        bundles.forget_altered()
        return _new_solver(pickled)

    def problem(self, pickled: bytes) -> Problem:
        bundles.forget_altered()
        with _watcher().loading_problem():
            return _new_problem(pickled)

    def seed_globals(self, seed: int) -> None:
        seeding.seed_globals(seed)
        seeding.seed_numba(seed)

    def drew_from_globals(self, seed: int) -> bool:
        return seeding.drew_from_globals(seed)


@functools.cache
def _watcher() -> Watcher:
    """The first call prepares this process for users' code, which cannot be undone."""
    native.cache_like_kernels(is_users)
    bundles.watching_states = True
    return Watcher()


def _new_solver(pickled: bytes) -> Solver:
    solver: Solver = unpack(pickled)
    solver.prepare()
    return solver


def _new_problem(pickled: bytes) -> Problem:
    problem: Problem = unpack(pickled)
    with problem.source.open(0):  # imports what it needs, before the clock starts
        return problem


_kept_solver = functools.lru_cache(maxsize=64)(_new_solver)
_kept_problem = functools.lru_cache(maxsize=1)(_new_problem)
