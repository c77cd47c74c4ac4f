"""The options that a tuning varies: `NAME=LOW:HIGH`, then `:STEP` or `:log` if wanted."""

import inspect
import math
import re
from decimal import Decimal
from typing import NamedTuple, get_args

from algorithms.solver import Solver
from harness.plugins.solvers import UserSolver
from suites.options import convert, declared, known_key
from suites.tools.errors import InputError

# Rojec et al., section 3: each coefficient is c0 + c1 / n.
SCHEMA_BOX = (
    *("alpha=0.80:1.20:0.01", "alpha_n=0.20:0.60:0.01"),
    *("beta=0.85:1.25:0.01", "beta_n=0.35:0.75:0.01"),
    *("gamma=0.65:1.05:0.01", "gamma_n=-0.50:-0.10:0.01"),
    *("delta=0.05:0.45:0.01", "delta_n=-0.40:0.00:0.01"),
)
DIGITS = 3  # the significant digits of a range that is given no step


class Parameter(NamedTuple):
    name: str
    low: Decimal
    high: Decimal
    step: Decimal | None  # None on a logarithmic scale
    whole: bool

    def at(self, share: float) -> str:
        """The value, as text, that lies this share of the way from low to high."""
        if self.step is None:
            number = math.exp((1 - share) * math.log(self.low) + share * math.log(self.high))
            rounded = Decimal(round(number) if self.whole else f"{number:.{DIGITS}g}")
            value = min(max(rounded, self.low), self.high)
        else:
            steps = int((self.high - self.low) / self.step)
            value = self.low + self.step * min(int(share * (steps + 1)), steps)  # the ends get a full cell
        return str(int(value)) if self.whole else repr(float(value))


def parse_parameter(text: str, solver: Solver, owner: str) -> Parameter:
    found = re.fullmatch(r"\s*([\w-]+)\s*=([^:]+):([^:]+)(?::([^:]+))?", text)
    if not found:
        raise InputError(
            f"--param takes NAME=LOW:HIGH, NAME=LOW:HIGH:STEP or NAME=LOW:HIGH:log, not {text!r}."
        )

    def number(word: str) -> Decimal:
        return Decimal(repr(convert(f"Each number in --param {text}", float, word)))

    low, high, scale = number(found[2]), number(found[3]), (found[4] or "").strip().lower()
    step = None if scale in ("", "log") else number(scale)
    if not low < high or (step is not None and not 0 < step <= high - low) or (scale == "log" and low <= 0):
        raise InputError(
            f"--param {text}: LOW must be below HIGH, above 0 for log, and STEP fit between them."
        )
    all_whole = all(value == value.to_integral_value() for value in (low, high, step or low))
    name, whole = _option(solver, owner, found[1], written_whole=all_whole and "." not in text)
    if whole and not all_whole:
        raise InputError(f"--param {text}: {name} takes whole numbers.")
    if not scale:
        step = Decimal(1) if whole else Decimal(10) ** ((high - low).adjusted() - DIGITS + 1)
    return Parameter(name, low, high, step, whole)


def _option(solver: Solver, owner: str, name: str, written_whole: bool) -> tuple[str, bool]:
    """The option's proper name, and whether it takes whole numbers."""
    if isinstance(solver, UserSolver):
        parameters = inspect.signature(solver.function).parameters
        name = next((key for key in parameters if key.lower() == name.lower().replace("-", "_")), name)
        default = solver.options.get(name, parameters[name].default if name in parameters else None)
        return name, written_whole and type(default) is int
    cls: type = type(solver)
    kinds = {field.name: {kind, *get_args(kind)} for field, kind in declared(cls)}
    numeric = [key for key, kind in kinds.items() if kind & {int, float}]
    name = known_key(name, numeric, f"numeric option of {owner}")
    return name, int in kinds[name]
