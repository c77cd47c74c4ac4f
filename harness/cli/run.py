"""The `run` command."""

from typing import Annotated, Any

import typer
from typer import Argument

from harness.cli.flags import Text, flag, with_flags
from harness.engine.settings import Settings, Workers


@with_flags(Settings, Workers)
def run(
    suite: Annotated[
        Text, Argument(metavar="SUITE", help="bbob, mgh:noise=1e-3, or file.py:problems.")
    ] = None,
    algorithms: Annotated[
        list[str] | None,
        Argument(metavar="ALGO...", help="nm, nm:centroid=running,label=fast, or file.py:solve:sigma=2."),
    ] = None,
    config: Annotated[Text, flag("An experiment file. Flags override it.", "FILE.toml")] = None,
    **flags: Any,
) -> None:
    """Run algorithms on a suite, and write a report. Repeating a command does only what is missing."""
    from harness.cli import closing
    from harness.engine.config import read_config
    from harness.engine.dispatch import run_experiment
    from harness.engine.experiment import Experiment

    if suite is not None:
        flags["suite"] = suite
    if algorithms:
        flags["algorithms"] = algorithms
    settings = Settings(**(read_config(config) if config else {}) | flags)
    experiment = Experiment(settings)
    if settings.ends_with_report:
        from harness.report.report_files import check_before_running

        check_before_running(experiment)
    try:
        finished = run_experiment(experiment, progress=True)
        closing.show(experiment, finished)
        if settings.ends_with_report:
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
