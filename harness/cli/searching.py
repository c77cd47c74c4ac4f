"""What the `evolve` and `tune` commands share."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import typer

from suites.tools.errors import InputError


@contextmanager
def resumable(folder: Path) -> Iterator[None]:
    """Lock a search's folder, since two searches would overwrite each other's checkpoint."""
    from harness.store.locks import hold
    from harness.store.sharing import waiting

    missing: list[Path] = []
    try:
        with suppress(OSError):  # Checkpoint reports a folder that cannot be made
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
        with suppress(OSError):  # a refused search leaves no folders; rmdir spares those that hold files
            for path in missing:
                path.rmdir()
