"""The `replay` command."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option, echo

from harness.cli.flags import Text, flag
from suites.tools.errors import InputError


def replay(
    folder: Annotated[Path, Argument(metavar="DIR", help="A results folder.")],
    label: Annotated[str, Argument(metavar="LABEL", help="A label, or LABEL@VERSION.")],
    functions: Annotated[Text, flag("The function, by number or name.", "LIST")] = None,
    dims: Annotated[Text, flag("The dimension.", "LIST")] = None,
    instances: Annotated[Text, flag("The instance.", "LIST")] = None,
    repeat: Annotated[int | None, Option(metavar="N", min=1, help="The repeat. Default: the first.")] = None,
    points: Annotated[Path | None, flag("Write every evaluated point.", "FILE.csv")] = None,
    picture: Annotated[
        Path | None, flag("Where to draw the search. Default: in DIR/replay.", "FILE.png")
    ] = None,
    pdb: Annotated[bool, Option("--pdb", help="Open the debugger at an exception or Ctrl-C.")] = False,
    algorithm: Annotated[Text, flag("Run this in place of the stored solver.", "ALGO")] = None,
    suite: Annotated[Text, flag("Which suite, or the problems if they were Python objects.", "SUITE")] = None,
) -> None:
    """Make one stored run again in this process, and say whether it matched. Exits with 1 if not."""
    from harness.exchange.csv_files import write_csv
    from harness.exchange.files import file_names
    from harness.exchange.kinds import PICTURE, POINTS
    from harness.exchange.outputs import check_outputs
    from harness.replaying import rerun

    if picture is not None and picture.suffix.lower() not in (".png", ".pdf", ".svg"):
        raise InputError(f"--picture takes a .png, .pdf or .svg file, not {picture}.")
    points, picture = (path and path.expanduser() for path in (points, picture))
    check_outputs((points, POINTS), (picture, PICTURE))
    selection = {"functions": functions, "dims": dims, "instances": instances}
    found = rerun.replay(folder, label, **selection, repeat=repeat, algorithm=algorithm, suite=suite, pdb=pdb)
    run, progress = found.stored, found.progress
    if found.reason and not pdb:
        echo(found.reason, err=True)
    echo(
        f"{label} on f{run.function} ({run.name}) in {run.dimension}-D, instance {run.instance}, "
        f"repeat {run.repeat}: "
        f"{found.status}, {progress.evaluations:,} evaluations, {found.best}"
    )
    if points is not None:
        values = ("f", "f2")[: found.problem.objectives]
        columns = ["evaluation", *values, *(f"x{j + 1}" for j in range(run.dimension))]
        write_csv(points, columns, ([int(row[0]), *row[1:].tolist()] for row in found.points))
        echo(f"Points: {points}")
    if len(found.points):
        from harness.replaying.picture import draw

        name = (
            f"{file_names([label])[label]}-f{run.function}-{run.dimension}D-i{run.instance}-r{run.repeat}.png"
        )
        draw(found, picture := picture or folder.expanduser() / "replay" / name)
        echo(f"Picture: {picture}")
    if found.matched:
        echo("It matched the stored run.")
        return
    echo(f"It differs from the stored run: {found.difference}.")
    echo("The code or its data has changed, or it draws on something unseeded, such as default_rng().")
    raise Exit(1)
