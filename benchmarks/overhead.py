"""What joblib and the watch on input files cost: whole commands beside a release that has neither."""

import tempfile
from collections.abc import Iterator
from statistics import median

from benchmarks.commands import Shell, wall
from benchmarks.timing import Row, ratios, release

RELEASE = "16fc534"
WHOLE = "run bbob nm --dims 2,3,5,10 --budget 1000D --jobs 2"
TINY = "run mgh nm --functions 1-10 --budget 5 --no-report --jobs 2 --repeats 10000"
# The work, its command, how often each side runs it, and the most that ours may take.
COMMANDS = (
    ("`nm`, bbob 2- to 10-D, 15 instances, 1000D, two jobs, with report", WHOLE, 9, 1.05),
    ("100,000 tiny runs, two jobs", TINY, 3, 1.15),
)


def measure() -> Iterator[Row]:
    with release(RELEASE) as tree, tempfile.TemporaryDirectory() as folder:
        if tree is None:
            return
        shell = Shell(folder)
        for work, words, repeats, limit in COMMANDS:
            commands = shell.harness(words), shell.harness(words, PYTHONPATH=str(tree))
            ours, theirs = wall(*commands, repeats=repeats, warm=True)
            detail = f"ours {median(ours):.3g} s, the release {median(theirs):.3g} s"
            yield Row(work, f"release {RELEASE}", ratios(ours, theirs), at_most=limit, detail=detail)
