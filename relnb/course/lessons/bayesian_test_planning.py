from random import Random

from relnb.course.questions import Question
from relnb.evidence import BetaPrior, TwoUniformPrior, WorstCasePrior, failure_bound, runs_needed


def _two_uniforms(random: Random) -> Question:
    one_in, belief = random.randrange(2000, 9000, 100), random.choice([2, 5, 10])
    target = 1 / one_in
    return Question(
        f"An expert gives {belief}% to a failure probability of at most 1 in {one_in:,}, and is "
        "sure that it is below 0.01. With two uniforms, how many failure-free runs give 99%?",
        runs_needed(target, 0.99, prior=TwoUniformPrior(target, belief / 100, upper=0.01)),
        "The split is the target, and what the expert is sure of is the upper end.",
    )


def _beta(random: Random) -> Question:
    before, runs = random.randrange(500, 5000, 100), random.randrange(2000, 20_000, 100)
    return Question(
        f"Your prior is Beta(2, {before}). Then {runs:,} runs show one failure. What is the bound "
        "at 95%? Give three digits.",
        failure_bound(runs, 0.95, failures=1, prior=BetaPrior(2, before)),
        "failure_bound takes failures= and prior=. The posterior is again a Beta.",
    )


def _worst_case(random: Random) -> Question:
    belief, one_in = random.randrange(50, 95, 5), random.randrange(1000, 9000, 100)
    return Question(
        f"All you will say is that you are {belief}% sure of 1e-6 or better. How many failure-free "
        f"runs show 1 in {one_in:,} at 99%, whatever the rest of your prior is?",
        runs_needed(1 / one_in, 0.99, prior=WorstCasePrior(1e-6, belief / 100)),
        "1e-6 is the goal of a WorstCasePrior, not the target.",
    )


EXERCISES = (_two_uniforms, _beta, _worst_case)
