import pytest

from relnb import InputError
from relnb.widgets import ExpertPriorCalculator


@pytest.mark.parametrize(
    "inputs",
    [{}, {"procedure": "equivalent runs", "same_team": "0,85", "runs": "50,000", "failures": 1}],
)
def test_the_call_shown_gives_the_result(shell, inputs):
    calculator = ExpertPriorCalculator()
    calculator.set(**inputs)
    assert calculator.error is None
    assert shell.run_cell(calculator.code).result == calculator.result


def test_a_rating_slider_moves_in_words():
    calculator = ExpertPriorCalculator()
    before, field = calculator.result, calculator.fields["same_team"]
    field.slider.value = 4
    assert field.control.value == "very high"
    assert calculator.result.mean > before.mean


@pytest.mark.parametrize(
    ("inputs", "message"),
    [
        ({"same_team": "hihg"}, "Same team is 'hihg'"),
        ({"target": 1e-8}, "at least 1e-07"),
        ({"runs": 100, "failures": 20}, "too many"),
    ],
)
def test_bad_input_keeps_the_last_result(inputs, message):
    calculator = ExpertPriorCalculator()
    before = calculator.result
    calculator.set(**inputs)
    assert message in calculator.error
    assert calculator.result is before


def test_a_claim_from_judgement_alone_is_flagged():
    calculator = ExpertPriorCalculator(target=5e-5)
    assert "judgement alone" not in repr(calculator)
    calculator.set(variance_factor=0.01)
    assert "judgement alone" in repr(calculator)


def test_an_unknown_aspect():
    with pytest.raises(InputError, match="Did you mean 'same team'"):
        ExpertPriorCalculator(ratings={"same teem": "low"})
