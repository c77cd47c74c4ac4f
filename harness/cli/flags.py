"""Flags that are read as text, and left to the settings to convert and check."""

import dataclasses
import functools
import inspect
from collections.abc import Callable
from typing import Annotated, Any

import typer

from harness.engine.settings import SWITCH

Text = str | None
Command = Callable[..., None]


def flag(help: str, metavar: str) -> Any:
    return typer.Option(help=help, metavar=metavar, show_default=False)


def with_flags(*classes: type) -> Callable[[Command], Command]:
    """Give a command a flag for each `setting` that these classes declare themselves, in this order.

    The command's `**flags` hold only those that were typed, so that the others keep their defaults.
    """
    flags: dict[str, inspect.Parameter] = {}
    for cls in classes:
        for field in dataclasses.fields(cls):
            if "placeholder" in field.metadata and field.name in inspect.get_annotations(cls):
                flags.setdefault(field.name, _parameter(field))

    def decorate(command: Command) -> Command:
        *named, _ = inspect.signature(command).parameters.values()
        signature = inspect.Signature([*named, *flags.values()])

        @functools.wraps(command)
        def call(**values: Any) -> None:
            unset = {name for name, parameter in flags.items() if values[name] is parameter.default}
            command(**{name: value for name, value in values.items() if name not in unset})

        call.__signature__ = signature  # type: ignore[attr-defined]
        return call

    return decorate


def _parameter(field: dataclasses.Field[Any]) -> inspect.Parameter:
    """The parameter from which Typer makes this setting's flag."""
    help, placeholder = field.metadata["help"], field.metadata["placeholder"]
    name, default = field.name.replace("_", "-"), field.default
    annotation: Any
    if placeholder == SWITCH:
        spelling = f"--{name}" if default is False else f"--{name}/--no-{name}"
        annotation = Annotated[bool | None, typer.Option(spelling, help=help, show_default=False)]
    elif isinstance(default, tuple):
        help += f" Default: {' and '.join(default)}." if default else ""
        annotation = Annotated[list[str] | None, flag(help, placeholder)]
    else:
        help += "" if default is None else f" Default: {default}."
        annotation = Annotated[Text, flag(help, placeholder)]
    unset = False if default is False else None
    return inspect.Parameter(field.name, inspect.Parameter.KEYWORD_ONLY, default=unset, annotation=annotation)
