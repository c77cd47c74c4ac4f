"""Scores on bbob in 5-D at 1000D, beside figures measured with other implementations."""

import numpy as np
import pytest

import suites
from algorithms.driver import run
from harness.catalogue import build
from suites.measures.trace import TARGETS


@pytest.mark.parametrize(
    ("name", "low", "high"), [("nm", 0.56, 0.70), ("de", 0.27, 0.32), ("random", 0.05, 0.15)]
)
def test_score(name, low, high):
    hits = [
        np.isfinite(
            run(build(name), problem, 5000, seed, restarts=True).trace.hitting_times(TARGETS, problem.f_opt)
        )
        for seed, problem in enumerate(suites.get("bbob", dims=5, instances="1-5"))
    ]
    assert low <= np.mean(hits) <= high
