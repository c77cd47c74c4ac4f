"""The `tune` command."""

import sys
from typing import Annotated

from typer import Argument, Exit, Option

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


def tune(
    algorithm: Annotated[
        Text, Argument(metavar="ALGO", help="As for run. Default: Nelder-Mead's schema.")
    ] = None,
    param: Annotated[
        Texts, flag("An option to vary: sigma=0.1:3, size=4:40:2 or eps=1e-8:1:log.", "RANGE")
    ] = None,
    against: Annotated[
        Texts, flag("A reference solver. Default: ALGO, or the five older schemas.", "ALGO")
    ] = None,
    beside: Annotated[Texts, flag("A solver to score at the end, unseen by the search.", "ALGO")] = None,
    train: Annotated[Texts, flag("A training suite. Default: gao-han and mgh-rojec.", "SUITE")] = None,
    functions: Functions = None,
    dims: Dims = None,
    instances: Instances = None,
    test: Annotated[Text, flag("The test suite, or none. Default: cuter.", "SUITE")] = None,
    test_functions: Annotated[Text, flag("Test functions.", "LIST")] = None,
    test_dims: Annotated[Text, flag("Test dimensions.", "LIST")] = None,
    test_instances: Annotated[Text, flag("Test instances.", "LIST")] = None,
    budget: Annotated[
        Text, flag("Evaluations a run. Default: the suite's; 5000SG for the schema.", "B")
    ] = None,
    repeats: Annotated[Text, flag("Runs on each problem. Default: 1.", "N")] = None,
    timeout: Annotated[Text, flag("A hard time limit for each run, as in 30 or 2m.", "TIME")] = None,
    tau: Annotated[Text, flag("The tolerance of the data profiles. Default: 1e-7.", "X")] = None,
    behind: Annotated[Text, flag("The weight of being behind the references. Default: 10.", "X")] = None,
    ahead: Annotated[Text, flag("The weight of being ahead of them. Default: 1.", "X")] = None,
    candidates: Annotated[Text, flag("Distinct candidates to try. Default: 1000.", "N")] = None,
    population: Annotated[Text, flag("PSADE's members. Default: 20.", "N")] = None,
    batch: Annotated[Text, flag("Candidates tried at once; raise it on a cluster. Default: 4.", "N")] = None,
    keep_all: Annotated[bool, Option("--keep-all", help="Drop no candidate early.")] = False,
    seed: Seed = None,
    time_limit: TimeLimit = None,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    out: Annotated[Text, flag("The folder. Default: runs/tune-SEED.", "DIR")] = None,
) -> None:
    """Tune a solver's numeric options with PSADE. The defaults are those of Rojec et al. 2022.

    --param, --against, --beside and --train may be given more than once.
    """
    flags = given(locals())
    from rich import box
    from rich.console import Console
    from rich.table import Column, Table

    from harness.analysis.failures import failure_messages
    from harness.design.tune import search as design
    from harness.design.tune.output import check_folder, comparison, write_experiment, write_summary
    from harness.design.tune.plan import TuneSettings, Tuning
    from harness.records.commands import command_line, option
    from harness.report.index import write_pages
    from harness.results import Results

    tuning = Tuning(TuneSettings(**flags))
    with resumable(tuning.folder):
        check_folder(tuning)
        tuned = design.tune(tuning)
        print(f"The best of {len(tuned.objectives):,} candidates.", *tuned.remarks)
        print(tuned.spec, flush=True)
        experiment = tuning.test(tuned.spec)
        config = write_experiment(tuning, tuned, experiment or tuning.training[0])
        gaps, runs = design.run_test(tuning, experiment) if experiment else ({}, [])
        if experiment:
            write_pages(Results.load(experiment.out), experiment.out, [experiment.out], of_folder=True)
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
        raise Exit(1)
