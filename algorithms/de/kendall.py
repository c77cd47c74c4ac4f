"""Kendall's rank correlation, by which both model-assisted DEs judge their models."""

import numpy as np

from suites.compiled import Vector, kernel


@kernel
def kendall_tau(a: Vector, b: Vector) -> float:
    """Tau-b, which allows for ties. It is NaN if either vector is constant; infinities tie."""
    agreement = untied_a = untied_b = 0
    for i in range(len(a)):
        for j in range(i):
            order_a = int(a[i] > a[j]) - int(a[i] < a[j])
            order_b = int(b[i] > b[j]) - int(b[i] < b[j])
            agreement += order_a * order_b
            untied_a += abs(order_a)
            untied_b += abs(order_b)
    return agreement / np.sqrt(float(untied_a) * untied_b)
