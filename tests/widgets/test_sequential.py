import relnb
from relnb.widgets import SequentialCalculator


def test_failures_as_they_come_in():
    calculator = SequentialCalculator()
    assert calculator.result.max_failures == 15
    calculator.set(failure_times="10, 20; 25", benches=10)
    assert calculator.test.decision == "reject"
    assert "44 runs with no failure" in repr(calculator)
    scope = {"relnb": relnb}
    exec(calculator.code, scope)
    assert scope["plan"] == calculator.result


def test_bad_input_keeps_the_last_plan():
    calculator = SequentialCalculator(ratio=3)
    calculator.set(ratio=1)
    assert ("Ratio is '1'" in calculator.error, calculator.result.ratio) == (True, 3)
    calculator.set(ratio=2, failure_times="1,500")
    assert "one time or several" in calculator.error
