"""The evaluator: a problem's functions, open for one run. Points go in, and outputs come out."""

from collections.abc import Callable
from contextlib import AbstractContextManager
from typing import Any, NamedTuple, Protocol

import numpy as np

from suites.compiled import Vector
from suites.measures.trace import Trace
from suites.signature import Output, Outputs


class Routine(NamedTuple):
    """One thing that can be called at a point, and that counts as one evaluation.

    With `data`, it is a kernel `call(x, data)`. That returns its first output, and if it has more, it
    leaves all of them at the end of `data`. Without, it is a Python function `call(x)`, which gets the
    same array every time. That returns a float if its one output is an objective. Otherwise it returns a
    vector, or None where all its values are missing.
    """

    call: Callable[..., Any]
    data: Vector | None = None
    outputs: Outputs = (Output.OBJECTIVE,)
    # Where only a call can tell what the outputs are: makes that call, and returns their values and kinds.
    declare: Callable[[Vector], tuple[Vector, Outputs]] | None = None
    has_any_units: bool = False  # then each equality's tolerance is taken in a unit that is measured

    def at(self, x: Vector) -> tuple[Vector, Outputs]:
        """The values of the outputs and their kinds, outside any run."""
        if self.declare is not None:
            return self.declare(x)
        if self.data is None:
            return np.array(self.call(x), float, ndmin=1), self.outputs
        first, count = self.call(x, self.data), len(self.outputs)
        return np.append(first, self.data[len(self.data) - count + 1 :]), self.outputs


class Evaluator(NamedTuple):
    f: Routine
    constraints: Routine | None = None
    # For an f whose values are noisy: gives the noise-free trace, once the run is over.
    true_trace: Callable[[], Trace] | None = None


class Source(Protocol):
    """Where a problem's functions come from. Unlike an evaluator, it can be pickled."""

    def open(self, seed: int) -> AbstractContextManager[Evaluator]:
        """The evaluator for one run. Any noise in it comes from `seed`."""
