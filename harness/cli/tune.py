"""The `tune` command."""

import sys
from typing import Annotated, Any

from typer import Argument, Exit

from harness.cli.flags import Text, with_flags
from harness.cli.searching import resumable
from harness.design.settings import SearchSettings, TuneSettings
from harness.engine.settings import Workers


@with_flags(TuneSettings, SearchSettings, Workers)
def tune(
    algorithm: Annotated[
        Text, Argument(metavar="ALGO", help="As for run. Default: Nelder-Mead's schema.")
    ] = None,
    **flags: Any,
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
    from harness.report.index import write_pages
    from harness.results import Results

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
