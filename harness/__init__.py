"""Benchmark derivative-free optimizers: `benchmark` runs them, `load` reads results, `minimize` solves."""

import importlib
from typing import TYPE_CHECKING, Any

from harness import _shadowing

_shadowing.guard()

if TYPE_CHECKING:
    from harness.analysis.results import Results
    from harness.api import benchmark, load
    from harness.minimizer import minimize, scipy_method
    from suites.errors import InputError

__all__ = ["InputError", "Results", "benchmark", "load", "minimize", "scipy_method"]

# Imported on first use, so that workers and `--help` load only what they need.
_HOMES = {
    "InputError": "suites.errors",
    "Results": "harness.analysis.results",
    "benchmark": "harness.api",
    "load": "harness.api",
    "minimize": "harness.minimizer",
    "scipy_method": "harness.minimizer",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'harness' has no attribute {name!r}")
    return getattr(importlib.import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return __all__
