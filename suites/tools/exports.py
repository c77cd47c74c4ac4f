"""A package's public names, imported when first used, so that a process loads only what it needs."""

import importlib
from collections.abc import Callable
from typing import Any


def on_first_use(package: str, **homes: str) -> tuple[Callable[[str], Any], Callable[[], list[str]]]:
    """A `__getattr__` and a `__dir__` for the package, given the module that holds each name, or that is it.

    Keep them from type checkers, which accept any misspelt name in a module that has a `__getattr__`.
    """

    def find(name: str) -> Any:
        if name not in homes:
            raise AttributeError(f"module {package!r} has no attribute {name!r}")
        module = importlib.import_module(homes[name])
        return module if homes[name] == f"{package}.{name}" else getattr(module, name)

    def names() -> list[str]:
        return [*homes, *(name for name in vars(importlib.import_module(package)) if name.startswith("__"))]

    return find, names
