"""The CUTEr problems with roots, exponentials or trigonometry. Indices start at 0."""

from math import cos, exp, log, sin, sqrt

from suites.compiled import Vector, kernel

VAREIGVL_HALF_BAND = 6


@kernel
def cosine(x: Vector, scale: Vector) -> float:
    """COSINE with unit scales, SCOSINE with graded ones."""
    total = 0.0
    for i in range(x.size - 1):
        total += cos(scale[i] ** 2 * x[i] * x[i] - scale[i + 1] * x[i + 1] / 2)
    return total


@kernel
def fletcher(x: Vector, weights: Vector) -> float:
    """Fletcher's boundary value problem. Its three CUTEr forms differ in their four weights."""
    stiffness, load, last_load, ripple = weights[0], weights[1], weights[2], weights[3]
    total = stiffness * (x[0] ** 2 + x[-1] ** 2) / 2 + last_load * x[-1] + ripple * cos(x[-1])
    for i in range(x.size - 1):
        total += stiffness * (x[i] - x[i + 1]) ** 2 / 2 + load * x[i] + ripple * cos(x[i])
    return total


@kernel
def mancino_terms(x: Vector, i: int) -> float:
    """Residual i of MANCINO, less its linear term and its constant."""
    total = 0.0
    for j in range(x.size):
        if j != i:
            v = sqrt(x[j] ** 2 + (i + 1) / (j + 1))
            angle = log(v)
            total += v * (sin(angle) ** 5 + cos(angle) ** 5)
    return total


@kernel
def mancino(x: Vector, data: Vector) -> float:
    n = x.size
    total = 0.0
    for i in range(n):
        total += (14 * n * x[i] + mancino_terms(x, i) - (i + 1 - n / 2) ** 3) ** 2
    return total


@kernel
def wrap(index: int, n: int) -> int:
    """index % n for an index of at least 0 and a few times n, without a division."""
    while index >= n:
        index -= n
    return index


@kernel
def noncvxun(x: Vector, data: Vector) -> float:
    n = x.size
    total = 0.0
    for i in range(n):
        s = x[i] + x[wrap(2 * i + 1, n)] + x[wrap(3 * i + 2, n)]
        total += s**2 + 4 * cos(s)
    return total


@kernel
def sinquad(x: Vector, data: Vector) -> float:
    """As CUTEr decodes it: the middle terms are not squared, though its author meant them to be."""
    total = (x[0] - 1) ** 4
    for i in range(1, x.size - 1):
        total += sin(x[i] - x[-1]) - x[0] ** 2 + x[i] ** 2
    return total + (x[-1] ** 2 - x[0] ** 2) ** 2


@kernel
def sparsine(x: Vector, sines: Vector) -> float:
    n = x.size
    for i in range(n):
        sines[i] = sin(x[i])
    total = 0.0
    for i in range(1, n + 1):
        s = 0.0
        for stride in (1, 2, 3, 5, 7, 11):
            s += sines[wrap(stride * i - 1, n)]
        total += i * s**2 / 2
    return total


@kernel
def tointgss(x: Vector, data: Vector) -> float:
    total = 0.0
    for i in range(x.size - 2):
        width = x[i + 2] ** 2
        total += (10 / (x.size - 2) + width) * (2 - exp(-((x[i] - x[i + 1]) ** 2) / (0.1 + width)))
    return total


@kernel
def vareigvl(x: Vector, matrix: Vector) -> float:
    """The last variable is the eigenvalue. `matrix` is square, row by row, and banded."""
    n, eigenvalue = x.size - 1, x[-1]
    total = norm = 0.0
    for i in range(n):
        residual = -eigenvalue * x[i]
        for j in range(max(0, i - VAREIGVL_HALF_BAND), min(n, i + VAREIGVL_HALF_BAND + 1)):
            residual += matrix[i * n + j] * x[j]
        total += residual**2 / 2
        norm += x[i] ** 2
    return total + norm * sqrt(norm) / 1.5
