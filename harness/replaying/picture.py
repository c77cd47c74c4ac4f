"""A replayed search as a picture: its path over the contours in 2-D, and otherwise its coordinates."""

import math
import time
import warnings
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from harness.exchange.kinds import PICTURE, PICTURE_MARK
from harness.exchange.outputs import replacing_bytes
from harness.replaying.rerun import Replay
from suites.compiled import Matrix
from suites.problem import Problem, Space

MAX_POINTS = 5000
MAX_COORDINATES = 20
GRID, LEAST_GRID = 120, 8  # points along each side, for the contours
CONTOUR_SECONDS = 5.0  # a slow function gets a coarser grid


def draw(replay: Replay, path: Path) -> None:
    problem, stored = replay.problem, replay.stored
    counts, values, x = replay.points[:, 0], replay.points[:, 1], replay.points[:, 1 + problem.objectives :]
    some = np.unique(np.linspace(0, len(counts) - 1, min(len(counts), MAX_POINTS)).astype(int))
    figure = Figure(figsize=(12, 5), layout="constrained")
    left, right = figure.subplots(1, 2)
    place = f"f{stored.function} {stored.name}, n = {stored.dimension}, instance {stored.instance}"
    title = f"{stored.algorithm} on {place}"
    figure.suptitle(title.replace("$", r"\$"))
    falling = np.nan_to_num(problem.signs[0] * values, nan=np.inf, posinf=np.inf)
    best = np.minimum.accumulate(falling)
    with warnings.catch_warnings(action="ignore"):
        if problem.dimension == 2 and problem.space is Space.CONTINUOUS:
            _contours(left, problem, x)
            dots = left.scatter(*x[some].T, c=counts[some], s=7, cmap="viridis", linewidths=0)
            figure.colorbar(dots, ax=left, label="evaluation")
            steps = x[np.flatnonzero(np.diff(best, prepend=np.inf) < 0)]
            left.plot(*steps.T, color="#d55e00", linewidth=1.2, label="improvements")
            left.plot(*steps[-1:].T, "*", color="#d55e00", markersize=13, label="least f")
            left.plot(*problem.x0, "s", color="black", label="x0")
            left.set(xlabel="x1", ylabel="x2")
        else:
            for j in range(min(problem.dimension, MAX_COORDINATES)):
                left.plot(counts[some], x[some, j], ".", markersize=2.5, label=f"x{j + 1}")
            left.set(xlabel="evaluation", ylabel="coordinates")
        marker_scale = 1 if problem.dimension == 2 else 4
        left.legend(fontsize=8, ncols=1 + problem.dimension // 6, markerscale=marker_scale)
        if problem.objectives == 2:
            right.scatter(*replay.points[some, 1:3].T, c=counts[some], s=7, linewidths=0)
            right.set(xlabel="f1", ylabel="f2")
        else:
            known = problem.f_opt is not None and not problem.constrained and best[-1] >= problem.f_opt
            origin = problem.f_opt if known and problem.f_opt is not None else best[-1]
            at, reference = counts[some], "f_opt" if known else "its best value"
            right.plot(at, falling[some] - origin, ".", color="#9db4c8", markersize=3, label="each point")
            right.step(at, best[some] - origin, where="post", color="#d55e00", label="best so far")
            right.set(xlabel="evaluation", ylabel=f"distance of f from {reference}")
            if (np.isfinite(falling) & (falling > origin)).any():
                right.set_yscale("log", nonpositive="mask")
            right.legend(fontsize=8)
        metadata = {"Creator": f"{PICTURE_MARK}, drawn by Matplotlib"}
        with replacing_bytes(path, PICTURE) as file:
            figure.savefig(file, format=path.suffix[1:].lower(), dpi=110, metadata=metadata)


def _contours(axes: Any, problem: Problem, x: Matrix) -> None:
    """Over the box if there is one, and else over most of the points. Levels are quantiles of f."""
    lower, upper = problem.search_box if problem.box else np.quantile(x, [0.01, 0.99], axis=0)
    lower, upper = np.minimum(lower, problem.x0), np.maximum(upper, problem.x0)
    margin = np.where(upper > lower, 0.08 * (upper - lower), 0.5)
    xlim, ylim = zip(lower - margin, upper + margin)
    axes.set(xlim=xlim, ylim=ylim)
    if not problem.bounded:
        lower, upper = lower - margin, upper + margin

    def value(point: Any) -> float:
        with suppress(Exception):
            return float(np.ravel(problem(point))[0])
        return math.nan

    began = time.perf_counter()
    value(problem.x0)
    size = min(GRID, int(math.sqrt(CONTOUR_SECONDS / max(time.perf_counter() - began, 1e-9))))
    if size >= LEAST_GRID:
        across, up = np.linspace(lower, upper, size).T
        heights = np.ma.masked_invalid([[value((a, b)) for a in across] for b in up])
        shares = np.linspace(0.05, 0.98, 16) ** 2  # most levels are low, where the search ends
        levels = np.unique(np.quantile(heights.compressed(), shares)) if heights.count() else np.empty(0)
        if len(levels) > 1:
            axes.contour(
                across, up, heights, levels, colors="#b9c2cd", linewidths=0.7, linestyles="solid", zorder=0
            )
