import contextlib
import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from relnb import InputError
from relnb.dependency.versions import source_metrics

PYTHON = """\
# Grüße: a comment is not code
def f(x):
    for y in x:
        if y:
            return 1

def g(x):
    return x
"""
C = "int f(int x) {\n  /* if */\n  while (x) {\n    if (x && 1) x--;\n  }\n  return x;\n}\n"


def test_python_counted_by_hand():
    # Operators: def ( ) : for in if return, 15 in all. Operands: f g x y 1, 9 in all.
    expected = {"complexity": 3, "volume": 24 * math.log2(13), "vocabulary": 13}
    row = source_metrics({"a.py": PYTHON}).loc["a"].to_dict()
    assert row == pytest.approx(expected | {"nesting": 2, "lines": 6})


def test_c_counted_by_hand():
    row = source_metrics({"a.c": C}).loc["a"]
    assert row[["complexity", "vocabulary", "nesting", "lines"]].tolist() == [4, 14, 2, 6]


def test_code_outside_functions_counts():
    row = source_metrics({"a.py": "for x in y:\n    if x:\n        print(x)\n"}).loc["a"]
    assert row[["complexity", "nesting", "lines"]].tolist() == [3, 2, 3]


def test_encodings_and_line_ends_do_not_matter(tmp_path):
    for encoding, end in [
        ("utf-8", "\n"),
        ("utf-8-sig", "\r\n"),
        ("utf-16", "\r"),
        ("cp1252", "\n"),
    ]:
        (tmp_path / f"{encoding}.py").write_bytes(PYTHON.replace("\n", end).encode(encoding))
    table = source_metrics(tmp_path / "*.py")
    assert (len(table), len(table.drop_duplicates())) == (4, 1)


def test_a_folder_a_version_and_nothing_is_run(tmp_path):
    for name in ("ann", "bo"):
        (tmp_path / name).mkdir()
        (tmp_path / name / "main.py").write_text(f"open({str(tmp_path / 'ran')!r}, 'w')\n")
    assert list(source_metrics(tmp_path / "*" / "main.py").index) == ["ann", "bo"]
    assert not (tmp_path / "ran").exists()


@pytest.mark.parametrize(
    ("sources", "message"),
    [
        ({}, "empty"),
        ({"a.txt": "x"}, "a.txt: Its ending"),
        ({"a.py": "# nothing\n"}, "a.py: It holds no code"),
        ({"a.py": "x\n" * 200_000}, "larger than 200,000"),
        ({"a.py": "\x01\x02" * 50}, "not text"),
        ({"a.py": 3}, "Give its text"),
        ("no such file.py", "no file"),
    ],
)
def test_bad_input(sources, message):
    with pytest.raises(InputError, match=message):
        source_metrics(sources)


PIECES = [
    "def f(",
    ")",
    "{",
    "}",
    "if ",
    "else",
    ":",
    "\n",
    "    ",
    '"',
    "/*",
    "#",
    "x",
    "fn ",
    "<",
]


@given(
    st.sampled_from(["py", "c", "java", "js", "rs", "rb", "go"]),
    st.lists(st.sampled_from(PIECES) | st.text(max_size=3), max_size=30),
)
def test_any_text_gives_metrics_or_an_input_error(ending, pieces):
    with contextlib.suppress(InputError):
        assert source_metrics({f"a.{ending}": "".join(pieces)}).loc["a", "complexity"] >= 1
