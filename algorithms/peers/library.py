"""Any method of a library by its name, as in `scipy:method=Powell`. Other options go to the library."""

import ast
import warnings
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any, ClassVar, Self

import numpy as np

from algorithms.peers.peer import Peer, Seen
from algorithms.solver import Ending, Start, Unsupported
from suites.compiled import Vector
from suites.options import option
from suites.problem import Feature, Space
from suites.seeding import globally_seeded
from suites.tools.errors import InputError, unknown

MOST_IN_MEMORY = 1_000_000  # points, for the methods that set room aside for all of them
_TRIAL_POINTS = 12  # that a method must ask for, to show that it starts with the options given
_MOST_NAMED = 40  # methods in a message


class _Enough(BaseException):
    """Ends the trial of a method. Like Stop, it passes a library's `except Exception`."""


@dataclass(frozen=True)
class Library(Peer):
    passes_options_on: ClassVar[bool] = True
    refused: ClassVar[Mapping[str, str]] = {}  # methods that cannot run here, with the reason

    method: str = option("", "the library's name for it")
    passed: tuple[tuple[str, Any], ...] = ()

    @classmethod
    def methods(cls) -> Mapping[str, frozenset[Feature]]:
        """By name, what each method handles besides bounds."""
        raise NotImplementedError

    @property
    def handles(self) -> frozenset[Feature]:  # type: ignore[override]
        return Peer.handles | self.methods().get(self.method, frozenset())

    @property
    def options(self) -> dict[str, Any]:
        """Those for the library, with text read as Python literals where it can be."""
        return {key: _literal(value) for key, value in self.passed}

    def checked(self) -> Self:
        """With the method's proper name, after a trial, so that a mistake costs one message and no run."""
        library = self.packages[0]
        names = [*self.methods(), *self.refused]
        spelt = [name for name in names if _folded(name) == _folded(self.method)]
        name = self.method if self.method in names else next(iter(spelt), None)
        if name is None:
            see = f"`python -m harness list {library}` shows them." if len(names) > _MOST_NAMED else ""
            raise unknown(f"method of {library}", self.method, self.methods(), see)
        if name in self.refused:
            raise InputError(f"{library}'s {name} cannot run here: {self.refused[name]}.")
        solver = replace(self, method=name)
        try:
            solver._try()
        except Exception as error:
            cause = f"{type(error).__name__}: {' '.join(str(error).split())[:300]}"
            fix = "Check the options." if self.passed else "Install what it lacks, or choose another method."
            raise InputError(f"{library}'s {name} does not start ({cause}). {fix}") from None
        return solver

    def _try(self) -> None:
        points: list[Vector] = []

        def f(x: Vector) -> float:
            if len(points) >= _TRIAL_POINTS:
                raise _Enough
            points.append(x)
            return float(np.sum(np.square(x)))

        box, free = np.full(2, 5.0), np.full(2, np.inf)
        rng = np.random.default_rng(0)
        start = Start(np.ones(2), -box, box, True, False, 1000, rng, Space.CONTINUOUS, {}, (-free, free), {})
        harmless: list[type[BaseException]] = [_Enough, Unsupported]  # it may refuse only this small problem
        if any(isinstance(value, list | tuple | np.ndarray) for value in self.options.values()):
            harmless.append(ValueError)  # such an option may have the length of the real x
        with suppress(*harmless), warnings.catch_warnings(action="ignore"):
            self._run_seeded(Seen(f), start)

    def search(self, seen: Seen, start: Start) -> Ending:
        try:
            return self._run_seeded(seen, start)
        except Exception as error:
            # A method that picks its parts by the problem may need a package that the trial did not.
            missing = error if isinstance(error, ImportError) else error.__cause__
            if not isinstance(missing, ImportError):
                raise
            raise Unsupported(
                f"On this problem {self.method} needs a package that is missing ({missing}). "
                "Install it, or choose another method."
            ) from None

    def _run_seeded(self, seen: Seen, start: Start) -> Ending:
        seed = int(start.rng.integers(2**31))
        with globally_seeded(seed):  # some methods draw from those generators, whatever their seed
            return self.run(seen, start, seed)

    def run(self, seen: Seen, start: Start, seed: int) -> Ending:
        raise NotImplementedError


def _folded(name: str) -> str:
    return name.lower().replace("-", "").replace("_", "").removesuffix("sampler")


def _literal(value: Any) -> Any:
    if not isinstance(value, str):
        return value
    words = {"true": True, "false": False, "none": None, "inf": np.inf}
    with suppress(ValueError, SyntaxError):
        return words[value.lower()] if value.lower() in words else ast.literal_eval(value)
    return value
