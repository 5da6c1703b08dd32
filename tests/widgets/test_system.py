import pytest

import relnb
from relnb.widgets import SystemCalculator


def test_the_shown_code_gives_the_result_and_the_plan():
    calculator = SystemCalculator()
    calculator.set(**{"runs of manual": (20_000, 2, 3.5)}, method="classical")
    *plan, claim = calculator.code.partition("\nrelnb.system_bound")
    variables = {"relnb": relnb}
    exec(plan[0], variables)
    assert eval(plan[1] + claim, variables) == calculator.result
    assert variables["plan"].extra.equals(calculator.plan.extra)
    assert calculator.plan.costs["manual"] == 3.5
    assert "failures={'manual': 2}" in calculator.code


def test_editing_the_structure_keeps_figures_and_invents_none():
    calculator = SystemCalculator("a & b", {"a": 100, "b": 200})
    first = calculator.result
    calculator.set(structure="a & c")
    assert calculator.result.bound == 1
    assert "runs of b" not in calculator.fields
    calculator.set(structure="a & b")
    assert calculator.result == first


@pytest.mark.parametrize(
    ("inputs", "message"),
    [
        ({"structure": "choice(0.5: a, 0.6: b)"}, "1.1"),
        ({"structure": " & ".join(f"c{i}" for i in range(31))}, "room for 30"),
        ({"runs of a": (5, 6)}, "more failures"),
        ({"runs of a": (5, 0, "free")}, "cost of 'a'"),
    ],
)
def test_bad_input_keeps_the_last_result(inputs, message):
    calculator = SystemCalculator("a & b", {"a": 100, "b": 200})
    before = calculator.result
    calculator.set(**inputs)
    assert message in calculator.error
    assert calculator.result is before
