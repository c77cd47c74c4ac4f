"""The Nelder-Mead coefficients as functions of the dimension (Rojec et al. 2022, equations 1, 2 and 9)."""

import math
from collections.abc import Callable
from typing import Literal, NamedTuple, TypeAlias

Schema: TypeAlias = Literal[
    "original", "gao-han", "kumar-suri", "chebyshev-crude", "chebyshev-refined", "optimized"
]


class Coefficients(NamedTuple):
    """The first three multiply (centroid - worst) directly; SciPy multiplies them by alpha as well."""

    alpha: float  # reflection
    beta: float  # expansion
    gamma: float  # contraction
    delta: float  # shrinking

    def fault(self) -> str | None:
        """The condition of the method that these values break, if any."""
        if not 0 < self.alpha < self.beta:
            return f"0 < alpha < beta fails for alpha = {self.alpha:.4g}, beta = {self.beta:.4g}"
        if not 0 < self.gamma < 1:
            return f"0 < gamma < 1 fails for gamma = {self.gamma:.4g}"
        if not 0 < self.delta < 1:
            return f"0 < delta < 1 fails for delta = {self.delta:.4g}"
        return None


def _chebyshev(points: int, *offsets: int) -> Coefficients:
    return Coefficients(*(1 + math.cos((points + j) * math.pi / (2 * points)) for j in offsets))


SCHEMAS: dict[Schema, Callable[[int], Coefficients]] = {
    "original": lambda n: Coefficients(1.0, 2.0, 0.5, 0.5),
    "gao-han": lambda n: Coefficients(1.0, 1 + 2 / n, 3 / 4 - 1 / (2 * n), 1 - 1 / n),
    "kumar-suri": lambda n: Coefficients(1 + 3 / (5 * n), 6 / 5, 19 / 20 - 3 / n - 3 / n**2, 1 - 1 / n),
    "chebyshev-crude": lambda n: _chebyshev(n, -1 - n % 2, -3 - n % 2, 3 + n % 2, 1 + n % 2),
    # The offsets of gamma and delta are those that reproduce the paper's Table 2.
    "chebyshev-refined": lambda n: _chebyshev(2 * (9 + (n - 1) // 5), -1, -3, 5, 3),
    "optimized": lambda n: Coefficients(1.02 + 0.31 / n, 1.06 + 0.53 / n, 0.82 - 0.27 / n, 0.28 - 0.19 / n),
}
