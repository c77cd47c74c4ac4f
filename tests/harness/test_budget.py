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
        ("1.125D", 112),
        ("100n", 10_000),
        ("10 * (n+1)", 1010),
        ("10,000", 10_000),
        ("10 000", 10_000),
        ("1k", 1000),
        ("1.5kD", 150_000),
        ("2M", 2_000_000),
    ],
)
def test_budgets_in_100_dimensions(text, evaluations):
    budget = Budget.parse(text)
    assert budget.evaluations(100) == evaluations
    assert Budget.parse(str(budget)) == budget


@pytest.mark.parametrize(
    "text", ["0", "-5", "0D", "1.5", "D", "nan", "inf", "1e999", "1,5", "1,5D", "10X", "", True]
)
def test_bad_budgets(text):
    with pytest.raises(InputError, match="1000D"):
        Budget.parse(text)


@pytest.mark.parametrize(("text", "meant"), [("1.000", "1000"), ("2.500D", "2500"), ("1.000.000", "1000000")])
def test_a_dot_that_may_mark_thousands_is_refused(text, meant):
    with pytest.raises(InputError, match=f"ambiguous.*Write {meant}"):
        Budget.parse(text)
