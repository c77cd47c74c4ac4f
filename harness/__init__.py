"""Benchmark derivative-free optimizers, or use one of them on a function of yours.

`benchmark` runs solvers on a suite and `load` reads stored runs. Both return `Results`, from which
`write_report` makes a page. `replay` repeats one stored run. `minimize` and `scipy_method` solve a single
problem. `python -m harness list` shows the names of the suites and solvers.
"""

from typing import TYPE_CHECKING

from harness import _shadowing

_shadowing.guard()

from suites.tools.exports import on_first_use  # noqa: E402 (only now is `suites` known to be ours)

__all__ = ["InputError", "Results", "benchmark", "load", "minimize", "replay", "scipy_method", "write_report"]

if TYPE_CHECKING:
    from harness.api import benchmark, load
    from harness.minimizer import minimize, scipy_method
    from harness.replaying.rerun import replay
    from harness.report import write_report
    from harness.results import Results
    from suites.tools.errors import InputError
else:
    __getattr__, __dir__ = on_first_use(
        __name__,
        InputError="suites.tools.errors",
        Results="harness.results",
        benchmark="harness.api",
        load="harness.api",
        minimize="harness.minimizer",
        replay="harness.replaying.rerun",
        scipy_method="harness.minimizer",
        write_report="harness.report",
    )
