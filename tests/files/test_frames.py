import io
import warnings

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pandas.testing import assert_frame_equal

from relnb import InputError, extract_demands, read_log
from relnb.files import (
    LogWarning,
    NamedBytes,
    find_column,
    frames,
    preview_log,
    read_table,
    write_csv,
    write_excel,
)


def upload(content):
    return NamedBytes("table.csv", content.encode() if isinstance(content, str) else content)


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("a;b\nx;1,25\ny;1.200", {"a": ["x", "y"], "b": [1.25, 1200]}),
        ('a,b\nx,"1,200"\ny,3', {"a": ["x", "y"], "b": [1200, 3]}),
        ("a;b\nx;1,000\ny;3", {"a": ["x", "y"], "b": ["1,000", "3"]}),
        ("a,b\nNone,007\nNA,8", {"a": ["None", "NA"], "b": ["007", "8"]}),
        ("a,b\nx,tbd\ny,1\nz,2", {"a": ["x", "y", "z"], "b": ["tbd", "1", "2"]}),
        ("a,b\n,-\nx,1\ny,2", {"a": ["x", "y"], "b": [1, 2]}),
        ("a,b\nx,1\ny,2\nTotal,3", {"a": ["x", "y"], "b": [1, 2]}),
        ("a,b\nx,1\ny,2\ntotal,4", {"a": ["x", "y", "total"], "b": [1, 2, 4]}),
        ("a,b\n#1,1\n#2,2", {"a": ["#1", "#2"], "b": [1, 2]}),
        ("cell name\nfile store\nweb shop", {"cell name": ["file store", "web shop"]}),
        ("input,0,1\n5,1,0\n6,0,0", {"input": [5, 6], "0": [1, 0], "1": [0, 0]}),
        ("a,b\nx,ok\n2,no\n3,ok", {"a": ["x", "2", "3"], "b": ["ok", "no", "ok"]}),
        ("a,b\nn/a,ok\n2,no\n3,no", {"a": [np.nan, 2, 3], "b": ["ok", "no", "no"]}),
        ("a,b\n", {"a": [], "b": []}),
    ],
)
def test_small_tables(content, expected):
    assert_frame_equal(read_table(upload(content)), pd.DataFrame(expected), check_dtype=False)


def test_a_table_as_typed():
    read = read_table(upload("a,b\nn/a,1.0\n#DIV/0!,2\nTotal,3"), text=True)
    assert read.to_dict("list") == {"a": ["n/a", "#DIV/0!"], "b": ["1.0", "2"]}


def test_a_short_last_row_is_kept_in_a_table_and_reported_in_a_log():
    source = upload("t,gear,remark\n0,1,dry\n1,2")
    assert len(read_table(source)) == 2
    with pytest.warns(LogWarning, match="cut short"):
        assert len(read_log(source)) == 1


def test_typed_and_true_numbers_in_a_workbook():
    frame, stream = pd.DataFrame({"a": ["1.200", "2,5", 1.125], "b": [1.125] * 3}), io.BytesIO()
    frame.to_excel(stream, index=False)
    read = read_table(upload(stream.getvalue()))
    assert read.to_dict("list") == {"a": [1200, 2.5, 1.125], "b": [1.125] * 3}


def test_real_logs_read_as_pandas_reads_them(public_data):
    for name in ("w203_gearbox.csv", "cobb_manual_gearbox.csv"):
        path = public_data / "logs" / name
        assert_frame_equal(read_log(path), pd.read_csv(path))


def test_a_preview_does_not_read_the_rest():
    source = upload("t,gear\n" + "0.5,N\n" * 900_000 + "too,many,cells\n")
    assert preview_log(source, rows=3).to_dict("list") == {"t": [0.5] * 3, "gear": ["N"] * 3}
    with pytest.raises(InputError, match="Line 900,002"):
        read_log(source)


def test_a_preview_gives_each_signal_of_a_long_log_a_column():
    preview = preview_log(upload("time,name,value\n0,gear,N\n2,gear,1\n1,speed,3.5\n"))
    assert preview.astype(object).fillna(-1).to_numpy().tolist() == [
        [0, "N", -1],
        [1, -1, 3.5],
        [2, "1", -1],
    ]


