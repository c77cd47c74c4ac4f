"""The `evolve` command."""

from typing import Any

from harness.cli.flags import with_flags
from harness.cli.searching import resumable
from harness.design.settings import Breeding, EvolveSettings, SearchSettings
from harness.engine.settings import Workers
from suites.options import declared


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
    print(
        f"Generation {reached} of {settings.generations}: best fitness {evolved.history[-1].best_fitness:.3g}"
    )
    if reached < settings.generations:
        print("The time limit was reached. Repeat the command to go on.")
    print(f"{best}: {describe(evolved.best)}")
    print(f"{pruned} (printed above): {describe(evolved.pruned)}")
    if warning := caution(evolved.best):
        print(warning)
    print(f"Plots: {page}")
    compared = [f"nm-tree:file={best},label=bred", "nm", "nm-evolved"]
    print(f"Compare: {command_line('run', ['mgh-fajfar', *compared])}")
