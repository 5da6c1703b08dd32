import relnb
from relnb.operation.independence import simulate_demands
from relnb.widgets import CorrelationCalculator


def test_a_looser_limit_keeps_more_and_the_call_gives_the_result():
    calculator = CorrelationCalculator()
    before = len(calculator.result.demands)
    calculator.set(limit=0.5)
    assert len(calculator.result.demands) > before
    *setup, call = calculator.code.partition("relnb.select")
    names = {"relnb": relnb}
    exec(setup[0], names)
    assert eval(setup[1] + call, names).demands.equals(calculator.result.demands)


def test_limits_that_cannot_be_met_leave_the_last_result_beside_the_message():
    calculator = CorrelationCalculator(simulate_demands(demands=600))
    last = calculator.result
    calculator.set(separate=True, kendall=1e-6)
    assert "limit on kendall cannot be met" in calculator.error
    assert calculator.result is last


def test_a_mapping_of_limits_opens_a_field_for_each():
    calculator = CorrelationCalculator(limit={"spearman": 0.2}, parameters="load")
    assert calculator.fields["spearman"].shown
    assert not calculator.fields["limit"].shown
    assert calculator.result.limits["spearman"] == 0.2
    assert "slope" not in calculator.code
