"""Table cells that show whether our figure agrees with the paper's."""

from harness.report.blocks import Cell

BESIDE = "One figure where both are equal, or else the paper's / ours."


def marked(text: str, agrees: bool) -> Cell:
    return Cell(text, "good" if agrees else "bad")


def beside(paper: str, ours: str, agrees: bool) -> Cell:
    return marked(paper if paper == ours else f"{paper} / {ours}", agrees)
