"""The objective as a compiled solver sees it: `evaluate(f, x)` while `running(f)`.

A handle is an address, so a solver is compiled once and serves every problem.
"""

from typing import TypeAlias

import numpy as np

from suites.compiled import Vector, inlined, native

Handle: TypeAlias = int

HANDLE = np.dtype([("entry", np.int64), ("stopped", np.int64)])


@inlined
def evaluate(f: Handle, x: Vector) -> float:
    """The value at x, which is neither kept nor changed.

    A non-finite value comes back as inf. So does every call after the run has stopped, uncounted.
    """
    return native.call(native.record_at(f, HANDLE).entry, f, native.address_of(x))


@inlined
def running(f: Handle) -> bool:
    """False once the budget is spent, the final target is hit, or the function has raised."""
    return native.record_at(f, HANDLE).stopped == 0
