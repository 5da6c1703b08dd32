import contextlib
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from relnb import InputError
from relnb.files import NamedBytes
from relnb.qualification import Draft, load_draft
from relnb.qualification.tables import TypedSheet

VERSION_1 = Path(__file__).with_name("version_1.json")
TEXT = st.text(max_size=6)


def load(text):
    return load_draft(NamedBytes("saved.json", text.encode()))


def test_a_version_1_file_opens_whole():
    security = (("Availability", "1", "7"), ("=1+1", "80 %", "1"), ("Backup", "n/a", ""))
    unfinished = ((" unfinished ", "1.2", ""), ("", "", ""))
    sheets = (
        TypedSheet("security", "750", "54", "15", "certified", security),
        TypedSheet("Größe", "", "ask the lab", "", "1,5", unfinished),
    )
    structure = 'security & "Größe"  # to be checked'
    assert load_draft(VERSION_1) == Draft(structure, "1,250", "2", "20%", "0,05", sheets)
    assert sheets[0].read().weighted_failures == 11


@given(
    st.tuples(*[TEXT] * 5),
    st.lists(
        st.builds(TypedSheet, *[TEXT] * 5, st.lists(st.tuples(TEXT, TEXT, TEXT)).map(tuple)),
        max_size=3,
    ),
)
def test_anything_typed_comes_back(settings, sheets):
    draft = Draft(*settings, tuple(sheets))
    assert load_draft(NamedBytes("saved.json", draft.to_bytes())) == draft
    with contextlib.suppress(InputError):
        draft.qualify()


def test_saving_replaces_a_file_and_leaves_nothing_else(tmp_path):
    for draft in (Draft("first"), Draft("second \ud800")):
        assert load_draft(draft.save(tmp_path / "work.json")) == draft
    with pytest.raises(InputError, match="cannot be written"):
        draft.save(tmp_path / "absent" / "work.json")
    with pytest.raises(InputError, match=r"End its name in \.json"):
        draft.save(tmp_path / "sheets.xlsx")
    assert [path.name for path in tmp_path.iterdir()] == ["work.json"]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"version": 1', '"version": 2', "Upgrade relnb"),
        ("relnb-srqm", "other", "not a saved SRQM file"),
        ('"ratio"', '"remark": "", "ratio"', "adds 'remark'"),
        ('"ratio"', '"ratio": "3", "ratio"', "two entries"),
        ('"runs": "54"', '"runs": null', "Sheet 1 has a malformed 'runs'"),
        ('["", "", ""]', '[""]', "Sheet 2 has a malformed test"),
        pytest.param('"2"', "[" * 100_000, "not valid JSON", id="deep"),
    ],
)
def test_bad_files_are_named(old, new, message):
    with pytest.raises(InputError, match=f"saved.json: .*{message}"):
        load(VERSION_1.read_text("utf-8").replace(old, new))


@given(st.integers(0, 550), st.integers(0, 20), st.text('[]{}",:1', max_size=3))
def test_a_damaged_file_is_read_or_refused(start, length, patch):
    text = VERSION_1.read_text("utf-8")
    with contextlib.suppress(InputError):
        assert isinstance(load(text[:start] + patch + text[start + length :]), Draft)
