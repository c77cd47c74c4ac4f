"""Budgets as users write them: 5000, 1000D or 25000SG."""

import re
from decimal import Decimal
from typing import NamedTuple

from suites.errors import InputError

MAX_BUDGET = 10**12


class Budget(NamedTuple):
    amount: float
    unit: str  # "" for evaluations, "D" for times n, "SG" (simplex gradients) for times n + 1

    @classmethod
    def parse(cls, given: object) -> "Budget":
        if isinstance(given, Budget):
            return given
        number = r"(?:\d+(?:_\d+)*\.?\d*|\.\d+)(?:E[+-]?\d{1,3})?"
        found = re.fullmatch(rf"({number})\s*\*?\s*(D|SG|)", str(given).strip().upper())
        amount = float(found[1]) if found else 0.0
        if not found or not 1 <= amount <= MAX_BUDGET or not (found[2] or amount.is_integer()):
            raise InputError(
                f"The budget {given!r} is not valid. Give 1 to {MAX_BUDGET:.0e} evaluations as 5000 or 1e4, "
                "as 1000D (times the dimension n), or as 25000SG (times n + 1)."
            )
        return cls(amount, found[2])

    def evaluations(self, dimension: int) -> int:
        # Decimal, so that 1.15D in 100 dimensions is 115 and not 114.
        return int(Decimal(str(self.amount)) * {"": 1, "D": dimension, "SG": dimension + 1}[self.unit])

    def __str__(self) -> str:
        return f"{self.amount:.15g}{self.unit}"
