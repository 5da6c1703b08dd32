import base64
import re

import numpy as np
import pandas as pd
import pytest

from relnb import InputError, views
from relnb.views.charts import MIME_TYPE, layout, named

HOSTILE = "<script>alert(1)</script>"


@layout
def bars():
    return named("rows").mark_bar().encode(x="value:Q", y="name:N")


def test_every_block_keeps_text_as_text(tmp_path):
    table = pd.DataFrame({HOSTILE: [HOSTILE]}, index=[HOSTILE])
    kinds = (views.Headline, views.Heading, views.Paragraph, views.Notice, views.Code)
    content = views.View(
        *(kind(HOSTILE) for kind in kinds),
        views.Bullets([HOSTILE]),
        views.Facts({HOSTILE: HOSTILE}),
        views.Table(table, HOSTILE),
        bars().fill(HOSTILE, rows=[{"name": HOSTILE, "value": 1}]),
    )
    page = views.write_report(content, tmp_path / "page.html").read_text("utf-8")
    picture = base64.b64decode(re.search(r'base64,([^"]+)', page)[1]).decode()
    assert "<script" not in page + picture
    assert page.count("&lt;script&gt;") == 13


def test_a_long_table_says_what_it_leaves_out():
    text = views.Table(pd.DataFrame({"n": range(100)}), most_rows=3).text()
    assert text.splitlines() == ["n", "0", "1", "2", "… and 97 more rows."]


def test_chart_data_is_rounded_and_finite():
    rows = pd.DataFrame({"name": ["a", "b", "c"], "value": [1 / 3, np.inf, 1 - 1.23456e-8]})
    output = bars().fill("Bars", rows=rows).output(picture=True)["data"]
    shown = [row["value"] for row in output[MIME_TYPE]["datasets"]["rows"]]
    assert shown == [0.333333, None, 1 - 1.235e-8]
    assert base64.b64decode(output["image/png"]).startswith(b"\x89PNG")


def test_a_chart_can_be_taken_further_in_altair():
    chart = bars().fill("Bars", rows=[{"name": "a", "value": 1}]).to_altair()
    assert chart.properties(width=99).to_dict()["datasets"] == {"rows": [{"name": "a", "value": 1}]}


def test_a_report_in_a_missing_folder_is_bad_input(tmp_path):
    with pytest.raises(InputError, match="folder that exists"):
        views.write_report(views.View(), tmp_path / "absent" / "page.html")
