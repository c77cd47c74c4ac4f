"""Steps along the constraints that are active at a claimed minimum.

A descent can miss these ways down: it fails where constraints repeat each other, and it is slow to leave a
maximum on a curved one.
"""

import itertools

import numpy as np
from scipy.linalg import null_space

from harness.minimizer.claim.box import STEP, Box

ACTIVE = 1e-4  # a constraint or a bound is active within this distance, in the box's coordinates
LENGTHS = (STEP, STEP / 8)


def follow_edges(box: Box) -> None:
    centre = np.zeros(box.dimension)
    if not box.constrained or not (is_active := box.g(centre) > -ACTIVE).any():
        return
    low, high = box.sides(1.0)
    at_bounds = np.eye(box.dimension)[np.minimum(-low, high) < ACTIVE]
    tangents = null_space(np.vstack([box.normals(centre)[is_active], at_bounds]), rcond=1e-6).T
    for length, tangent, sign in itertools.product(LENGTHS, tangents, (1, -1)):
        box.f(box.projected(sign * length * tangent))
