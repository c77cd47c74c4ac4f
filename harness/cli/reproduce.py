"""`reproduce`: rerun a paper's experiments and judge its claims."""

from pathlib import Path

import typer

from harness.cli.flags import Text, argument, switch, warn

_DETERMINISTIC = ("fajfar2017", "rojec2022")


def reproduce(
    study: str = argument("STUDY", "fajfar2017, rojec2022, peric2016, pujol2007 or moraglio2010."),
    full: bool = switch("--full", "The paper's whole protocol, not a short one."),
    out: Path | None = typer.Option(None, help="The results folder.", show_default="runs/STUDY"),
    jobs: int | None = typer.Option(None, help="Worker processes.", show_default="every core"),
    scheduler: Text = typer.Option(None, help="The address of a Dask scheduler."),
    instances: int | None = typer.Option(
        None, min=2, max=999, help="Instances a cell in the costly parts of a random study."
    ),
) -> None:
    """Rerun a paper's experiments, and write a page with its figures beside ours."""
    from harness.exchange.kinds import STUDY_PAGE
    from harness.exchange.outputs import check_outputs
    from harness.records.commands import command_line
    from harness.studies import Lab
    from harness.studies.catalogue import find
    from harness.studies.page import print_claims, tally, write_study
    from suites.tools.errors import InputError

    name, chosen = find(study)
    if instances and name in _DETERMINISTIC:
        raise InputError(f"{name} has no random instances. Leave --instances out.")
    engine = {"jobs": jobs, "scheduler": scheduler}
    lab = Lab((out or Path("runs", name)).expanduser(), full, engine, instances=instances)
    check_outputs((lab.out / "index.html", STUDY_PAGE))
    sections = list(chosen.run(lab))
    flags = ["--full"] if full else []
    if instances:
        flags += ["--instances", str(instances)]
    page = write_study(chosen, sections, lab, command_line("reproduce", [name], flags))

    print_claims(sections)
    for cut in lab.cuts:
        typer.echo(f"Cut: {cut}")
    typer.echo(f"{tally(sections)}\nPage: {page}")
    if failed := sum(run.status.failed for run in lab.runs):
        warn(f"{failed:,} runs failed; the page lists them. Repeat the command to try them again.")
        raise typer.Exit(1)
