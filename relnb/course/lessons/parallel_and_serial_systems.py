from random import Random

from relnb.course.questions import Question
from relnb.evidence import plan_runs, system_bound, system_confidence


def _choice(random: Random) -> Question:
    share = random.randrange(55, 95, 5)
    runs = {"a": random.randrange(10_000, 60_000, 500), "b": random.randrange(2000, 20_000, 500)}
    return Question(
        f"{share}% of demands go to a, which has {runs['a']:,} failure-free runs, and the rest to "
        f"b, which has {runs['b']:,}. What is the posterior bound at 99%? Give three digits.",
        system_bound(f"choice({share}%: a, {100 - share}%: b)", runs, 0.99).bound,
        "One branch runs per demand, so the structure is a choice, not a | b.",
    )


def _series(random: Random) -> Question:
    runs, failures = random.randrange(30_000, 70_000, 500), random.randint(1, 2)
    return Question(
        f"Three components in series have {runs:,} runs each, and one of them failed in {failures} "
        "of its runs. What is the posterior confidence in 1e-4? Give three digits.",
        system_confidence(
            "a & b & c", dict.fromkeys("abc", runs), 1e-4, failures={"a": failures}
        ).confidence,
        "system_confidence takes failures= by component.",
    )


def _dependence(random: Random) -> Question:
    runs = {"a": random.randrange(500, 3000, 50), "b": random.randrange(500, 3000, 50)}
    return Question(
        f"Two redundant channels have {runs['a']:,} and {runs['b']:,} failure-free runs. They may "
        "share a design fault. What bound can you claim at 95%? Give three digits.",
        system_bound("a | b", runs, 0.95, method="classical").bound,
        "Only one of the three methods holds under any dependence.",
    )


def _plan(random: Random) -> Question:
    one_in, in_hand = random.randrange(2000, 9000, 100), random.randrange(1000, 8000, 100)
    return Question(
        f"In a & b, a has {in_hand:,} failure-free runs and b has none. By the posterior method, "
        f"how many more runs in all show 1 in {one_in:,} at 99%?",
        plan_runs("a & b", 1 / one_in, 0.99, runs={"a": in_hand}).total,
        "plan_runs takes the runs in hand as runs=, and its result has a total.",
    )


EXERCISES = (_choice, _series, _dependence, _plan)
