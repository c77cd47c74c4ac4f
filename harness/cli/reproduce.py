"""`reproduce`: rerun a paper's experiments and judge its claims."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

if TYPE_CHECKING:
    from harness.studies import Section

_DETERMINISTIC = ("fajfar2017", "rojec2022")
_STYLES = {"reproduced": "green", "close": "yellow", "not reproduced": "bold red", "not tested": "dim"}


def reproduce(
    study: Annotated[
        str,
        typer.Argument(metavar="STUDY", help="fajfar2017, rojec2022, peric2016, pujol2007 or moraglio2010."),
    ],
    full: Annotated[
        bool, typer.Option("--full", help="The paper's whole protocol, not a short one.")
    ] = False,
    out: Annotated[Path | None, typer.Option(help="The results folder.", show_default="runs/STUDY")] = None,
    jobs: Annotated[int | None, typer.Option(help="Worker processes.", show_default="every core")] = None,
    scheduler: Annotated[str | None, typer.Option(help="The address of a Dask scheduler.")] = None,
    instances: Annotated[
        int | None,
        typer.Option(min=2, max=999, help="Instances a cell in the costly parts of a random study."),
    ] = None,
) -> None:
    """Rerun a paper's experiments, and write a page with its figures beside ours."""
    from harness.exchange.kinds import STUDY_PAGE
    from harness.exchange.outputs import check_outputs
    from harness.records.commands import command_line
    from harness.studies import Lab
    from harness.studies.catalogue import find
    from harness.studies.page import tally, write_study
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

    _print_claims(sections)
    for cut in lab.cuts:
        typer.echo(f"Cut: {cut}")
    typer.echo(f"{tally(sections)}\nPage: {page}")
    if failed := sum(run.status.failed for run in lab.runs):
        typer.echo(
            f"{failed:,} runs failed; the page lists them. Repeat the command to try them again.", err=True
        )
        raise typer.Exit(1)


def _print_claims(sections: Sequence["Section"]) -> None:
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    from harness.studies.page import COLUMNS, claims_of

    table = Table(*COLUMNS, box=box.SIMPLE_HEAD, pad_edge=False)
    for section in sections:
        if claims := claims_of(section):
            table.add_row(Text(section.title, "bold"))
        for claim in claims:
            cells = map(Text, (claim.text, claim.paper, claim.ours, claim.kind))
            table.add_row(*cells, Text(claim.verdict, _STYLES[claim.verdict]))
    Console().print(table)
