"""Cholesky factors for kernels: A = U'U, with U in the upper triangle.

Unlike LAPACK's, these accept a singular matrix, work on the leading block of a larger array, and
cost nothing to call. The inner loops run over slices, which lets them vectorize.
"""

import numpy as np

from suites.compiled import Matrix, Vector, kernel


@kernel
def factorise(matrix: Matrix, size: int) -> None:
    """Replace the leading block by U. Any further columns b become U'^-1 b in those rows."""
    for i in range(size):
        row = matrix[i, i:]
        least = max(1e-15 * row[0], 1e-300)  # a smaller pivot is rounding error
        for k in range(i):
            above, weight = matrix[k, i:], matrix[k, i]
            for j in range(len(row)):
                row[j] -= weight * above[j]
        pivot = np.sqrt(max(row[0], least))
        for j in range(len(row)):
            row[j] /= pivot
        row[0] = pivot


@kernel
def solve_transposed(factor: Matrix, b: Vector) -> None:
    """Replace b by U'^-1 b."""
    for k in range(len(b)):
        b[k] /= factor[k, k]
        solved, row, rest = b[k], factor[k, k + 1 :], b[k + 1 :]
        for j in range(len(rest)):
            rest[j] -= solved * row[j]


@kernel
def solve(factor: Matrix, b: Vector) -> None:
    """Replace b by U^-1 b."""
    for k in range(len(b) - 1, -1, -1):
        row, rest, total = factor[k, k + 1 :], b[k + 1 :], b[k]
        for j in range(len(rest)):
            total -= row[j] * rest[j]
        b[k] = total / factor[k, k]
