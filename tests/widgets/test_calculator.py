import pytest

import relnb
from relnb import widgets
from relnb.course.catalogue import CALCULATORS


def test_the_catalogue_lists_every_calculator():
    assert {entry.name for entry in CALCULATORS} == set(widgets.__all__)


@pytest.mark.parametrize("entry", CALCULATORS, ids=lambda entry: entry.name)
def test_a_calculator_starts_with_a_result_and_valid_code(entry):
    calculator = getattr(widgets, entry.name)()
    assert calculator.error is None
    assert calculator.result is not None
    assert compile(calculator.code, entry.name, "exec").co_names


def test_solving_for_each_figure_and_the_call_that_gives_it():
    calculator = widgets.RunsCalculator()
    assert calculator.result == 46_050
    calculator.set(solve_for="bound", runs="23")
    assert calculator.result == pytest.approx(0.181453, abs=1e-6)
    calculator.set(solve_for="confidence", target="10%")
    assert calculator.result == pytest.approx(1 - 0.9**23)
    assert eval(calculator.code, {"relnb": relnb}) == calculator.result


def test_the_last_good_result_stays_beside_an_error():
    calculator = widgets.RunsCalculator()
    calculator.set(confidence="1,5")
    assert "Confidence is '1,5'" in calculator.error
    assert calculator.result == 46_050
    assert "46,050" in repr(calculator)
    calculator.set(confidence="95")
    assert (calculator.error, calculator.result) == (None, 29_956)


def test_slider_and_box_follow_each_other_without_clamping():
    calculator = widgets.RunsCalculator()
    target = calculator.fields["target"]
    target.slider.value += 6
    assert (target.control.value, calculator.result) == ("0.001", 4_603)
    target.control.value = "1e-12"
    assert (target.slider.value, target.read()) == (0, 1e-12)