def test_a_table_past_the_limit_is_refused(monkeypatch):
    monkeypatch.setattr(frames, "LARGEST_TABLE", 1 << 20)
    with pytest.raises(InputError, match="over 1 MB"):
        read_table(upload("a,b\n" * 300_000))


def test_find_column():
    assert find_column(["gear", "Gear"], "Gear") == "Gear"
    with pytest.raises(InputError, match="fits the columns 'gear', 'Gear'"):
        find_column(["gear", "Gear"], "GEAR")


RISKY = pd.DataFrame(
    {"=1+1": ["=1+1", "@SUM(A1)", "-2+3", "'=x", "<b>é</b>"], "n": [-1.5, 2, 3, 4, np.nan]}
)


def test_csv_keeps_text_from_being_a_formula_and_reads_back(tmp_path):
    write_csv(RISKY, tmp_path / "out.csv")
    lines = (tmp_path / "out.csv").read_text("utf-8-sig").splitlines()
    assert lines[:3] == ["'=1+1,n", "'=1+1,-1.5", "'@SUM(A1),2.0"]
    assert not any(line.startswith(tuple("=+-@")) for line in lines)
    assert_frame_equal(read_table(tmp_path / "out.csv"), RISKY)


def test_excel_keeps_text_from_being_a_formula_and_reads_back(tmp_path):
    write_excel({"a/b": RISKY}, tmp_path / "out.xlsx")
    sheet = openpyxl.load_workbook(tmp_path / "out.xlsx").active
    assert {cell.data_type for cell in sheet["A"]} == {"s"}
    assert_frame_equal(read_table(tmp_path / "out.xlsx"), RISKY)


def test_an_unwritable_path_is_an_input_error(tmp_path):
    with pytest.raises(InputError, match="cannot be written"):
        write_csv(RISKY, tmp_path / "missing" / "out.csv")


CELLS = [
    *("t", "a", "name", "value", "N", "1", "2", "3.5", "1,5", "1.000", "-", "", " ", "#", "# x"),
    *('"', '"q"', "s", "ms", "nan", "1e999", "12:00", "1:2:3.4", "13/1/24", "2024-01-01", "é"),
    *("9999-12-31", "0 days 00:00:01", "\0", "\r", "{", "sep=;", "---", "3 %", "\ufeff"),
]
TABLES = st.builds(
    lambda separator, head, rows: "\n".join(separator.join(row) for row in [head, *rows]),
    st.sampled_from(",;\t |"),
    st.sampled_from([[], ["t", "a"], ["t", "a", "t", "b"], ["t", "name", "value"]]),
    st.lists(st.lists(st.sampled_from(CELLS), max_size=4), max_size=8),
)
STARTS = [b"", b"\xff\xfe", b"\x1f\x8b", b"PK\3\4", b"PAR1\x15", b'{"t":', b'[{"', b"t,a\n"]
BYTES = st.builds(bytes.__add__, st.sampled_from(STARTS), st.binary())


@settings(max_examples=150)
@given(TABLES | st.text() | BYTES)
def test_any_file_gives_a_table_or_an_input_error(content):
    def demands(source):
        return extract_demands(source, time="t", actual="a")

    for read in (read_table, read_log, demands):
        try:
            with warnings.catch_warnings(action="ignore", category=LogWarning):
                assert isinstance(read(upload(content)), pd.DataFrame)
        except InputError as error:
            assert str(error).startswith("table.csv: ")  # noqa: PT017


@given(
    st.lists(
        st.tuples(st.sampled_from(["N", "a b", "x;y", "p,q", 'say "hi"']), st.floats(-1e6, 1e6)),
        min_size=1,
    ),
    st.sampled_from(",;\t|"),
    st.sampled_from(".,"),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    st.sampled_from(["", "Drive 7, wet\n\n", "# made; today\n"]),
)
def test_any_dialect_reads_back(rows, separator, decimal, encoding, title):
    frame = pd.DataFrame(rows, columns=["Zustand", "Größe"])
    content = title + frame.to_csv(index=False, sep=separator, decimal=decimal, float_format="%.4f")
    assert_frame_equal(read_table(upload(content.encode(encoding))), frame, atol=1e-4)
