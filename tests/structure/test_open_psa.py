import contextlib
import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from relnb import InputError, Structure, read_open_psa

A, B = '<basic-event name="a"/>', '<event name="b"/>'


def gate(name, formula):
    return f'<define-gate name="{name}"><label>A remark</label>{formula}</define-gate>'


def model(gates, a='<float value="0.1"/>'):
    return f"""<opsa-mef><define-fault-tree name="t">{gates}</define-fault-tree><model-data>
        <define-basic-event name="a">{a}</define-basic-event>
        <define-basic-event name="b"><float value="0.2"/></define-basic-event>
        <define-house-event name="on"><constant value="true"/></define-house-event>
        <define-parameter name="rate"><float value="1e-3"/></define-parameter>
        </model-data></opsa-mef>"""


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("trees") / "tree.xml"

    def read(text, encoding="utf-8", **options):
        path.write_text(text, encoding)
        return read_open_psa(path, **options)

    return read


@pytest.mark.parametrize(
    ("name", "top_event", "cut_sets"),
    [("chinese", 1.17058e-3, 392), ("baobab1", 1.01708e-4, 46_188), ("das9204", 2.16942e-11, None)],
)
def test_public_fault_trees(public_data, name, top_event, cut_sets):
    structure, q = read_open_psa(public_data / "fault-trees" / f"{name}.xml")
    expected = pytest.approx(top_event, rel=5e-6, abs=0)
    assert structure.failure_probability(q) == expected
    assert Structure(structure.text).failure_probability(q) == expected
    if cut_sets:
        assert len(structure.cut_sets()) == cut_sets


def test_a_tree_with_negation_is_refused_by_gate(public_data):
    with pytest.raises(InputError, match=r"gate 'g\d+' uses (NOT|XOR)"):
        read_open_psa(public_data / "fault-trees" / "das9601.xml")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_gates_of_failure_become_blocks_of_success(read, encoding):
    text = model(gate("top", f"<and>{A}<or>{A}{B}</or></and>"))
    assert read(text, encoding) == (Structure("a | a & b"), {"a": 0.1, "b": 0.2})


def test_house_events_parameters_and_exponentials(read):
    text = model(
        gate("top", f'<atleast min="2">{A}{B}<house-event name="on"/></atleast>'),
        a='<exponential><parameter name="rate"/><system-mission-time/></exponential>',
    )
    structure, q = read(text, mission_time=100)
    assert (structure.text, q["a"]) == ("a & b", pytest.approx(1 - math.exp(-0.1)))
    with pytest.raises(InputError, match="mission_time="):
        read(text)


def test_several_top_gates(read):
    text = model(gate("one", A) + gate("two", B))
    assert read(text, top="two")[1] == {"b": 0.2}
    with pytest.raises(InputError, match="'one', 'two' are all top events"):
        read(text)


def ladder(rungs):
    links = (gate(f"g{i}", "<or>" + f'<gate name="g{i + 1}"/>' * 2 + "</or>") for i in range(rungs))
    return model("".join(links) + gate(f"g{rungs}", A))


BAD_FILES = {
    "entities": '<!DOCTYPE x [<!ENTITY e "text">]>' + model(gate("top", A)),
    "XML is broken: .* line 1": "<opsa-mef>",
    "root is 'html'": "<html/>",
    "no gate": model(""),
    "'c' is not defined": model(gate("top", '<gate name="c"/>')),
    "'g', 'h' form a cycle": model(gate("g", '<gate name="h"/>') + gate("h", '<gate name="g"/>')),
    "'a' is defined twice": model(gate("a", B)),
    "has 2 inputs": model(gate("top", f'<atleast min="3">{A}{B}</atleast>')),
    "has 0 inputs": model(gate("top", "<and/>")),
    "probability of 'a' is 2": model(gate("top", A), a='<float value="2"/>'),
    "'a' has 0 values": model(gate("top", A), a=""),
    "'lognormal-deviate'": model(gate("top", A), a="<lognormal-deviate/>"),
    "'define-CCF-group'": model(gate("top", A) + '<define-CCF-group name="c"/>'),
    "'top' certain": model(gate("top", '<event name="on"/>')),
    "'top' is nested deeper": model(gate("top", "<or>" * 5000 + A + "</or>" * 5000)),
    "'g100' is nested deeper": ladder(2000),
    "written out, passes the limit": ladder(60),
}


@pytest.mark.parametrize("message", BAD_FILES)
def test_bad_files_are_named(read, message):
    with pytest.raises(InputError, match=f"In 'tree.xml', .*{message}"):
        read(BAD_FILES[message])


def test_a_missing_file(tmp_path):
    with pytest.raises(InputError, match=r"absent\.xml"):
        read_open_psa(tmp_path / "absent.xml")


@given(st.integers(0, 500), st.integers(0, 30), st.text('<>/"= a1', max_size=3))
def test_a_damaged_file_is_read_or_refused(read, start, length, patch):
    text = model(gate("top", f'<atleast min="1">{A}{B}</atleast>'))
    with contextlib.suppress(InputError):
        structure, q = read(text[:start] + patch + text[start + length :])
        assert 0 <= structure.failure_probability(q) <= 1
