"""Table cells that show whether our figure agrees with the paper's."""

from typing import Literal

from harness.display.blocks import Cell
from harness.studies.claims import Verdict

BESIDE = "One figure where both are equal, or else the paper's / ours."
TONES: dict[Verdict, Literal["good", "close", "bad", "muted"]] = {
    Verdict.NOT_REPRODUCED: "bad",
    Verdict.CLOSE: "close",
    Verdict.REPRODUCED: "good",
    Verdict.NOT_TESTED: "muted",
}


def marked(text: str, agrees: bool | Verdict) -> Cell:
    return Cell(text, TONES[agrees] if isinstance(agrees, Verdict) else "good" if agrees else "bad")


def beside(paper: str, ours: str, agrees: bool | Verdict) -> Cell:
    return marked(paper if paper == ours else f"{paper} / {ours}", agrees)
