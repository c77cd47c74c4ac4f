"""Uniform numbers as a function of a key, for functions that have no generator or no room for a table."""

from typing import Any

import numpy as np

from suites.compiled import inlined

# The constants of SplitMix64 (Steele, Lea and Flood, 2014).
GOLDEN = np.uint64(0x9E3779B97F4A7C15)
_FIRST = np.uint64(0xBF58476D1CE4E5B9)
_SECOND = np.uint64(0x94D049BB133111EB)


def uniforms(keys: Any) -> Any:
    """For each uint64 key a number in [0, 1) that looks unrelated to those of other keys.

    They are multiples of 2^-32, so a sum of up to two million is exact in any order.
    """
    keys = (keys ^ (keys >> np.uint64(30))) * _FIRST
    keys = (keys ^ (keys >> np.uint64(27))) * _SECOND
    return (keys >> np.uint64(32)) / 2.0**32


uniform = inlined(uniforms)  # of one key, in a kernel
