"""The `run` command."""

from typing import Annotated

import typer
from typer import Argument, Option

from harness.cli.flags import Text, flag, given


def run(
    suite: Annotated[
        Text, Argument(metavar="SUITE", help="bbob, mgh:noise=1e-3, or file.py:problems.")
    ] = None,
    algorithms: Annotated[
        list[str] | None,
        Argument(metavar="ALGO...", help="nm, nm:centroid=running,label=fast, or file.py:solve:sigma=2."),
    ] = None,
    functions: Annotated[Text, flag("Functions by number, name or group, as in 1-5,8.", "LIST")] = None,
    dims: Annotated[Text, flag("Dimensions, as in 2,5.", "LIST")] = None,
    instances: Annotated[Text, flag("Instances, as in 1-15.", "LIST")] = None,
    repeats: Annotated[Text, flag("Runs on each problem. Default: 1.", "N")] = None,
    seed: Annotated[Text, flag("The base seed. Default: 0.", "N")] = None,
    budget: Annotated[
        Text,
        flag("Evaluations a run: 5000, 1000D (times n) or 25000SG (times n+1). Default: the suite's.", "B"),
    ] = None,
    restarts: Annotated[
        bool | None,
        Option(
            "--restarts/--no-restarts", help="Restart a solver that stops early. Default: on COCO's suites."
        ),
    ] = None,
    vary: Annotated[
        list[str] | None,
        flag("Sweep an option, as in weight=0.3,0.5,0.7. Repeat it for a grid.", "OPTION=VALUES"),
    ] = None,
    jobs: Annotated[Text, flag("Worker processes. Default: one for each core.", "N")] = None,
    out: Annotated[Text, flag("The results folder. Default: runs/SUITE.", "DIR")] = None,
    timeout: Annotated[Text, flag("A hard time limit for each run, as in 30 or 2m.", "TIME")] = None,
    scheduler: Annotated[Text, flag("Run on the workers of this Dask scheduler.", "ADDRESS")] = None,
    shard: Annotated[Text, flag("Do part I of N, counted from 1, for `merge` to join.", "I/N")] = None,
    cocopp: Annotated[bool, Option("--cocopp", help="Also write cocopp's pages.")] = False,
    paper: Annotated[bool, Option("--paper", help="Also write figures and tables to DIR/paper.")] = False,
    fresh: Annotated[
        bool, Option("--fresh", help="Make the runs again. The stored ones are kept as an older version.")
    ] = False,
    no_report: Annotated[bool, Option("--no-report", help="Write no report.")] = False,
    config: Annotated[Text, flag("An experiment file. Flags override it.", "FILE.toml")] = None,
) -> None:
    """Run algorithms on a suite, and write a report. Repeating a command does only what is missing."""
    from harness.cli import closing
    from harness.engine.config import read_config
    from harness.engine.dispatch import run_experiment
    from harness.engine.experiment import Experiment, Settings

    flags = {
        "suite": suite,
        "algorithms": algorithms or None,
        "functions": functions,
        "dims": dims,
        "instances": instances,
        "repeats": repeats,
        "seed": seed,
        "budget": budget,
        "restarts": restarts,
        "vary": vary or None,
        "jobs": jobs,
        "out": out,
        "timeout": timeout,
        "scheduler": scheduler,
        "shard": shard,
        "cocopp": cocopp or None,
        "paper": paper or None,
        "fresh": fresh or None,
        "report": False if no_report else None,
    }
    settings = Settings(**(read_config(config) if config else {}) | given(flags))
    experiment = Experiment(settings)
    if with_report := settings.report or settings.cocopp or settings.paper:
        from harness.report.report_files import check_before_running

        check_before_running(experiment)
    try:
        finished = run_experiment(experiment, progress=True)
        closing.show(experiment, finished)
        if with_report:
            from harness.cli.report import report_on_folder

            report_on_folder(experiment.out, settings.paper, settings.cocopp)
    except KeyboardInterrupt:
        change = " without --fresh" if settings.fresh and experiment.has_begun else ""
        typer.echo(
            f"\nInterrupted. The finished runs are in {experiment.out}. "
            f"Repeat the same command{change} to resume.",
            err=True,
        )
        raise typer.Exit(130) from None
    if any(run.status.failed for run in finished.contents.runs):
        raise typer.Exit(1)
