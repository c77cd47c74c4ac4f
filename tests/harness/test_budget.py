import pytest

from harness import InputError
from harness.records.budget import Budget


@pytest.mark.parametrize(
    ("text", "evaluations"),
    [
        ("5000", 5000),
        (1e4, 10_000),
        ("1e4", 10_000),
        ("1000d", 100_000),
        ("2.5E4sg", 2_525_000),
        ("1.15D", 115),
    ],
)
def test_budgets_in_100_dimensions(text, evaluations):
    budget = Budget.parse(text)
    assert budget.evaluations(100) == evaluations
    assert Budget.parse(str(budget)) == budget


@pytest.mark.parametrize(
    "text", ["0", "-5", "0D", "1.5", "D", "nan", "inf", "1e999", "1,000", "10X", "", True]
)
def test_bad_budgets(text):
    with pytest.raises(InputError, match="1000D"):
        Budget.parse(text)
