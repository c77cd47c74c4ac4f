"""What a reader should know of an imported run, such as why it is not on one of our suites."""

import dataclasses

from harness.records.run import Run

_KEY = "caveats"


def with_caveat(run: Run, sentence: str) -> Run:
    return dataclasses.replace(run, notes=run.notes | {_KEY: [*caveats(run), sentence]})


def caveats(run: Run) -> list[str]:
    found = run.notes.get(_KEY)
    return found if isinstance(found, list) else []
