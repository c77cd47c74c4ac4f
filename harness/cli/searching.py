"""What the `evolve` and `tune` commands share."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Annotated

import typer

from harness.cli.flags import Text, flag
from suites.tools.errors import InputError

Functions = Annotated[Text, flag("Training functions, as in 1-5,8.", "LIST")]
Dims = Annotated[Text, flag("Training dimensions, as in 10,20.", "LIST")]
Instances = Annotated[Text, flag("Training instances, as in 1-5.", "LIST")]
Seed = Annotated[Text, flag("The seed of the search. Default: 0.", "N")]
TimeLimit = Annotated[Text, flag("Stop after this long, as in 90, 20m or 1h. Repeat to go on.", "TIME")]
Jobs = Annotated[Text, flag("Workers. Default: one for each core.", "N")]
Scheduler = Annotated[Text, flag("Work on the workers of this Dask scheduler.", "ADDRESS")]


@contextmanager
def resumable(folder: Path) -> Iterator[None]:
    """A search, which has its folder to itself: two would overwrite each other's checkpoint."""
    from harness.store.locks import hold
    from harness.store.sharing import waiting

    missing: list[Path] = []
    try:
        with suppress(OSError):  # the checkpoint says why
            missing = [path for path in (folder, *folder.parents) if not path.exists()]
            folder.mkdir(parents=True, exist_ok=True)
        with hold(folder / ".searching", when_busy=waiting(f"another search is running in {folder}")):
            yield
    except KeyboardInterrupt:
        typer.echo(f"\nInterrupted. The search is saved in {folder}. Repeat the command to resume.", err=True)
        raise typer.Exit(130) from None
    except OSError as error:
        raise InputError(f"Cannot write in {folder}: {error}. Mend that, and repeat the command.") from None
    finally:
        with suppress(OSError):  # only a search that was refused leaves them empty
            for path in missing:
                path.rmdir()
