import os
import subprocess
import sys
import time
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

ROOT = Path(__file__).resolve().parent.parent

# No deadline: a first example pays for compilation.
settings.register_profile(
    "quick", max_examples=40, deadline=None, derandomize=True, suppress_health_check=[HealthCheck.too_slow]
)
settings.load_profile("quick")

for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
    os.environ.setdefault(variable, "1")
# No test may reach COCO's real archive.
os.environ["DFO_HARNESS_COCO_ARCHIVE"] = (ROOT / "no such archive").as_uri()


def pytest_addoption(parser):
    parser.addoption(
        "--quick", action="store_true", help="skip what needs a process, a browser or the manual"
    )


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(config, items):
    lines = (ROOT / "tests" / "slow.txt").read_text().splitlines()
    slow = tuple(line for line in lines if line and not line.startswith("#"))
    for item in items:
        if item.nodeid.startswith(slow):
            item.add_marker("slow")
        starts_programs = {"environment", "browser"} & set(item.fixturenames)
        if config.getoption("quick") and (starts_programs or item.get_closest_marker("not_quick")):
            item.add_marker(pytest.mark.skip("it needs a process, a browser or the manual"))


@pytest.fixture(scope="session", autouse=True)
def no_sandboxes_if_quick(request):
    """A test that runs an experiment may use no fixture, so it is skipped once it asks for sandboxes."""
    with pytest.MonkeyPatch.context() as patch:
        if request.config.getoption("quick"):
            patch.setattr("harness.engine.tasks.Tasks.__init__", lambda *_: pytest.skip("it needs a process"))
        yield


@pytest.fixture(scope="session")
def reference():
    """The folder of third-party reference data, which is not part of the project."""
    folder = ROOT.parent / "shared" / "reference"
    if not folder.is_dir():
        pytest.skip("the third-party reference data is not beside this checkout")
    return folder


@pytest.fixture(scope="session")
def environment():
    """The environment in which a subprocess finds this checkout from any folder."""
    return {**os.environ, "PYTHONPATH": str(ROOT), "COLUMNS": "200", "PYTHONUTF8": "1"}


@pytest.fixture
def cli(tmp_path, environment):
    """Run `python -m harness ARGUMENTS` in the test's folder."""

    def run(*arguments, module="harness"):
        command = [sys.executable, "-m", module, *map(str, arguments)]
        return subprocess.run(
            command, cwd=tmp_path, env=environment, capture_output=True, encoding="utf-8", timeout=300
        )

    return run


@pytest.fixture(scope="session")
def stored():
    """All that a folder's runs hold but their times, for comparing two folders."""

    def read_all(folder, label=None):
        from harness.exchange.results_folder import read

        return [
            (
                (run.algorithm, run.function, run.dimension, run.instance, run.repeat),
                (run.status, run.evaluations, run.best_f, run.trace, run.notes, run.seed, run.version),
            )
            for run in read(folder).runs
            if label in (None, run.algorithm)
        ]

    return read_all


@pytest.fixture
def launch(tmp_path, environment):
    """Start `python -m ARGUMENTS` in the background; it is killed when the test ends."""
    processes = []

    def start(*arguments, **keywords):
        settings = {"cwd": tmp_path, "env": environment, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
        command = [sys.executable, "-m", *map(str, arguments)]
        processes.append(subprocess.Popen(command, encoding="utf-8", **settings | keywords))
        return processes[-1]

    yield start
    for process in processes:
        process.kill()
        process.communicate()


@pytest.fixture(scope="session")
def wait_for():
    """Poll until a condition gives something true, and return that."""

    def wait(condition, seconds=120):
        deadline = time.monotonic() + seconds
        while not (found := condition()):
            assert time.monotonic() < deadline, "it never happened"
            time.sleep(0.02)
        return found

    return wait
