"""The commands, and how they end: 0 done, 1 failed runs or a regression, 2 bad input, 130 interrupted."""

import gc
import importlib
import signal
import sys
from collections.abc import Sequence

import typer

from harness.cli.words import tidied
from suites.tools.errors import InputError, unknown

COMMANDS = (
    *("run", "list", "report", "export", "merge", "check", "replay", "diagnose"),
    *("show", "rename", "remove", "reproduce", "explain", "evolve", "tune"),
)
# A command is the function of its name in the module of its name, except for these.
_MODULES = {"list": "listing", "evolve": "searching", "tune": "searching"}
_MODULES |= {"show": "labels", "rename": "labels", "remove": "labels"}


def build(names: Sequence[str] = COMMANDS) -> typer.Typer:
    app = typer.Typer(
        add_completion=False,
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
    )

    @app.callback()
    def harness() -> None:
        """Benchmark derivative-free optimizers. Try: python -m harness.run bbob nm de --dims 2,5"""

    for name in names:
        module = importlib.import_module(f"harness.cli.{_MODULES.get(name, name)}")
        app.command(name)(getattr(module, "listing" if name == "list" else name))
    return app


def main(arguments: Sequence[str] | None = None) -> None:
    words = list(sys.argv[1:] if arguments is None else arguments)
    gc.set_threshold(100_000)  # imports and loaded runs are many objects and no garbage
    for stream in (sys.stdout, sys.stderr):  # a label may not fit the terminal's encoding
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    # A batch system ends a job with SIGTERM; a shell starts background jobs with SIGINT ignored.
    for interruption in (signal.SIGINT, signal.SIGTERM):
        signal.signal(interruption, signal.default_int_handler)
    try:
        if words and not words[0].startswith("-") and words[0] not in COMMANDS:
            raise unknown("command", words[0], COMMANDS)
        app = build(words[:1]) if words and words[0] in COMMANDS else build()
        if words and words[0] in COMMANDS:
            words[1:] = tidied(words[1:], typer.main.get_command(app).commands[words[0]])  # type: ignore[attr-defined]
        app(words, prog_name="python -m harness")
    except InputError as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(2)
    except KeyboardInterrupt:
        sys.exit(130)
