"""The `mgh` suite, and single problems by their number."""

import operator
from dataclasses import dataclass

import numpy as np

from suites.builtin.mgh.definitions import DEFINITIONS, Definition
from suites.compiled import Vector
from suites.measures.indicator import Indicator
from suites.options import option
from suites.problem import Compiled, Problem
from suites.suite import Selection, Suite, pick
from suites.tools.errors import InputError


def problem(number: int, n: int | None = None, m: int | None = None) -> Problem:
    """One problem of Moré, Garbow and Hillstrom, at any size that it has.

    Parameters
    ----------
    number
        Its number in the paper, from 1 to 35.
    n
        The number of variables. It is free in 20 to 35, and by default the usual one.
    m
        The number of residuals. It is free in 6, 11, 12, 16, 18 and 32 to 35, and by default the usual one.

    Returns
    -------
    Problem
        Call it with a point, or give it to `harness.benchmark`. `f_opt` is None if the minimum is unknown.

    Raises
    ------
    InputError
        If there is no such problem, or it does not exist at that size.

    Examples
    --------
    >>> problem(1)([1, 1]), problem(11, n=3, m=99).name
    (0.0, 'Gulf research')
    """
    [number] = pick("MGH function", [_whole("The problem's number", number)], list(DEFINITIONS))
    definition = DEFINITIONS[number]
    n = definition.n if n is None else _whole("n", n)
    m = definition.usual_m(n) if m is None else _whole("m", m)
    _check_size(number, n, m)
    x0 = np.resize(definition.start(n) if callable(definition.start) else definition.start, n)
    data = definition.data(n, m) if callable(definition.data) else definition.data
    source = Compiled(definition.kernel, data)
    return classic(number, definition.name, x0, source, definition.minimum(n, m), _group(definition))


def classic(
    number: int, name: str, x0: Vector, source: Compiled, f_opt: float | None, group: str = ""
) -> Problem:
    """A problem of the Nelder-Mead papers: it has no box, and is scored by f - f_opt."""
    return Problem(
        function=number,
        indicator=Indicator.ERROR,
        name=name,
        x0=x0,
        source=source,
        f_opt=f_opt,
        precision=0.0 if f_opt == 0 else None,  # no sum of squares improves on 0
        group=group,
    )


def _whole(name: str, value: int) -> int:
    try:
        return operator.index(value)
    except TypeError:
        raise InputError(f"{name} must be a whole number, not {value!r}.") from None


def _check_size(number: int, n: int, m: int | None) -> None:
    if fault := _size_fault(DEFINITIONS[number], n, m):
        raise InputError(f"MGH {number} ({DEFINITIONS[number].name}) {fault}.")


def _size_fault(definition: Definition, n: int, m: int | None) -> str | None:
    """Why the problem does not exist at this size, if it does not. None stands for the usual m."""
    dims = definition.dims
    if not dims and n != definition.n:
        return f"has n = {definition.n}, not {n}"
    if dims and n not in dims:
        steps = f" in steps of {dims.step}" if dims.step > 1 else ""
        return f"takes n from {dims[0]} to {dims[-1]}{steps}, not {n}"
    if m is None:
        return None
    if definition.most_m is not None:
        valid = n <= m <= definition.most_m
        return None if valid else f"takes m from {n} to {definition.most_m} at n = {n}, not {m}"
    usual_m = definition.usual_m(n)
    return None if m == usual_m else f"has m = {usual_m} at n = {n}, not {m}"


def _group(definition: Definition) -> str:
    return "scalable" if definition.dims else "fixed size"


@dataclass(frozen=True)
class Mgh(Suite):
    """Each problem at its usual size, or with `--dims` every problem that exists at those sizes."""

    m: int | None = option(
        None, "the number of residuals, where it is free (6, 11, 12, 16, 18, 32-35)", low=1
    )

    def problems(self, selection: Selection) -> list[Problem]:
        groups = {number: _group(d) for number, d in DEFINITIONS.items()}
        numbers = selection.function_numbers({d.name: number for number, d in DEFINITIONS.items()}, groups)
        pick("instance", selection.instances, [1])
        if self.m is not None and not any(DEFINITIONS[number].most_m for number in numbers):
            raise InputError("None of these functions takes m. It is free in 6, 11, 12, 16, 18 and 32-35.")
        wanted = [(number, n) for number in numbers for n in selection.dims or [DEFINITIONS[number].n]]
        sizes = [(number, n) for number, n in wanted if not _size_fault(DEFINITIONS[number], n, None)]
        # Sizes that do not exist are skipped, unless that leaves nothing of a dimension or a named function.
        kept_numbers, kept_dims = {number for number, _ in sizes}, {n for _, n in sizes}
        for number, n in reversed(wanted):  # the scalable problems come last, and their errors say most
            if n not in kept_dims or (selection.functions is not None and number not in kept_numbers):
                _check_size(number, n, None)
        return [problem(number, n, self.m if DEFINITIONS[number].most_m else None) for number, n in sizes]
