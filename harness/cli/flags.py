"""Flags that are read as text, and left to the settings to convert and check."""

from typing import Any

import typer

Text = str | None
Texts = list[str] | None  # a flag that may be repeated


def flag(help: str, metavar: str) -> Any:
    return typer.Option(help=help, metavar=metavar, show_default=False)


def given(flags: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in flags.items() if value is not None}
