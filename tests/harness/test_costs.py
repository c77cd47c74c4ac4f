import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import harness
from harness.records.costs import cut
from tests.made_up import run_of


@pytest.mark.parametrize(
    ("budget", "expected"),
    [
        (5, []),
        (6, []),  # one point is no batch
        (7, [[5, 2, 1]]),
        (13, [[5, 4, 2]]),
        (16, [[5, 4, 2], [13, 3, 1]]),
        (40, [[5, 4, 3]]),
        (99, [[5, 4, 3], [40, 10, 2]]),
    ],
)
def test_a_smaller_budget_cuts_the_batches(budget, expected):
    batches = cut(run_of("a", {1: 1.0}, batches=np.array([[5, 4, 3], [40, 10, 2]])), budget).batches
    assert batches.tolist() == expected and batches.shape[1] == 3
    assert cut(run_of("a", {1: 1.0}), budget).batches is None


WITH_A_NEW_COST = """
import pathlib
import harness
from harness.exchange.csv_files import write_runs, write_traces
from harness.exchange.ioh_format import write_ioh
from harness.store import Store
from harness.store.merging import merge
from harness.store.rows import row_of
from tests.made_up import run_of

here = pathlib.Path()
with Store(here / "old", create=True) as store:
    store.add_runs([row_of(run_of("new", {1: 2.0}, joules=2.5), "configuration", "")])
merge([here / "old"], here / "merged")
results = harness.Results.load("merged")
assert {(run.algorithm == "new", run.joules) for run in results.runs} == {(True, 2.5), (False, 0.0)}
assert results.frame()["joules"].sum() == 2.5
runs = results.select(algorithms="new").runs
for write, name in 2 * [(write_runs, "runs.csv"), (write_traces, "traces.csv"), (write_ioh, "ioh")]:
    write(runs, here / name)
for name in ("runs.csv", "traces.csv"):
    assert (here / name).read_text().splitlines()[0].endswith(",joules")
print([run.joules for name in ("traces.csv", "ioh") for run in harness.load(name).runs])
"""


def test_a_new_cost_takes_one_line(tmp_path, environment):
    package = Path(harness.__file__).parent
    shutil.copytree(package, tmp_path / "harness")
    for name in ("suites", "algorithms", "surrogates"):
        (tmp_path / name).symlink_to(package.parent / name)
    shutil.copytree(package.parent / "tests/fixtures/format-1", tmp_path / "old")
    declarations, first_cost = tmp_path / "harness/records/run.py", "    evaluations: int\n"
    text = declarations.read_text("utf-8").replace(first_cost, f"{first_cost}    joules: float = 0.0\n")
    declarations.write_text(text, "utf-8")
    printed = subprocess.check_output([sys.executable, "-c", WITH_A_NEW_COST], cwd=tmp_path, env=environment)
    assert printed.strip() == b"[2.5, 2.5]"
