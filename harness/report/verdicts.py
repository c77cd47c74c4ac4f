"""The outcome of a regression check: for a terminal, as Markdown, and as JUnit XML."""

import re
from xml.etree import ElementTree

from rich.console import Console
from rich.table import Table

from harness.analysis.regression import Check
from harness.analysis.significance import Finding
from harness.display.blocks import printable
from harness.records.grouping import counted

COLUMNS = ("algorithm", "runs", "score", "evaluations", "p", "result")


def headline(check: Check) -> str:
    failed = sum(not verdict.passed for verdict in check.verdicts)
    settings = f"(alpha {check.alpha:g}, least effect {100 * check.min_effect:g}%)"
    if failed:
        return f"Failed: a regression in {failed} of {counted(len(check.verdicts), 'algorithm')} {settings}."
    return f"Passed: no significant loss {settings}."


def rows(check: Check) -> list[list[str]]:
    return [[v.algorithm, *_figures(v.overall), "passed" if v.passed else "FAILED"] for v in check.verdicts]


def reasons(check: Check) -> list[str]:
    """Where each algorithm failed, and by how much."""
    return [
        f"{v.algorithm}: {reason}" for v in check.verdicts for reason in (*v.faults, *map(_loss, v.losses))
    ]


def show(check: Check) -> None:
    console = Console(markup=False, emoji=False, highlight=False)
    table = Table(box=None, pad_edge=False)
    for column in COLUMNS:
        is_text = column in ("algorithm", "result")
        table.add_column(column, justify="left" if is_text else "right", overflow="fold")
    for verdict, row in zip(check.verdicts, rows(check)):
        table.add_row(*row, style=None if verdict.passed else "red")
    console.print(table)
    for line in ("", *check.notes, *reasons(check)):
        console.print(line, soft_wrap=True)
    console.print(headline(check), style="bold green" if check.passed else "bold red", soft_wrap=True)


def markdown(check: Check) -> str:
    table = [COLUMNS, ["---"] * len(COLUMNS), *([_literal(cell) for cell in row] for row in rows(check))]
    parts = [
        f"### {headline(check)}",
        "\n".join(f"- {_literal(reason)}" for reason in reasons(check)),
        "\n".join(f"| {' | '.join(row)} |" for row in table),
        *map(_literal, check.notes),
    ]
    return "\n\n".join(filter(None, parts)) + "\n"


def junit(check: Check) -> str:
    """A test suite for each algorithm, with a case for its runs and one for each test, and the notes."""
    root = ElementTree.Element("testsuites", name="dfo-harness check")
    for verdict in check.verdicts:
        cases = {"all runs present and none newly failing": "; ".join(verdict.faults)}
        for finding in verdict.findings:
            cases[finding.where] = _loss(finding) if finding.lost else ""
        label = printable(verdict.algorithm)
        counts = {"tests": str(len(cases)), "failures": str(sum(map(bool, cases.values()))), "errors": "0"}
        suite = ElementTree.SubElement(root, "testsuite", {"name": label, **counts})
        for name, message in cases.items():
            case = ElementTree.SubElement(suite, "testcase", classname=label, name=printable(name))
            if message:
                failure = ElementTree.SubElement(case, "failure", message=printable(message))
                failure.text = printable(message)
        others = tuple(f"{other.algorithm}: " for other in check.verdicts if other is not verdict)
        prefix = f"{verdict.algorithm}: "
        if notes := [note for note in check.notes if note.startswith(prefix) or not note.startswith(others)]:
            ElementTree.SubElement(suite, "system-out").text = "\n".join(map(printable, notes))
    ElementTree.indent(root)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{ElementTree.tostring(root, encoding="unicode")}\n'


def _figures(finding: Finding | None) -> list[str]:
    if finding is None:
        return ["0", "", "", ""]
    scores = " to ".join(f"{score:.3f}" for score in finding.scores)
    return [f"{finding.runs:,}", scores, f"{finding.slowdown:.2f}x", f"{finding.p:.2g}"]


def _loss(finding: Finding) -> str:
    runs, scores, slowdown, p = _figures(finding)
    return f"worse {finding.place}: {slowdown} the evaluations, score {scores} (p = {p}, {runs} runs)"


def _literal(text: str) -> str:
    return re.sub(r"[\\`*_\[\]<>|~&#$@!]|^[-+]", lambda special: f"\\{special[0]}", printable(text))
