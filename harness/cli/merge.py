"""The `merge` command."""

from pathlib import Path
from typing import Annotated

import typer

_SHOWN_CONFLICTS = 10


def merge(
    folders: Annotated[list[Path], typer.Argument(metavar="DIR...", help="Results folders, such as shards.")],
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder to add their runs to.")],
) -> None:
    """Join results folders. Exits with 1 if they hold different results for one run."""
    from harness.exchange.results_folder import read
    from harness.store import labels, merging
    from harness.store.sharing import using, wait_until_idle

    for folder in folders:  # or only a part of its runs would be joined
        wait_until_idle(folder)
    with using(out, alone=True):
        merged = merging.merge(folders, out)
        labels.mend(out)
    print(
        f"{out}: {merged.added:,} runs added, {merged.known:,} already there, "
        f"{len(merged.conflicts):,} in conflict"
    )
    for note in merged.notes:
        print(note)
    for label, count in read(out).older.items():
        print(
            f"{label}: {count:,} runs have another source, options, budget, seed or problem than its newest "
            "version, and are shown only with --all-versions."
        )
    for key, folder in merged.conflicts[:_SHOWN_CONFLICTS]:
        place = (
            f"{key.suite} f{key.function} in {key.dimension}-D, instance {key.instance}, repeat {key.repeat}"
        )
        typer.echo(f"Conflict: {key.algorithm} on {place} has another result in {folder}.", err=True)
    if merged.conflicts:
        typer.echo(
            f"{out} keeps the first result of each. Results differ where a solver draws on unseeded "
            "randomness or the clock, where machines round differently, or where a problem of yours had "
            "another number, and so another seed.",
            err=True,
        )
        raise typer.Exit(1)
