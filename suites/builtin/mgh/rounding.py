"""Arithmetic that rounds as it did for the published tables.

Near a minimum of 0, Nelder-Mead steers by rounding errors alone. Adding in another order, or
cubing as a*a*a, changes every digit of Rojec's final values on the two discretized equations.
"""

from suites.compiled import Vector, kernel


@kernel
def lane_sum(terms: Vector, start: int, stop: int) -> float:
    """Add terms[start:stop] in eight interleaved lanes, as `numpy.sum` does up to 128 terms."""
    a = b = c = d = e = f = g = h = 0.0
    i = start
    while i + 8 <= stop:
        a, b, c, d = a + terms[i], b + terms[i + 1], c + terms[i + 2], d + terms[i + 3]
        e, f, g, h = e + terms[i + 4], f + terms[i + 5], g + terms[i + 6], h + terms[i + 7]
        i += 8
    total = ((a + b) + (c + d)) + ((e + f) + (g + h))
    for rest in range(i, stop):
        total += terms[rest]
    return total


@kernel
def halves(a: float) -> tuple[float, float]:
    """Split a into two parts of 26 bits, whose products are exact (Veltkamp)."""
    scaled = a * (2.0**27 + 1)
    high = scaled - (scaled - a)
    return high, a - high


@kernel
def exact_product(a: float, b: float) -> tuple[float, float]:
    """The rounded product and its rounding error (Dekker)."""
    (a_high, a_low), (b_high, b_low) = halves(a), halves(b)
    product = a * b
    return product, a_high * b_high - product + a_high * b_low + a_low * b_high + a_low * b_low


@kernel
def cube(a: float) -> float:
    """a**3 rounded once. `pow` is slower, and its last bit differs between C libraries."""
    square, square_error = exact_product(a, a)
    cubed, cube_error = exact_product(square, a)
    return cubed + (cube_error + square_error * a)
