"""What is solved: problems, their suites, and the counted objective."""

from typing import TYPE_CHECKING

from suites.tools.exports import on_first_use

if TYPE_CHECKING:
    from suites import mgh
    from suites.catalogue import get
    from suites.problem import Problem
    from suites.tools.errors import InputError

__all__ = ["InputError", "Problem", "get", "mgh"]

__getattr__ = on_first_use(
    __name__,
    InputError="suites.tools.errors",
    Problem="suites.problem",
    get="suites.catalogue",
    mgh="suites.mgh",
)
