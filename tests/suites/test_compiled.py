"""The compilation cache, in a copy of the package that the tests may edit."""

import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import suites

HELPER = "from suites.compiled import kernel\n@kernel\ndef helper():\n    return {}\n"
CALLER = "from suites.compiled import kernel\nfrom suites.helper import helper\n"
CALLER += "@kernel\ndef caller(x):\n    return x + helper()\n"
REPORT = "from suites.caller import caller as c; print(c({}), len(c.dispatcher.stats.cache_hits))"


@pytest.fixture
def package(tmp_path):
    shutil.copytree(
        Path(suites.__file__).parent, tmp_path / "suites", ignore=shutil.ignore_patterns("__pycache__")
    )
    (tmp_path / "suites/helper.py").write_text(HELPER.format(1))
    (tmp_path / "suites/caller.py").write_text(CALLER)
    return tmp_path / "suites"


def start(package, argument, **keywords):
    command = [sys.executable, "-B", "-c", REPORT.format(argument)]
    return subprocess.Popen(command, cwd=package.parent, stdout=subprocess.PIPE, text=True, **keywords)


@pytest.mark.not_quick
def test_workers_share_the_cache_and_an_edited_helper_renews_it(package):
    at_once = [start(package, 1), start(package, 0.5)]
    assert [process.communicate()[0] for process in at_once] == ["2 0\n", "1.5 0\n"]
    assert start(package, 0.5).communicate()[0] == "1.5 1\n"
    (package / "helper.py").write_text(HELPER.format(2))
    assert start(package, 1).communicate()[0] == "3 0\n"


def test_an_install_that_cannot_be_written_caches_in_the_users_folder(package, tmp_path, environment):
    (package / "__pycache__").touch()  # blocks the folder even for root
    home = {**environment, "XDG_CACHE_HOME": str(tmp_path / "cache"), "HOME": str(tmp_path)}
    assert [start(package, 1, env=home).communicate()[0] for _ in range(2)] == ["2 0\n", "2 1\n"]


@pytest.mark.parametrize(
    ("body", "value", "uses_blas"),
    [
        ("np.full(3, x)[1]", 2.0, False),
        ("len({str(int(x)), '2', '3'})", 2, False),
        ("np.full(3, x) @ np.ones(3)", 6.0, True),
        ("np.linalg.eigvalsh(np.full((1, 1), x))[0]", 2.0, True),
    ],
)
@pytest.mark.not_quick
def test_a_cached_kernel_loads_only_what_it_needs(package, body, value, uses_blas):
    source = (
        f"import numpy as np\nfrom suites.compiled import kernel\n@kernel\ndef caller(x):\n    return {body}"
    )
    (package / "caller.py").write_text(source)
    assert start(package, 2.0).communicate()[0] == f"{value} 0\n"
    # BLAS must be there before the first call, or its import would count as a run's time.
    script = (
        "import sys, numba; from suites.caller import caller as c; c.dispatcher.compile((numba.float64,))\n"
    )
    script += "print('numba.np.arraymath' in sys.modules, 'scipy.linalg' in sys.modules, c(2.0))"
    printed = subprocess.check_output([sys.executable, "-B", "-c", script], cwd=package.parent, text=True)
    assert printed == f"False {uses_blas} {value}\n"
