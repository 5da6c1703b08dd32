import contextlib

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from relnb import InputError, Structure
from relnb.structure import Component, Redundant, Series
from relnb.structure.language import write, write_name
from tests.structure.oracles import texts, truth_table


def test_and_binds_tighter():
    a, b, c = map(Component, "abc")
    assert Structure("a & b  # a remark\n | c").root == Redundant((Series((a, b)), c))


def test_names_in_any_script_and_in_quotes():
    names = ("Größe", "传感器", "हिन्दी", "2nd-pump.v1", "choice", "of", "S/W & more", "Bob's", "7")
    text = """Größe & 传感器 & हिन्दी & 2nd-pump.v1 & choice & of & 'S/W & more' & "Bob's" & '7'"""
    assert Structure(text).components == names


def test_two_encodings_of_a_letter_are_one_component():
    assert Structure("\u00e9 | e\u0301").failure_probability({"e\u0301": 0.1}) == 0.1


@pytest.mark.parametrize("shares", [("0,25", "0,75"), ("25 %", "75%"), ("1/4", "7.5e-1")])
def test_spellings_of_a_share(shares):
    assert Structure("choice({}: a, {}: b)".format(*shares)).root.shares == (0.25, 0.75)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "column 1: expected a component but found the end"),
        ("a & & b", "column 5: expected a component but found '&'"),
        ("a & (b | c", "column 11: .* Close the bracket"),
        ("a & b)", "column 6: .* Remove it"),
        ("a and b", "column 3: .*found 'and'"),
        ("a+b", "column 2: '\\+' has no meaning"),
        ("a &\n  'b", "line 2, column 3: this quotation"),
        ("x & 4 of (a, b, c)", "column 5: .* from 1 to 3"),
        ("1.5 of (a, b)", "whole number"),
        ("2 of a", "column 6"),
        ("choice(0.7: a, 0.2: b)", "column 1: the shares of this choice sum to 0.9"),
        ("choice(1.5: a, -0.5: b)", "column 8: the share is '1.5'"),
        ("choice(a, b)", "column 8: expected a share"),
        pytest.param("(" * 100_000 + "a", "column 101: .* limit of 100", id="deep"),
        pytest.param("a & " * 300_000, "limit is 1,000,000", id="long"),
        (None, "Give text"),
    ],
)
def test_errors_point_at_their_column(text, message):
    with pytest.raises(InputError, match=message):
        Structure(text)


def test_the_pointer_stands_under_the_fault():
    with pytest.raises(InputError) as caught:
        Structure("a & | b")
    assert str(caught.value).endswith("\n  a & | b\n      ^")


@given(texts())
def test_written_text_is_the_same_system(text):
    structure = Structure(text)
    assert truth_table(Structure(write(structure.root))) == truth_table(structure)


@given(st.text("ab \"'#(1.-é&", min_size=1).filter(str.strip))
def test_any_name_can_be_written(name):
    assert Structure(write_name(name)).components == (name,)


PIECES = [*"ab&|(),:'\"#\n 2", " of ", "choice(", "0.5:", "1:", "²", "1e999"]


@settings(max_examples=500)
@given(st.text() | st.lists(st.sampled_from(PIECES)).map("".join))
def test_any_text_is_read_or_refused(text):
    with contextlib.suppress(InputError):
        assert Structure(text).cut_sets()
