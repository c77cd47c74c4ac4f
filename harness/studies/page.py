"""A study's page: the verdicts and what was cut, then the paper's tables and figures beside ours."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import groupby
from pathlib import Path
from typing import Any

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from harness.display import blocks
from harness.exchange.kinds import STUDY_PAGE
from harness.report.page import write_page
from harness.studies.claims import RULE, Claim, Verdict, marked
from harness.studies.study import Lab, Section, Study

COLUMNS = ("Claim", "Paper", "Ours", "Kind", "Verdict")
_STYLES = {"reproduced": "green", "close": "yellow", "not reproduced": "bold red", "not tested": "dim"}


def claims_of(section: Section) -> list[Claim]:
    """With the mismatches first."""
    return _worst_first(block for block in section.blocks if isinstance(block, Claim))


def _worst_first(claims: Iterable[Any]) -> list[Claim]:
    return sorted(claims, key=lambda claim: list(Verdict).index(claim.verdict))


def tally(sections: Sequence[Section]) -> str:
    counts = Counter(claim.verdict for section in sections for claim in claims_of(section))
    order = (Verdict.REPRODUCED, Verdict.CLOSE, Verdict.NOT_REPRODUCED, Verdict.NOT_TESTED)
    return f"Claims: {', '.join(f'{counts[v]} {v}' for v in order if counts[v] or v is order[0])}."


def print_claims(sections: Sequence[Section]) -> None:
    table = Table(*COLUMNS, box=box.SIMPLE_HEAD, pad_edge=False)
    for section in sections:
        if claims := claims_of(section):
            table.add_row(Text(section.title, "bold"))
        for claim in claims:
            cells = map(Text, (claim.text, claim.paper, claim.ours, claim.kind))
            table.add_row(*cells, Text(claim.verdict, _STYLES[claim.verdict]))
    Console().print(table)


def write_study(study: Study, sections: Sequence[Section], lab: Lab, command: str) -> Path:
    """Write `index.html` in the lab's folder."""
    body = [blocks.Section(section.title, _with_claim_tables(section)) for section in sections]
    summary = _summary(sections, lab, command)
    return write_page(lab.out / "index.html", STUDY_PAGE, study.title, study.citation, [summary, *body])


def _summary(sections: Sequence[Section], lab: Lab, command: str) -> blocks.Section:
    content: list[Any] = [tally(sections), RULE]
    if mismatches := [
        [section.title, *_row(claim)]
        for verdict in (Verdict.NOT_REPRODUCED, Verdict.CLOSE)
        for section in sections
        for claim in claims_of(section)
        if claim.verdict is verdict
    ]:
        content.append(blocks.Table(["Source", *COLUMNS], mismatches, "Where we differ from the paper"))
    if lab.cuts:
        caption = "" if lab.full else "Add --full for the paper's protocol."
        cuts = [[cut] for cut in lab.cuts]
        content.append(blocks.Table(["Cut"], cuts, "Short of the paper's protocol", caption))
    failures = Counter((run.algorithm, run.suite, run.status.value) for run in lab.runs if run.status.failed)
    if failures:
        caption = (
            "They count in every figure below with the progress that they made. A rerun tries them again."
        )
        failed: list[list[str | int]] = [[*where, count] for where, count in failures.items()]
        content.append(blocks.Table(["Algorithm", "Suite", "Status", "Runs"], failed, "Failed runs", caption))
    evaluations, seconds = sum(run.evaluations for run in lab.runs), sum(run.seconds for run in lab.runs)
    content += [
        f"{len(lab.runs):,} runs made {evaluations:,} evaluations in {seconds:,.0f} worker seconds. "
        "The paper's figures were transcribed by a model. To repeat this page:",
        blocks.Code(command),
    ]
    return blocks.Section("Summary", content)


def _with_claim_tables(section: Section) -> list[Any]:
    content: list[Any] = []
    for are_claims, group in groupby(section.blocks, lambda block: isinstance(block, Claim)):
        if are_claims:
            content.append(blocks.Table(COLUMNS, [_row(claim) for claim in _worst_first(group)]))
        else:
            content += [_mismatches_first(b) if isinstance(b, blocks.Table) else b for b in group]
    return content


def _mismatches_first(table: blocks.Table) -> blocks.Table:
    def agreement(row: Sequence[Any]) -> tuple[bool, bool]:
        tones = {cell.tone for cell in row if isinstance(cell, blocks.Cell)}
        return "bad" not in tones, "close" not in tones

    return replace(table, rows=sorted(table.rows, key=agreement))


def _row(claim: Claim) -> list[str | blocks.Cell | None]:
    verdict = marked(claim.verdict.value, claim.verdict)
    return [claim.text, claim.paper, claim.ours or None, claim.kind, verdict]
