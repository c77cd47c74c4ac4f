"""The polynomial CUTEr problems, under their CUTEr names. Indices start at 0."""

from suites.compiled import Vector, kernel


@kernel
def arwhead(x: Vector, data: Vector) -> float:
    total = 0.0
    for i in range(x.size - 1):
        total += (x[i] ** 2 + x[-1] ** 2) ** 2 + (3 - 4 * x[i])
    return total


@kernel
def bdqrtic(x: Vector, data: Vector) -> float:
    total = 0.0
    for i in range(x.size - 4):
        band = x[i] ** 2 + 2 * x[i + 1] ** 2 + 3 * x[i + 2] ** 2 + 4 * x[i + 3] ** 2
        total += (3 - 4 * x[i]) ** 2 + (band + 5 * x[-1] ** 2) ** 2
    return total


@kernel
def box(x: Vector, data: Vector) -> float:
    first, middle, last = x[0], x[x.size // 2 - 1], x[-1]
    total = 0.0
    for a in x:
        total += (a + first) ** 2 + (a + last) ** 2 + (a + middle) ** 2 - a / 2 + a**4
    return total


@kernel
def chnrosnb(x: Vector, alpha: Vector) -> float:
    total = 0.0
    for i in range(1, x.size):
        total += 16 * alpha[i] ** 2 * (x[i - 1] - x[i] ** 2) ** 2 + (x[i] - 1) ** 2
    return total


@kernel
def dixon3dq(x: Vector, data: Vector) -> float:
    total = (x[0] - 1) ** 2
    for i in range(1, x.size - 1):
        total += (x[i] - x[i + 1]) ** 2
    return total + (x[-1] - 1) ** 2


@kernel
def dqdrtic(x: Vector, data: Vector) -> float:
    total = 0.0
    for i in range(x.size - 2):
        total += x[i] ** 2 + 100 * x[i + 1] ** 2 + 100 * x[i + 2] ** 2
    return total


@kernel
def edensch(x: Vector, data: Vector) -> float:
    total = 16.0
    for i in range(x.size - 1):
        a, b = x[i], x[i + 1]
        total += (a - 2) ** 4 + (a * b - 2 * b) ** 2 + (b + 1) ** 2
    return total


@kernel
def engval1(x: Vector, data: Vector) -> float:
    total = 0.0
    for i in range(x.size - 1):
        total += (x[i] ** 2 + x[i + 1] ** 2) ** 2 + (3 - 4 * x[i])
    return total


@kernel
def errinros(x: Vector, alpha: Vector) -> float:
    total = 0.0
    for i in range(1, x.size):
        total += (x[i - 1] - 16 * alpha[i] ** 2 * x[i] ** 2) ** 2 + (x[i] - 1) ** 2
    return total


@kernel
def extrosnb(x: Vector, data: Vector) -> float:
    total = (x[0] - 1) ** 2
    for i in range(1, x.size):
        total += 100 * (x[i] - x[i - 1] ** 2) ** 2
    return total


@kernel
def freuroth(x: Vector, data: Vector) -> float:
    total = 0.0
    for i in range(x.size - 1):
        a, b = x[i], x[i + 1]
        total += (a - 13 + ((5 - b) * b - 2) * b) ** 2 + (a - 29 + ((1 + b) * b - 14) * b) ** 2
    return total


@kernel
def hilberta(x: Vector, scratch: Vector) -> float:
    """Half of x'Hx. H_ij depends on i + j alone, so x is first convolved with itself."""
    n = x.size
    scratch[:] = 0.0
    for i in range(n):
        a, diagonals = x[i], scratch[i:]
        for j in range(i):
            diagonals[j] += a * x[j]
        diagonals[i] += a * a / 2
    total = 0.0
    for k in range(2 * n - 1):
        total += scratch[k] / (k + 1)
    return total


@kernel
def hilbertb(x: Vector, scratch: Vector) -> float:
    total = hilberta(x, scratch)
    for a in x:
        total += 5 * a**2
    return total


@kernel
def liarwhd(x: Vector, data: Vector) -> float:
    total = 0.0
    for a in x:
        total += 4 * (a**2 - x[0]) ** 2 + (a - 1) ** 2
    return total


@kernel
def nondia(x: Vector, data: Vector) -> float:
    total = (x[0] - 1) ** 2
    for i in range(x.size - 1):
        total += 100 * (x[0] - x[i] ** 2) ** 2
    return total


@kernel
def nondquar(x: Vector, data: Vector) -> float:
    total = 0.0
    for i in range(x.size - 2):
        total += (x[i] + x[i + 1] + x[-1]) ** 4
    return total + (x[0] - x[1]) ** 2 + (x[-2] - x[-1]) ** 2


@kernel
def oren_power(x: Vector, data: Vector) -> float:
    total = 0.0
    for i in range(x.size):
        total += (x[i] ** 2 * (i + 1)) ** 2
    return total


@kernel
def oscigrad(x: Vector, data: Vector) -> float:
    """The squared gradient of Nesterov's oscillating path."""
    rho = 500
    total = 0.0
    from_left = (x[0] - 1) / 2
    for i in range(x.size - 1):
        link = x[i + 1] - 2 * x[i] ** 2 + 1
        total += (from_left - 4 * rho * link * x[i]) ** 2
        from_left = 2 * rho * link
    return total + from_left**2


@kernel
def power(x: Vector, data: Vector) -> float:
    total = 0.0
    for i in range(x.size):
        total += (i + 1) * x[i] ** 2
    return total**2


@kernel
def quartc(x: Vector, data: Vector) -> float:
    total = 0.0
    for i in range(x.size):
        total += (x[i] - (i + 1)) ** 4
    return total


@kernel
def scurly10(x: Vector, scale: Vector) -> float:
    n = x.size
    total = 0.0
    for i in range(n):
        # A running sum would lose the small terms: the scales span five decades.
        q = 0.0
        for j in range(i, min(i + 11, n)):
            q += scale[j] * x[j]
        total += q * (q * (q**2 - 20) - 0.1)
    return total


@kernel
def tquartic(x: Vector, data: Vector) -> float:
    total = (x[0] - 1) ** 2
    for i in range(1, x.size):
        total += (x[0] ** 2 - x[i] ** 2) ** 2
    return total


@kernel
def tridia(x: Vector, data: Vector) -> float:
    total = (x[0] - 1) ** 2
    for i in range(1, x.size):
        total += (i + 1) * (2 * x[i] - x[i - 1]) ** 2
    return total


@kernel
def watson(x: Vector, data: Vector) -> float:
    """MGH 20, except that CUTEr's squared polynomial stops at the twelfth variable."""
    total = 0.0
    for i in range(1, 30):
        t = i / 29
        value, slope, monomial = x[0], 0.0, 1.0
        for j in range(1, x.size):
            slope += j * x[j] * monomial
            monomial *= t
            if j < 12:
                value += x[j] * monomial
        total += (slope - value**2 - 1) ** 2
    return total + x[0] ** 2 + (x[1] - x[0] ** 2 - 1) ** 2
