"""Test problems: `get` returns those of a suite, and `mgh.problem` one of Moré, Garbow and Hillstrom's."""

from typing import TYPE_CHECKING

from suites.tools.exports import on_first_use

__all__ = ["InputError", "Problem", "get", "mgh"]

if TYPE_CHECKING:
    from suites import mgh
    from suites.catalogue import get
    from suites.problem import Problem
    from suites.tools.errors import InputError
else:
    __getattr__, __dir__ = on_first_use(
        __name__,
        InputError="suites.tools.errors",
        Problem="suites.problem",
        get="suites.catalogue",
        mgh="suites.mgh",
    )
