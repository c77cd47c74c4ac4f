"""What all commands use: their arguments and flags, which the settings convert and check, and `warn`."""

import dataclasses
import functools
import inspect
from collections.abc import Callable
from typing import Any

import typer

from harness.engine.settings import SWITCH

Text = str | None
Command = Callable[..., None]


def warn(message: str) -> None:
    typer.echo(message, err=True)


def argument(placeholder: str, help: str, default: Any = ...) -> Any:
    return typer.Argument(default, metavar=placeholder, help=help)


def flag(placeholder: str, help: str, default: Any = None, **options: Any) -> Any:
    """With `...` for its default, it must be given."""
    return typer.Option(default, metavar=placeholder, help=help, **options)


def switch(name: str, help: str) -> Any:
    return typer.Option(False, name, help=help)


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
            unset = {name for name, parameter in flags.items() if values[name] is parameter.default.default}
            command(**{name: value for name, value in values.items() if name not in unset})

        call.__signature__ = signature  # type: ignore[attr-defined]
        return call

    return decorate


def _parameter(field: dataclasses.Field[Any]) -> inspect.Parameter:
    """The parameter from which Typer makes this setting's flag."""
    help, placeholder = field.metadata["help"], field.metadata["placeholder"]
    name, default = field.name.replace("_", "-"), field.default
    kind: Any = bool | None
    if placeholder == SWITCH and default is False:
        option = switch(f"--{name}", help)
    elif placeholder == SWITCH:
        option = typer.Option(None, f"--{name}/--no-{name}", help=help)
    else:
        kind = list[str] | None if isinstance(default, tuple) else Text
        shown = " and ".join(default) if isinstance(default, tuple) else default
        option = flag(placeholder, help if default in (None, ()) else f"{help} Default: {shown}.")
    return inspect.Parameter(field.name, inspect.Parameter.KEYWORD_ONLY, default=option, annotation=kind)
