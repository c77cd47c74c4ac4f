"""The commands `evolve` and `tune`, which search for a good solver."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import typer

from harness.cli.flags import Text, argument, warn, with_flags
from harness.design.settings import Breeding, EvolveSettings, SearchSettings, TuneSettings
from harness.engine.settings import Workers
from suites.options import declared
from suites.tools.errors import InputError


@with_flags(EvolveSettings, Breeding, SearchSettings, Workers)
def evolve(**flags: Any) -> None:
    """Breed a simplex solver by genetic programming. The defaults are those of Fajfar et al. 2017."""
    from algorithms.simplex.evolved.pseudocode import pseudocode
    from harness.design.evolve import search as design
    from harness.design.evolve.output import caution, check_folder, describe, write_outputs
    from harness.records.commands import command_line

    breeding = {field.name: flags.pop(field.name) for field, _ in declared(Breeding) if field.name in flags}
    settings = EvolveSettings(breeding=Breeding(**breeding), **flags)
    with resumable(settings.folder("evolve")):
        check_folder(settings.folder("evolve"))
        evolved = design.evolve(settings)
        page = write_outputs(evolved)

    best, pruned = evolved.folder / "best.tree", evolved.folder / "pruned.tree"
    reached = len(evolved.history) - 1
    print(f"{pseudocode(evolved.pruned.rule)}\n")
    fitness = evolved.history[-1].best_fitness
    print(f"Generation {reached} of {settings.generations}: best fitness {fitness:.3g}")
    if reached < settings.generations:
        print("The time limit was reached. Repeat the command to go on.")
    print(f"{best}: {describe(evolved.best)}")
    print(f"{pruned} (printed above): {describe(evolved.pruned)}")
    if warning := caution(evolved.best):
        print(warning)
    print(f"Plots: {page}")
    compared = [f"nm-tree:file={best},label=bred", "nm", "nm-evolved"]
    print(f"Compare: {command_line('run', ['mgh-fajfar', *compared])}")


@with_flags(TuneSettings, SearchSettings, Workers)
def tune(
    algorithm: Text = argument("ALGO", "As for run. Default: Nelder-Mead's schema.", None), **flags: Any
) -> None:
    """Tune a solver's numeric options with PSADE. The defaults are those of Rojec et al. 2022.

    --param, --against, --beside and --train may be given more than once.
    """
    from rich import box
    from rich.console import Console
    from rich.table import Column, Table

    from harness.analysis.failures import failure_messages
    from harness.design.tune import search as design
    from harness.design.tune.output import check_folder, comparison, write_experiment, write_summary
    from harness.design.tune.plan import Tuning
    from harness.records.commands import command_line, option
    from harness.report.index import report_on_folder

    tuning = Tuning(TuneSettings(algorithm=algorithm, **flags))
    with resumable(tuning.folder):
        check_folder(tuning)
        tuned = design.tune(tuning)
        print(f"The best of {len(tuned.objectives):,} candidates.", *tuned.remarks)
        print(tuned.spec, flush=True)
        experiment = tuning.test(tuned.spec)
        config = write_experiment(tuning, tuned, experiment or tuning.training[0])
        gaps, runs = design.run_test(tuning, experiment) if experiment else ({}, [])
        if experiment:
            report_on_folder(experiment.out)
        page = write_summary(tuning, tuned, gaps)

    compared = comparison(tuned, gaps)
    columns = [Column(heading, justify="right") for heading in compared.columns[1:]]
    table = Table(Column("algorithm", overflow="fold"), *columns, box=box.SIMPLE_HEAD, pad_edge=False)
    for row in compared.rows:
        table.add_row(*map(str, row))
    Console(highlight=False, markup=False, emoji=False).print(table)
    command = command_line("run", [], option("--config", config))
    print(f"{compared.caption}\nSummary: {page}\nUse it: {command}", flush=True)
    for message in filter(None, [tuned.failures, *failure_messages(runs)]):
        print(message, file=sys.stderr)
    if tuned.failures or any(run.status.failed for run in runs):
        raise typer.Exit(1)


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
        warn(f"\nInterrupted. The search is saved in {folder}. Repeat the command to resume.")
        raise typer.Exit(130) from None
    except OSError as error:
        raise InputError(f"Cannot write in {folder}: {error}. Mend that, and repeat the command.") from None
    finally:
        with suppress(OSError):  # a refused search leaves no folders; rmdir spares those that hold files
            for path in missing:
                path.rmdir()
