import pytest

from relnb.dependency.joint import JointPrior, JointStudy, simulate
from relnb.views import view
from relnb.views.dependency.joint import belief_chart

STUDY = JointStudy('2 of ("<b>", b, c)', {"<b>": 1e-9, "b": 1e-9, "c": 1e-9})
PRIORS = [STUDY.prior("<b>", "b"), STUDY.prior("b", "c")]


def test_names_stay_text():
    plan = STUDY.plan(PRIORS, {prior.pair: 1e-10 for prior in PRIORS}, 0.99)
    for result in (PRIORS[0], plan, STUDY.bound(PRIORS, 0.99)):
        assert "&lt;b&gt;" in view(result).without_charts().html()


def test_a_bound_shows_its_split_and_its_warnings():
    text = view(STUDY.bound([PRIORS[0].after(10**10), PRIORS[1]], 0.99)).text()
    assert "Each of the 2 pairs is bounded at 99.5%" in text
    assert "Warning: The bound for 'b', 'c' rests on its prior alone" in text


def test_a_simulation_says_when_it_is_only_one_of_many():
    known = "P(~a) = 0.1; P(~b) = 0.1"
    assert "no bound" in view(simulate(known, "a | b", 100)).text()
    assert "no bound" not in view(simulate(known + "; P(~a, ~b) = 0.05", "a | b", 100)).text()


@pytest.mark.parametrize("shapes", [(1e-6, 1e-6), (1e12, 1e12), (1, 1e12), (1e12, 1e-6)])
def test_extreme_beliefs_are_drawn(shapes):
    chart = belief_chart({"x": JointPrior(PRIORS[0].q, *shapes)})
    assert max(point["y"] for point in chart.spec["datasets"]["curves"]) == 1
