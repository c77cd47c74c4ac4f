"""The `run` command."""

from typing import Any

import typer

from harness.cli.flags import Text, argument, flag, warn, with_flags
from harness.engine.settings import Settings, Workers


@with_flags(Settings, Workers)
def run(
    suite: Text = argument("SUITE", "bbob, mgh:noise=1e-3, or file.py:problems.", None),
    algorithms: list[str] | None = argument(
        "ALGO...", "nm, nm:centroid=running,label=fast, or file.py:solve:sigma=2.", None
    ),
    config: Text = flag("FILE.toml", "An experiment file. Flags override it."),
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
            from harness.report.index import report_on_folder

            page = report_on_folder(experiment.out, settings.paper, settings.cocopp)
            if settings.paper:
                typer.echo(f"Figures and tables: {experiment.out / 'paper'}")
            typer.echo(f"Report: {page}")
    except KeyboardInterrupt:
        change = " without --fresh" if settings.fresh and experiment.has_begun else ""
        resume = f"Repeat the same command{change} to resume."
        warn(f"\nInterrupted. The finished runs are in {experiment.out}. {resume}")
        raise typer.Exit(130) from None
    if any(run.status.failed for run in finished.contents.runs):
        raise typer.Exit(1)
