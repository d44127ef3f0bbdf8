import pytest
from hypothesis import given
from hypothesis import strategies as st

from onelane.core.errors import InputError
from onelane.scenarios.units import format_quantity, parse_quantity


@pytest.mark.parametrize(
    ("kind", "texts", "value"),
    [
        (
            "length",
            ["300m", "0,3 km", "0,300 km", ".3KM", " 300\u00a0Metres", "3e2 m", "３００ m"],
            300,
        ),
        (
            "length",
            ["1 200 m", "1\u202f200m", "1'200 m", "1,200.0 m", "1.200,0 m", "1.200 km"],
            1200,
        ),
        ("length", ["1 mi", "5280 ft", "1760 yd"], 1609.344),
        ("time", ["10min", "600 s", "10 Min.", "600000 ms"], 600),
        ("speed", ["25 mph", "25 MI/H", "25 miles per hour", "11.176 m/s"], 11.176),
        ("speed", ["36 km/h", "36kph", "36 km / hr"], 10),
        ("flow", ["180 vph", "3 veh/min", "180/h", "180 vehicles per hour", "0.05 veh/s"], 0.05),
        ("share", ["10%", "10 %", "0,1", 0.1], 0.1),
        ("flow", [0, "0", 0.0, "0 veh/h"], 0),
    ],
)
def test_spellings_give_exactly_the_same_value(kind, texts, value):
    assert [parse_quantity(text, kind, place="x") for text in texts] == [value] * len(texts)


def test_a_default_unit_serves_only_bare_numbers():
    assert parse_quantity("2", "time", place="x", default_unit="min") == 120
    assert parse_quantity("2 s", "time", place="x", default_unit="min") == 2


@pytest.mark.parametrize(
    ("text", "kind", "part"),
    [
        ("1,200 m", "length", "1200 or 1.2"),
        ("1.200 veh/h", "flow", "1200 or 1.2"),
        (300, "length", '"300 m"'),
        ("30 km/h", "length", "is a speed"),
        ("10 m", "time", "is a length"),
        ("30 km/j", "speed", 'mean "km/h"'),
        ("-3 s", "time", "negative"),
        ("nan m", "length", "not a length"),
        (float("inf"), "share", "not a share"),
        (True, "share", "not a share"),
        ("1.2.3 m", "length", "not a length"),
        ("1e999 m", "length", "at most 100 km"),
        (10, "share", '"10%"'),
    ],
)
def test_refusals_name_the_place_and_the_remedy(text, kind, part, refused):
    refused(lambda: parse_quantity(text, kind, place="--flag"), "--flag", part)


@given(st.floats(0, 1), st.sampled_from(["length", "time", "speed", "flow", "share"]))
def test_formatting_loses_nothing(value, kind):
    assert parse_quantity(format_quantity(value, kind), kind, place="x") == value


@given(st.text("0123456789.,e+- 'mk/h%", max_size=12))
def test_any_text_is_a_length_in_range_or_an_input_error(text):
    try:
        value = parse_quantity(text, "length", place="x")
    except InputError as error:
        assert str(error).startswith("x is")
    else:
        assert 0 <= value <= 100_000
