from random import Random

from relnb.course.questions import Question
from relnb.dependency.joint import JointPrior, JointStudy, by_mean_and_variance
from relnb.dependency.joint.experts import STEPS


def _width(random: Random) -> Question:
    first, second = random.randrange(100, 900, 10), random.randrange(1000, 9000, 100)
    prior = JointPrior({"a": 1 / first, "b": 1 / second})
    return Question(
        f"Two redundant components fail on 1 demand in {first} and 1 in {second:,}. By what "
        "factor, at worst, does assuming independence understate the system's failure probability?",
        round(prior.high / prior.low),
        "Divide the top of the interval, the smaller probability, by its bottom, the product.",
    )


def _runs(random: Random) -> Question:
    one_in, rating = random.randrange(20_000, 90_000, 1000), random.choice(list(STEPS))
    prior = by_mean_and_variance(JointPrior({"a": 1e-2, "b": 1e-3}), rating)
    return Question(
        f"Two components fail with 0.01 and 0.001, and the experts' rating is '{rating}'. By the "
        f"first procedure, how many runs show at 99% that both fail on at most 1 demand in "
        f"{one_in:,}, allowing for one joint failure?",
        prior.runs_needed(1 / one_in, 0.99, failures=1),
        "Pass a JointPrior and the rating to by_mean_and_variance, then call runs_needed.",
    )


def _split(random: Random) -> Question:
    pairs, level = random.randint(3, 12), random.choice([90, 95, 98])
    return Question(
        f"The bounds of {pairs} pairs must hold together at {level}% confidence. How likely may "
        "each be to be wrong? Give a probability, to three digits.",
        (100 - level) / 100 / pairs,
        "The chance that any bound is wrong is at most the sum of their chances.",
    )


def _system(random: Random) -> Question:
    runs = random.randrange(20_000, 90_000, 1000)
    study = JointStudy("2 of (a, b, c)", dict.fromkeys("abc", 1e-3))
    tested = [study.prior(*pair).after(runs) for pair in study.pairs().index]
    return Question(
        f"Each channel of '2 of (a, b, c)' fails with 0.001. In {runs:,} runs no two failed "
        "together. With flat priors, what bound holds for the system at 95%? Give three digits.",
        study.bound(tested, 0.95).bound,
        "Make a JointStudy, and give its bound() one posterior for each of the three pairs.",
    )


EXERCISES = (_width, _runs, _split, _system)
