"""The `evolve` command."""

from typing import Annotated

from harness.cli.flags import Text, Texts, flag, given
from harness.cli.searching import (
    Dims,
    Functions,
    Instances,
    Jobs,
    Scheduler,
    Seed,
    TimeLimit,
    resumable,
)


def evolve(
    generations: Annotated[Text, flag("Default: 400.", "N")] = None,
    population: Annotated[Text, flag("Individuals. Default: 200.", "N")] = None,
    train: Annotated[
        Texts, flag("A training suite; repeat it for a mix. Default: ten quadratics.", "SUITE")
    ] = None,
    functions: Functions = None,
    dims: Dims = None,
    instances: Instances = None,
    iterations: Annotated[Text, flag("Iterations for each training run. Default: 5000.", "N")] = None,
    budget: Annotated[Text, flag("Charge for evaluations instead: 2000, 200D or 200SG a run.", "B")] = None,
    tau: Annotated[Text, flag("Charge for the share of the budget that reaches this tolerance.", "X")] = None,
    depth: Annotated[Text, flag("Of the deepest random trees. Default: 5.", "N")] = None,
    elite: Annotated[Text, flag("Share that passes to the next selection. Default: 0.9.", "SHARE")] = None,
    parents: Annotated[Text, flag("Share that is chosen for crossover. Default: 0.2.", "SHARE")] = None,
    tournament: Annotated[Text, flag("Entrants for a parent's place. Default: 2.", "N")] = None,
    leaf_share: Annotated[Text, flag("Chance of crossover at a terminal. Default: 0.1.", "SHARE")] = None,
    long: Annotated[Text, flag("Characters past which a tree is penalized. Default: 2000.", "N")] = None,
    penalty: Annotated[Text, flag("Factor on a long tree's fitness. Default: 100.", "X")] = None,
    decimations: Annotated[
        Text, flag("When to replace near-equals, or none. Default: 50,150,350.", "LIST")
    ] = None,
    gap: Annotated[Text, flag("Fitness within this share is near-equal. Default: 0.001.", "SHARE")] = None,
    edit_every: Annotated[Text, flag("Generations between edit steps; 0 for none. Default: 30.", "N")] = None,
    prune: Annotated[Text, flag("Prune branches taken this rarely. Default: 0.05.", "SHARE")] = None,
    seed: Seed = None,
    time_limit: TimeLimit = None,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    out: Annotated[Text, flag("The folder. Default: runs/evolve-SEED.", "DIR")] = None,
) -> None:
    """Breed a simplex solver by genetic programming. The defaults are those of Fajfar et al. 2017."""
    flags = given(locals())
    from algorithms.simplex.evolved.pseudocode import pseudocode
    from harness.design.evolve import search as design
    from harness.design.evolve.breeding import Breeding
    from harness.design.evolve.output import caution, check_folder, describe, write_outputs
    from harness.records.commands import command_line
    from suites.options import declared

    breeding = {field.name: flags.pop(field.name) for field, _ in declared(Breeding) if field.name in flags}
    settings = design.EvolveSettings(breeding=Breeding(**breeding), **flags)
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
