"""What is solved: problems, their suites, and the counted objective."""

from typing import TYPE_CHECKING

from suites.exports import on_first_use

if TYPE_CHECKING:
    from suites import mgh
    from suites.catalogue import get
    from suites.errors import InputError
    from suites.problem import Problem

__all__ = ["InputError", "Problem", "get", "mgh"]

__getattr__ = on_first_use(
    __name__, InputError="suites.errors", Problem="suites.problem", get="suites.catalogue", mgh="suites.mgh"
)
