"""What an evolution leaves in its folder: two tree files and a page."""

from pathlib import Path

from algorithms.simplex.evolved.language import size, text
from algorithms.simplex.evolved.pseudocode import pseudocode
from harness.design.evolve.search import Bred, Evolved
from harness.display.blocks import Code, Line, Plot, Section
from harness.exchange.kinds import EVOLUTION_PAGE, TREE
from harness.exchange.outputs import check_outputs, write_text
from harness.report.page import write_page


def describe(bred: Bred) -> str:
    return f"{size(bred.rule):,} nodes, training cost {bred.cost:.3g}"


def caution(bred: Bred) -> str:
    """A warning if the tree lands on the origin. No step aims there, but huge terms can cancel to 0."""
    if not bred.at_origin:
        return ""
    return (
        f"The best tree lands exactly on the origin in {bred.at_origin:,} of its training runs. That is "
        "likely a trick of rounding, and of no use where the optimum lies elsewhere. "
        "Train on SUITE:rotate=true instead."
    )


def check_folder(folder: Path) -> None:
    trees = [(folder / f"{name}.tree", TREE) for name in ("best", "pruned")]
    check_outputs((folder / "index.html", EVOLUTION_PAGE), *trees)


def write_outputs(evolved: Evolved) -> Path:
    """Write best.tree, pruned.tree and index.html; return the page's path."""
    generation = len(evolved.history) - 1
    sections = [Section("By generation", _plots(evolved))]
    for name, bred in (("pruned", evolved.pruned), ("best", evolved.best)):
        heading = f"# The {name} tree of generation {generation}: {describe(bred)}."
        write_text(evolved.folder / f"{name}.tree", TREE, f"{heading}\n{text(bred.rule)}\n")
        summary = f"{name}.tree: {describe(bred)}."
        sections.append(Section(f"The {name} tree", [summary, Code(pseudocode(bred.rule))]))
    lead = f"The best fitness after {generation} generations is {evolved.history[-1].best_fitness:.3g}."
    lead = f"{lead} {caution(evolved.best)}".strip()
    page = evolved.folder / "index.html"
    return write_page(page, EVOLUTION_PAGE, "An evolved simplex solver", lead, sections)


def _plots(evolved: Evolved) -> list[Plot]:
    generations = list(range(len(evolved.history)))
    best_fitness, median_fitness, best_size, median_size = zip(*evolved.history)
    fitness = [Line("fittest", generations, best_fitness), Line("median", generations, median_fitness)]
    sizes = [Line("fittest", generations, best_size), Line("median", generations, median_size)]
    on_fitness = "The mean training cost, with the penalty for length. Lower is better; 0 is not drawn."
    on_size = "Trees grow through crossover, and shrink at an edit step or a decimation."
    return [
        Plot("Fitness", fitness, "generation", "fitness", on_fitness, log_y=True),
        Plot("Size", sizes, "generation", "nodes", on_size),
    ]
