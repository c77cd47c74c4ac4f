"""The report on five algorithms and all of bbob, beside cocopp's defaults on the same runs."""

import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import harness
from benchmarks.timing import Row
from harness.exchange.coco_writer import write_coco

ALGORITHMS = ("nm", "nm-optimized", "de", "pso", "random")

OURS = """
from harness.cli.app import main
with contextlib.suppress(SystemExit):
    main(["report", *sys.argv[1:]])
"""
# Downloads are disabled; all else is as cocopp ships.
COCOPP = """
from harness.report.cocopp_child import import_offline
import_offline(pathlib.Path(sys.argv[1])).main(["--no-interactive", "-o", *sys.argv[1:]])
"""


def cpu_seconds(program: str, *arguments: Path) -> float:
    """For a whole process, imports included."""
    timed = f"import contextlib, pathlib, sys, time\n{program}\nprint(time.process_time())"
    done = subprocess.run([sys.executable, "-c", timed, *arguments], capture_output=True, check=True)
    return float(done.stdout.split()[-1])


def measure() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as name:
        store, exported, pages = (Path(name, part) for part in ("store", "exported", "pages"))
        runs = harness.benchmark(
            "bbob", list(ALGORITHMS), dims="2,3,5,10,20,40", budget="100D", out=store, progress=False
        ).runs
        ours = [cpu_seconds(OURS, store) for _ in range(3)]
        work = f"report on {len(runs):,} runs"
        yield Row(work, "", ours, at_most=5, unit="s")
        yield Row(work, "", [(store / "index.html").stat().st_size / 1e6], at_most=15, unit="MB")
        theirs = cpu_seconds(COCOPP, pages, *write_coco(runs, exported))  # once: it takes minutes
        yield Row(
            work,
            "cocopp's defaults",
            [theirs / seconds for seconds in ours],
            at_least=10,
            detail=f"cocopp {theirs:.0f} s",
        )
