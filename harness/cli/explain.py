"""The `explain` command."""

from harness.cli.flags import argument, switch

_VALID = "Give a tree file, nm-tree, nm-evolved, nm-evolved-simple or nm-bred."


def explain(
    solver: str = argument("SOLVER", "A tree file, or a name such as nm-evolved."),
    tree: bool = switch("--tree", "Print it in the form of a tree file."),
) -> None:
    """Print a tree-formed solver as pseudocode, each branch reduced to a step c + g (c - w) if it is one."""
    from algorithms.simplex.evolved.editing import edit
    from algorithms.simplex.evolved.language import text
    from algorithms.simplex.evolved.pseudocode import pseudocode
    from algorithms.simplex.evolved.replacement import ReplacingSolver
    from algorithms.simplex.evolved.solver import TreeSolver
    from algorithms.solver import Solver
    from harness import catalogue
    from suites.options import split_spec
    from suites.tools.errors import InputError
    from suites.tools.textfile import TextFile

    name, options = split_spec(solver)
    chosen: Solver
    if not options and name.lower().replace("_", "-") not in catalogue.ALGORITHMS:
        try:
            file = TextFile.read(solver)
        except InputError as error:
            raise InputError(f"{error} {_VALID}") from None
        chosen = TreeSolver(file=file)
    else:
        chosen = catalogue.build(name, {key: value for key, value in options.items() if key != "label"})
    if not isinstance(chosen, ReplacingSolver):
        raise InputError(f"{name} is not a tree. {_VALID}")
    print(text(edit(chosen.rule)) if tree else pseudocode(chosen.rule))
