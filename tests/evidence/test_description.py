import contextlib

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from relnb import InputError, Structure
from relnb.evidence.description import read_description


@pytest.mark.parametrize(
    "line",
    [
        "a: 1,200 runs, 2 failures, cost 1.5",
        "a = 1200; 2 Failures; cost = 1,5  # from the rig",
        "  a : cost 1.5, failures: 2, runs=1.2e3",
        "'a': 1 200 runs 2 failures cost 1.5",
        "a: 1200\na: 2 failures\r\na: cost 3/2",
    ],
)
def test_ways_to_write_a_component(line):
    read = read_description(f"a\n{line}")
    assert (read.runs, read.failures, read.costs) == ({"a": 1200}, {"a": 2}, {"a": 1.5})


def test_a_structure_over_several_lines_and_awkward_names():
    read = read_description(
        'runs: 5\n"x: (#""" & choice(  # a comment)\n70%: runs,\n3/10: größe)\n\n'
        '"x: (#""": 7\ngröße: 9'
    )
    assert read.structure == Structure('"x: (#""" & choice(0.7: runs, 0.3: größe)')
    assert read.runs == {"runs": 5, 'x: (#"': 7, "größe": 9}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a\na: 5\na: 6", "Line 3: the number of runs of 'a' is given twice"),
        ("a\na: 5, 1", "given twice"),
        ("a\na: many", "Line 2: the number of runs of 'a' is 'many'"),
        ("a\na: 5 runs, 2 fialures", "'2 fialures'"),
        ("a\na:", "Line 2 has nothing"),
        ("a: 5\nb: 5\na & & b", "line 3"),
    ],
)
def test_errors_name_their_place(text, message):
    with pytest.raises(InputError, match=message):
        read_description(text)


PIECES = [
    "a",
    "b",
    ":",
    "=",
    " ",
    "\n",
    ",",
    "5",
    "runs",
    "failure",
    "cost",
    "(",
    ")",
    '"',
    "#",
    "&",
]


@settings(max_examples=300)
@given(st.text() | st.lists(st.sampled_from(PIECES)).map("".join))
def test_any_text_is_read_or_refused(text):
    for whole in (text, f"a\na: {text}"):
        with contextlib.suppress(InputError):
            assert all(count >= 0 for count in read_description(whole).runs.values())
