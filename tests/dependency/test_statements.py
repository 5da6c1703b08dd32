import contextlib

import pytest
from hypothesis import given
from hypothesis import strategies as st

from relnb import Dependencies, InputError
from relnb.dependency import DataFlow

PIECES = [*"()|,~;#'\"\n =&", "P(", "a", "b", "c", "<=", ") = 0.5\n", "1e-9", "independent(", "->"]


@pytest.mark.parametrize(
    "text",
    [
        "P(a) = 0.9\nP(b | ~a) = 0.25",
        "\ufeffp( a )==90%  # the sensor's; new\r\n\r\nP(b|!a)=1/4\r\n",
        "P(¬a) = 1 in 10; P(~'b' | ~\"a\") = 0,75",
        "P(a) ≥ 0.9; P(a) ≤ 0.9; P(~a & b) = 2.5e-2",
    ],
)
def test_ways_to_write_the_same(text):
    assert Dependencies(text, positive=False).range("P(b, ~a)") == (0.025, 0.025)


def test_names_are_spelt_as_in_structures_and_run_in_the_order_named():
    known = Dependencies('P("pump (#2); old" | Tür) = 0.9; P(v1.2-b) = 0.5')
    assert known.components == ("pump (#2); old", "Tür", "v1.2-b")
    assert known.failure_range("v1.2-b & Tür").low == 0.5


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("# nothing", "empty"),
        (None, "expected text"),
        ("P(a) = 0.9\nP(b) = 1.2", "value on line 2 is '1.2'"),
        ("P(a) = -1e-9", "from 0 to 1"),
        ("P(a) = ", "line 1 is empty"),
        ("P(a) 0.9", "expected =, <= or >="),
        ("P(a = 0.9", "Line 1.*cannot be read"),
        ("P(a | b | c) = 0.9", "comes once"),
        ("P(a b) = 0.9", "found 'a b'"),
        ("P(a | ) = 0.9", "found nothing"),
        ("P(a | a) = 0.9", "repeats the event"),
        ("P(a, ~a) = 0", "event is impossible"),
        ("independent(a, b, c)", "one pair a line"),
        ("P(a) = __import__('os')", "Give a number"),
        ("".join(f"P(c{i}) = 0.9;" for i in range(13)), "13 components, and the limit is 12"),
        ("P(a) = 0.9\n" * 301, "limit of 300"),
        ("(" * 100_001, "Shorten"),
    ],
    ids=lambda value: repr(value)[:24],
)
def test_bad_text(text, message):
    with pytest.raises(InputError, match=message):
        Dependencies(text)


@given(st.text(max_size=40) | st.lists(st.sampled_from(PIECES), max_size=25).map("".join))
def test_any_text_gives_a_result_or_an_input_error(text):
    for read in Dependencies, DataFlow, Dependencies("P(a) = 0.9; P(b) = 0.9").range:
        with contextlib.suppress(InputError):
            assert read(text) is not None


QUERIES = ["a", "~b", "c", "b | a", "~c | ~a", "c | a, b", "a, ~c", "~a | ~b, ~c"]
LINES = st.builds(
    "P({}) {} {}".format,
    st.sampled_from(QUERIES),
    st.sampled_from(["=", "<=", ">="]),
    st.sampled_from(["0", "1", "0.5", "0.9", "1e-9"]),
) | st.sampled_from(["independent(a, b)", "independent(b, c | a)"])


@given(st.lists(LINES, min_size=1, max_size=6), st.booleans())
def test_any_statements_give_ordered_ranges_or_an_input_error(lines, positive):
    with contextlib.suppress(InputError):
        table = (
            Dependencies("\n".join(lines), positive=positive).conditionals(most_given=1).dropna()
        )
        assert ((table["low"] >= 0) & (table["low"] <= table["high"]) & (table["high"] <= 1)).all()
