"""The `replay` command."""

from pathlib import Path

from typer import Exit, echo

from harness.cli.flags import Text, argument, flag, switch, warn
from suites.tools.errors import InputError


def replay(
    folder: Path = argument("DIR", "A results folder."),
    label: str = argument("LABEL", "A label, or LABEL@VERSION."),
    functions: Text = flag("LIST", "The function, by number or name."),
    dims: Text = flag("LIST", "The dimension."),
    instances: Text = flag("LIST", "The instance."),
    repeat: int | None = flag("N", "The repeat. Default: the first.", min=1),
    points: Path | None = flag("FILE.csv", "Write every evaluated point."),
    picture: Path | None = flag("FILE.png", "Where to draw the search. Default: in DIR/replay."),
    pdb: bool = switch("--pdb", "Open the debugger at an exception or Ctrl-C."),
    algorithm: Text = flag("ALGO", "Run this in place of the stored solver."),
    suite: Text = flag("SUITE", "Which suite, or the problems if they were Python objects."),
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
        warn(found.reason)
    echo(
        f"{label} on f{run.function} ({run.name}) in {run.dimension}-D, instance {run.instance}, "
        f"repeat {run.repeat}: {found.status}, {progress.evaluations:,} evaluations, {found.best}"
    )
    if points is not None:
        values = ("f", "f2")[: found.problem.objectives]
        columns = ["evaluation", *values, *(f"x{j + 1}" for j in range(run.dimension))]
        write_csv(points, columns, ([int(row[0]), *row[1:].tolist()] for row in found.points))
        echo(f"Points: {points}")
    if len(found.points):
        from harness.replaying.picture import draw

        place = f"f{run.function}-{run.dimension}D-i{run.instance}-r{run.repeat}"
        name = f"{file_names([label])[label]}-{place}.png"
        draw(found, picture := picture or folder.expanduser() / "replay" / name)
        echo(f"Picture: {picture}")
    if found.matched:
        echo("It matched the stored run.")
        return
    echo(f"It differs from the stored run: {found.difference}.")
    echo("The code or its data has changed, or it draws on something unseeded, such as default_rng().")
    raise Exit(1)
