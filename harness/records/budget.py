"""Budgets as users write them: 5000, 1000D or 25000SG."""

import re
from collections.abc import Sequence
from decimal import Decimal
from typing import NamedTuple

from harness.records.run import Provenance, Run
from suites.options import plain_digits
from suites.tools.errors import InputError

MAX_BUDGET = 10**12


class Budget(NamedTuple):
    amount: float
    unit: str  # "" for evaluations, "D" for times n, "SG" (simplex gradients) for times n + 1

    @classmethod
    def parse(cls, given: object) -> "Budget":
        if isinstance(given, Budget):
            return given
        found = re.fullmatch(r"(?is)(.*?)\s*[*x×]?\s*(dim|d|n|sg|\(n\s*\+\s*1\))", text := str(given).strip())
        count, unit = found.groups() if found else (text, "")
        unit = "" if not unit else "SG" if unit[0] in "sS(" else "D"
        if isinstance(given, str):
            count = plain_digits("The budget", count)
        number = r"(?:\d+(?:_\d+)*\.?\d*|\.\d+)(?:E[+-]?\d{1,3})?"
        amount = float(count) if re.fullmatch(number, count.upper()) else 0.0
        if not 1 <= amount <= MAX_BUDGET or not (unit or amount.is_integer()):
            raise InputError(
                f"The budget {given!r} is not valid. Give 1 to {MAX_BUDGET:.0e} evaluations as 5000 or 1e4, "
                "as 1000D (times the dimension n), or as 25000SG (times n + 1)."
            )
        return cls(amount, unit)

    def evaluations(self, dimension: int) -> int:
        # Decimal, so that 1.15D in 100 dimensions is 115 and not 114.
        return int(Decimal(str(self.amount)) * {"": 1, "D": dimension, "SG": dimension + 1}[self.unit])

    def __str__(self) -> str:
        return f"{self.amount:.15g}{self.unit}"


def full_budget(runs: Sequence[Run], commands: Sequence[Provenance]) -> str:
    """The budget as it was typed, or else as one rule that gives every run's, or else "full"."""
    sizes = {(run.dimension, run.budget) for run in runs}
    typed = [str(command.settings["budget"]) for command in commands if "budget" in command.settings]
    for text in reversed(typed):
        if all(Budget.parse(text).evaluations(n) == budget for n, budget in sizes):
            return text
    for unit, extra in (("D", 0), ("SG", 1)):
        factors = {budget / (n + extra) for n, budget in sizes}
        if len(factors) == 1 and (factor := factors.pop()).is_integer():
            return f"{factor:.0f}{unit}"
    return str(runs[0].budget) if len({budget for _, budget in sizes}) == 1 else "full"
