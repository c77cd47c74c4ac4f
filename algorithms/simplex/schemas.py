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


def original(n: int) -> Coefficients:
    return Coefficients(1.0, 2.0, 0.5, 0.5)


def gao_han(n: int) -> Coefficients:
    return Coefficients(1.0, 1 + 2 / n, 3 / 4 - 1 / (2 * n), 1 - 1 / n)


def kumar_suri(n: int) -> Coefficients:
    return Coefficients(1 + 3 / (5 * n), 6 / 5, 19 / 20 - 3 / n - 3 / n**2, 1 - 1 / n)


def chebyshev_crude(n: int) -> Coefficients:
    odd = n % 2
    return _chebyshev(n, -1 - odd, -3 - odd, 3 + odd, 1 + odd)


def chebyshev_refined(n: int) -> Coefficients:
    # The offsets of gamma and delta are those that reproduce the paper's Table 2.
    return _chebyshev(2 * (9 + (n - 1) // 5), -1, -3, 5, 3)


def optimized(n: int) -> Coefficients:
    return Coefficients(1.02 + 0.31 / n, 1.06 + 0.53 / n, 0.82 - 0.27 / n, 0.28 - 0.19 / n)


def _chebyshev(points: int, *offsets: int) -> Coefficients:
    return Coefficients(*(1 + math.cos((points + j) * math.pi / (2 * points)) for j in offsets))


SCHEMAS: dict[Schema, Callable[[int], Coefficients]] = {
    "original": original,
    "gao-han": gao_han,
    "kumar-suri": kumar_suri,
    "chebyshev-crude": chebyshev_crude,
    "chebyshev-refined": chebyshev_refined,
    "optimized": optimized,
}
