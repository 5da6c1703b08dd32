from random import Random

from relnb.course.questions import Question
from relnb.evidence import failure_bound, runs_needed
from relnb.operation import truck
from relnb.operation.demands import extract


def _late_shifts(random: Random) -> Question:
    seed, limit = random.randrange(1000, 10_000), random.choice([0.8, 0.9, 1.0])
    settings = {**truck.SETTINGS, "time_limit": limit}
    demands = extract(truck.simulate_drive(300, seed=seed), **settings).demands
    return Question(
        f"How many demands of truck.simulate_drive(300, seed={seed}) fail, after its warm-up of "
        f"60 s, if the time limit is {limit:g} s?",
        int((demands["outcome"] == "failed").sum()),
        "Call relnb.assess with that time_limit and warmup=60, and look at .failures.",
    )


def _every_failure_counts(random: Random) -> Question:
    selected, outside = random.randrange(400, 2000, 10), random.randint(2, 6)
    return Question(
        f"Thinning selects {selected:,} demands, all ok. Among those that it dropped, {outside} "
        "failed. What is the bound at 99%? Give three digits.",
        failure_bound(selected + outside, 0.99, failures=outside),
        "Every failure counts, selected or not, and each is a run as well.",
    )


def _runs_missing(random: Random) -> Question:
    runs, one_in = random.randrange(200, 900), random.randrange(1000, 9000, 500)
    return Question(
        f"A log gives {runs} independent runs and no failure. How many test cases are missing "
        f"for a claim of 1 in {one_in:,} at 99%?",
        runs_needed(1 / one_in, 0.99) - runs,
        "Find the runs that the target needs, and subtract those in hand.",
    )


EXERCISES = (_late_shifts, _every_failure_counts, _runs_missing)
