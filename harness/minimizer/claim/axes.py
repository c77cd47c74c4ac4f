"""Steps along the axes from a claimed minimum. They find slopes and plateaus, and how long a step must be."""

import math
from itertools import combinations, product

import numpy as np

from harness.minimizer.claim.standard import PROBE, Standard
from suites.compiled import Vector

REACH = 10.0  # where f stays level, steps grow to this many times the variable's scale or size
MOST_SHORTENINGS = 8
MOST_PAIRED = 8  # integer variables, up to which moves of two at once are tried too


def search_axes(standard: Standard) -> tuple[Vector, Vector]:
    """For each variable, a step over which f changes clearly, and that change: 0 if there is none."""
    steps, changes = standard.probes.copy(), np.zeros(len(standard.probes))
    for j in np.flatnonzero(standard.around.free).tolist():
        steps[j] = step = _step_from_zero(standard, j) if standard.at_zero[j] else float(steps[j])
        sides = [_search_side(standard, j, step, sign) for sign in (1, -1)]
        if clear := [side for side in sides if side is not None]:
            changes[j], steps[j] = min(clear)
    return steps, changes


def _step_from_zero(standard: Standard, j: int) -> float:
    """Zero has no size, so the step shrinks until it changes f about as much as the other variables do."""
    step = PROBE * float(standard.lengths[j])
    usual = max(standard.variation / PROBE, PROBE * standard.fall, standard.clear)
    for _ in range(MOST_SHORTENINGS):
        if max([standard.rise_at(standard.around.moved(j, side)) for side in (step, -step)]) <= usual:
            break
        step *= PROBE
    return step


def _search_side(standard: Standard, j: int, step: float, sign: int) -> tuple[float, float] | None:
    """The first clear change of f on one side, and its step. None if f is level to the reach or a bound."""
    around = standard.around
    # A start at 0 says nothing of a variable's unit, which may be that of any other.
    scale = around.scale.max() if around.x0[j] == 0 else around.scale[j]
    reach, bound = REACH * max(scale, abs(around.x[j])), (around.lower, around.upper)[sign > 0][j]
    level_until = 0.0
    while not (change := _clear_change(standard, y := around.moved(j, sign * step))):
        if step >= reach or y[j] == bound:
            return None
        growth = 4 if step > 1e-4 * reach else 100
        level_until, step = step, min(reach, max(growth * step, 1e-30 * reach))
    # A long step may have passed over a lower terrace, which would begin where this one ends.
    while level_until and step > 1.5 * level_until + around.whole[j]:
        middle = math.sqrt(level_until) * math.sqrt(step)
        if there := _clear_change(standard, around.moved(j, sign * middle)):
            step, change = middle, there
        else:
            level_until = middle
    return change, step


def _clear_change(standard: Standard, y: Vector) -> float:
    """0 where f is level, or is lower by too little to refute the claim."""
    rise = standard.rise_at(y)
    is_level = abs(rise) <= standard.clear or (rise < 0 and standard.around.is_feasible(y))
    return 0.0 if is_level else abs(rise)


def widen(standard: Standard, steps: Vector, changes: Vector) -> tuple[Vector, Vector]:
    """Cautious steps grow until they matter to f, or a descent could hardly move those variables."""
    around, steps, changes = standard.around, steps.copy(), changes.copy()
    enough = max(standard.variation / 10, standard.clear)
    longest = np.where(standard.at_zero, np.inf, PROBE * np.maximum(standard.lengths, around.scale))
    for j in np.flatnonzero(around.real).tolist():
        while changes[j] < enough and (step := min(10 * steps[j], longest[j])) > 2 * steps[j]:
            for side in (step, -step):
                standard.rise_at(around.moved(j, side))
            if (change := around.least_change(j, step)) <= 2 * changes[j]:
                break
            steps[j], changes[j] = step, change
    return steps, changes


def try_pairs_of_integers(standard: Standard) -> None:
    around = standard.around
    whole = np.flatnonzero(around.whole & around.free).tolist()
    if len(whole) > MOST_PAIRED:
        return
    for pair, move in product(combinations(whole, 2), product((1, -1), repeat=2)):
        y = around.x.copy()
        y[list(pair)] += move
        standard.rise_at(np.clip(y, around.lower, around.upper))
