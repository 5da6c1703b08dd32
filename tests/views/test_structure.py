import itertools

import pytest
from hypothesis import given

from relnb import Structure
from relnb.views import view
from relnb.views.structure import block_diagram
from tests.structure.oracles import texts


def shapes(chart, *kinds):
    return [shape for shape in chart.spec["datasets"]["shapes"] if shape["shape"] in kinds]


def touch(a, b):
    return all(
        min(a[k], a[k + "2"]) <= max(b[k], b[k + "2"])
        and min(b[k], b[k + "2"]) <= max(a[k], a[k + "2"])
        for k in "xy"
    )


def has_path(chart, failed):
    conductors = shapes(chart, "wire") + [
        b for b in shapes(chart, "box") if b["text"] not in failed
    ]
    start, end = shapes(chart, "end")
    reached = [start]
    for shape in reached:
        reached += [other for other in conductors if touch(shape, other)]
        conductors = [other for other in conductors if not touch(shape, other)]
    return any(touch(shape, end) for shape in reached)


@pytest.mark.parametrize(
    "text",
    ["a", "a & (b | c & d)", "(a | b) & (" + "c & b & " * 12 + "d | a) & " + "d & " * 15 + "b"],
)
def test_the_wires_conduct_exactly_when_the_system_works(text):
    structure, chart = Structure(text), block_diagram(text)
    for state in itertools.product((0, 1), repeat=len(structure.components)):
        q = dict(zip(structure.components, state, strict=True))
        failed = {name for name in q if q[name]}
        assert has_path(chart, failed) == (structure.failure_probability(q) == 0)


@given(texts())
def test_boxes_do_not_overlap_and_stay_in_the_picture(text):
    chart = block_diagram(text, notes={"a": "a remark"}, marked=["b"])
    boxes = shapes(chart, "box", "marked", "summary")
    assert not any(touch(a, b) for a, b in itertools.combinations(boxes, 2))
    assert all(b["x2"] <= chart.spec["width"] and b["y2"] <= chart.spec["height"] for b in boxes)


def test_a_long_chain_is_folded_and_says_so():
    chart = block_diagram(" & ".join(f"c{i}" for i in range(5000)))
    (rest,) = shapes(chart, "summary")
    assert rest["text"] == f"… {5000 - len(shapes(chart, 'box')):,} more"
    assert chart.spec["width"] <= 580


def test_names_stay_text():
    chart = view(Structure("'<b>x</b>' & choice(0.7: a, 0.3: 2 of (b, c, d))")).blocks[1]
    assert all(text in chart.svg() for text in ("&lt;b&gt;x&lt;/b&gt;", ">70%<", ">2 of 3<"))
