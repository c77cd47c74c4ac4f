import pytest
from hypothesis import given
from hypothesis import strategies as st

from harness.catalogue import build
from suites import InputError
from suites.options import join_spec, split_spec
from suites.suite import Selection, spell_numbers


@pytest.mark.parametrize(
    ("spec", "name", "options"),
    [
        ("nm", "nm", {}),
        ("nm:centroid=running, label=a,b: c", "nm", {"centroid": "running", "label": "a,b: c"}),
        ("mine.py:solve:sigma=2", "mine.py:solve", {"sigma": "2"}),
        (r"C:\my work\mine.py:solve", r"C:\my work\mine.py:solve", {}),
        ("nm:label==1+1", "nm", {"label": "=1+1"}),
    ],
)
def test_specs(spec, name, options):
    assert split_spec(spec) == (name, options)
    assert split_spec(join_spec(name, options)) == (name, options)


@given(st.sets(st.integers(1, 40), min_size=1))
def test_spelled_numbers_parse_back(numbers):
    assert Selection.parse(dims=spell_numbers(numbers)).dims == tuple(sorted(numbers))


def test_options_take_any_case_and_notation():
    assert build("DE", {"Population": "1e2", "UPDATING": "Generational"}) == build(
        "de", {"population": 100, "updating": "generational"}
    )


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"wieght": "1"}, "Did you mean 'weight'"),
        ({"weight": "nan"}, "finite number"),
        ({"population": "4.5"}, "whole number"),
        ({"population": "3"}, "at least 4"),
        ({"updating": "generation"}, "Did you mean 'generational'"),
    ],
)
def test_bad_options_name_the_fix(options, message):
    with pytest.raises(InputError, match=message):
        build("de", options)
