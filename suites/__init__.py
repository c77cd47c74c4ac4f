"""What is solved: problems, their suites, and the counted objective."""

import importlib
from typing import Any

from suites.catalogue import get
from suites.errors import InputError
from suites.problem import Problem

__all__ = ["InputError", "Problem", "get", "mgh"]


def __getattr__(name: str) -> Any:
    if name == "mgh":
        return importlib.import_module("suites.mgh")
    raise AttributeError(f"module 'suites' has no attribute {name!r}")
