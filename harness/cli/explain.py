"""The `explain` command."""

from typing import Annotated

from typer import Argument, Option


def explain(
    solver: Annotated[str, Argument(metavar="SOLVER", help="nm-tree, nm-evolved, or a tree file.")],
    tree: Annotated[bool, Option("--tree", help="Print it in the form of a tree file.")] = False,
) -> None:
    """Print a tree-formed solver as pseudocode, each branch reduced to a step c + g (c - w) if it is one."""
    from algorithms.simplex.pseudocode import pseudocode
    from algorithms.simplex.tree_editing import edit
    from algorithms.simplex.tree_language import text
    from algorithms.simplex.tree_solver import RuleSolver, TreeSolver
    from algorithms.solver import Solver
    from harness import catalogue
    from suites.errors import InputError
    from suites.options import split_spec
    from suites.textfile import TextFile

    name, options = split_spec(solver)
    chosen: Solver
    if not options and name.lower().replace("_", "-") not in catalogue.ALGORITHMS:
        try:
            file = TextFile.read(solver)
        except InputError as error:
            raise InputError(f"{error} The built-in trees are nm-tree and nm-evolved.") from None
        chosen = TreeSolver(file=file)
    else:
        chosen = catalogue.build(name, {key: value for key, value in options.items() if key != "label"})
    if not isinstance(chosen, RuleSolver):
        raise InputError(f"{name} is not a tree. Give nm-tree, nm-evolved, or a tree file.")
    print(text(edit(chosen.rule)) if tree else pseudocode(chosen.rule))
