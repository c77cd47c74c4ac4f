"""The `list` command."""

import shutil
import textwrap
import typing
from collections.abc import Mapping
from dataclasses import Field
from typing import Any, Literal

from harness.cli.flags import Text, argument
from suites.options import declared, known_key, spell
from suites.tools.extras import versions


def listing(
    name: Text = argument(
        "[NAME]", "A suite or algorithm to show in full, or coco:TEXT to search COCO's archive.", None
    ),
) -> None:
    """List the suites and algorithms with their options."""
    from harness.catalogue import ALGORITHMS
    from suites.catalogue import SUITES
    from suites.definitions.variants import Variant

    if name is not None and name.lower().startswith("coco:"):
        from harness.exchange.coco_archive import search

        print(*search(name.partition(":")[2]), sep="\n")
        return
    if name is not None:
        name = known_key(name, [*SUITES, *ALGORITHMS], "suite or algorithm")
        entry = SUITES.get(name) or ALGORITHMS[name]
        print(f"{name}: {entry.summary}{_remarks(entry.load())}")
        _explain(entry.load(), entry.options)
        if getattr(entry.load(), "variants", False):
            _explain(Variant, {})
        if hasattr(entry.load(), "methods"):
            _show_methods(name, entry.load())
        return
    for heading, entries in (("Suites", SUITES), ("Algorithms", ALGORITHMS)):
        print(heading)
        first_of: dict[str, str] = {}
        for key, entry in entries.items():
            _print_row(key, entry.summary + _remarks(entry.load()))
            if (first := first_of.setdefault(entry.path, key)) != key:
                _print_row("", f"options as for {first}")
            elif options := _defaults(entry.load(), entry.options):
                _print_row("", options)
        print()
    print("Variants of the continuous suites that are not COCO's")
    _print_row("", _defaults(Variant, {}))
    print("\nGive options as NAME:key=value,key=value; every algorithm also takes label=TEXT and adapter=.")
    print("Your own: file.py:solve as an algorithm, file.py:problems as a suite. `list NAME` tells more.")
    print("With file.py:solve:assist=true your solver gets the help that peers get.")


def _remarks(cls: Any) -> str:
    needs = [f"needs {package}" for package in cls.packages if package != "scipy"]
    if hasattr(cls, "budget"):
        return f" ({'; '.join([f'budget {cls.budget}', *needs])})"
    remarks = [] if cls.spaces == ("continuous",) else [", ".join(cls.spaces)]
    if not hasattr(cls, "methods") and (more := cls.handles - {"bounds"}):
        remarks.append(f"handles {', '.join(sorted(more))}")
    remarks += needs
    return f" ({'; '.join(remarks)})" if remarks else ""


def _show_methods(name: str, library: Any) -> None:
    versions(name, library.packages)
    kinds: dict[str, list[str]] = {}
    for method, handles in library.methods().items():
        more = ", ".join(sorted(handles - {"bounds"}))
        kinds.setdefault(f"Methods that handle {more}" if more else "Methods", []).append(method)
    for method, reason in library.refused.items():
        kinds.setdefault(f"Refused, as {reason}", []).append(method)
    for heading, methods in kinds.items():
        print(heading)
        _print_row("", " ".join(methods))
    print("Any other option goes to the library.")


def _with_default(field: Field[Any], fixed: Mapping[str, Any]) -> str:
    return f"{field.name}={spell(fixed.get(field.name, field.default))}"


def _defaults(cls: Any, fixed: Mapping[str, Any]) -> str:
    return " ".join(_with_default(field, fixed) for field, _ in declared(cls) if field.name != "adapter")


def _explain(cls: Any, fixed: Mapping[str, Any]) -> None:
    for field, kind in declared(cls):
        values = f" ({' | '.join(typing.get_args(kind))})" if typing.get_origin(kind) is Literal else ""
        _print_row(_with_default(field, fixed), field.metadata["help"] + values)


def _print_row(name: str, text: str) -> None:
    width = max(60, shutil.get_terminal_size((110, 24)).columns)
    first, others = f"  {name:<21} ", " " * 24
    print(textwrap.fill(text, width, initial_indent=first, subsequent_indent=others, break_on_hyphens=False))
