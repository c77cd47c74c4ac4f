"""The `merge` command."""

from pathlib import Path

import typer

from harness.cli.flags import argument, flag, warn

_SHOWN_CONFLICTS = 10


def merge(
    folders: list[Path] = argument("DIR...", "Results folders, such as shards."),
    out: Path = flag("DIR", "The folder to add their runs to.", ...),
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
    counts = f"{merged.added:,} runs added, {merged.known:,} already there"
    print(f"{out}: {counts}, {len(merged.conflicts):,} in conflict", *merged.notes, sep="\n")
    for label, count in read(out).older.items():
        print(
            f"{label}: {count:,} runs have another source, options, budget, seed or problem than its newest "
            "version, and are shown only with --all-versions."
        )
    for key, folder in merged.conflicts[:_SHOWN_CONFLICTS]:
        place = f"{key.suite} f{key.function} in {key.dimension}-D, instance {key.instance}"
        warn(f"Conflict: {key.algorithm} on {place}, repeat {key.repeat} has another result in {folder}.")
    if merged.conflicts:
        warn(
            f"{out} keeps the first result of each. Results differ where a solver draws on unseeded "
            "randomness or the clock, where machines round differently, or where a problem of yours had "
            "another number, and so another seed."
        )
        raise typer.Exit(1)
