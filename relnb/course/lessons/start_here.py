from random import Random

from relnb.course.questions import Question
from relnb.evidence import failure_bound, runs_needed
from relnb.structure import Structure


def _runs(random: Random) -> Question:
    one_in = random.randrange(100, 2000, 10)
    return Question(
        f"How many failure-free runs support a claim of 1 in {one_in:,} at 99%?",
        runs_needed(1 / one_in, 0.99),
        f"Try %reliability --target 1/{one_in}.",
    )


def _bound(random: Random) -> Question:
    runs = random.randrange(100, 5000, 10)
    return Question(
        f"What bound do {runs:,} failure-free runs give at 95%? Give three digits.",
        failure_bound(runs, 0.95),
        "It is close to 3 / runs. %reliability takes --runs and --confidence.",
    )


def _backup(random: Random) -> Question:
    primary, backup = random.randint(2, 9), random.randint(11, 30)
    return Question(
        f"A primary fails on {primary}% of demands, and its backup, independently, on {backup}%. "
        "How likely is it that both fail?",
        float(Structure("a | b").failure_probability({"a": primary / 100, "b": backup / 100})),
        "For independent events, multiply.",
    )


EXERCISES = (_runs, _bound, _backup)
