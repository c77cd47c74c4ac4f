"""What solves it: one file per algorithm, each a `Solver`. Most are reached by their names in `harness`."""

from typing import TYPE_CHECKING

from suites.tools.exports import on_first_use

if TYPE_CHECKING:
    from algorithms.geometric import GeometricNelderMead, Geometry
    from algorithms.pma.mapping import EvolvedMapping

__all__ = ["EvolvedMapping", "GeometricNelderMead", "Geometry"]

__getattr__ = on_first_use(
    __name__,
    EvolvedMapping="algorithms.pma.mapping",
    GeometricNelderMead="algorithms.geometric",
    Geometry="algorithms.geometric",
)
