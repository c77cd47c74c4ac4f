"""The solvers. Most are used by name, as in `harness.minimize(f, x0, "cma-es")`; these are used directly."""

from typing import TYPE_CHECKING

from suites.tools.exports import on_first_use

__all__ = ["EvolvedMapping", "GeometricNelderMead", "Geometry"]

if TYPE_CHECKING:
    from algorithms.geometric import GeometricNelderMead, Geometry
    from algorithms.pma.mapping import EvolvedMapping
else:
    __getattr__, __dir__ = on_first_use(
        __name__,
        EvolvedMapping="algorithms.pma.mapping",
        GeometricNelderMead="algorithms.geometric",
        Geometry="algorithms.geometric",
    )
