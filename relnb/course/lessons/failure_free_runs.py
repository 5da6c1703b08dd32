from random import Random

from relnb.course.questions import Question
from relnb.evidence import confidence_reached, failure_bound, runs_needed


def _runs(random: Random) -> Question:
    one_in, level = random.randrange(200, 9000, 50), random.choice([90, 95, 99])
    return Question(
        f"How many failure-free runs show, at {level}% confidence, that at most 1 demand in "
        f"{one_in:,} fails?",
        runs_needed(1 / one_in, level),
        "Solve (1 − p)ⁿ = 1 − confidence for n, and round up.",
    )


def _bound(random: Random) -> Question:
    runs, failures = random.randrange(1000, 40_000, 100), random.randint(2, 5)
    return Question(
        f"A valve controller failed on {failures} of {runs:,} demands. What bound on its failure "
        "probability holds at 95% confidence? Give three digits.",
        failure_bound(runs, 0.95, failures=failures),
        "It lies well above failures / runs. failure_bound takes failures=.",
    )


def _confidence(random: Random) -> Question:
    runs = random.randrange(3000, 20_000, 100)
    return Question(
        f"Testing stops after {runs:,} failure-free runs. How confident can you be that the "
        "failure probability is at most 1e-4? Give three digits.",
        confidence_reached(runs, 1e-4),
        "How likely would at least one failure have been, had the probability been exactly 1e-4?",
    )


def _price_of_a_failure(random: Random) -> Question:
    one_in = random.randrange(500, 5000, 50)
    return Question(
        f"You want to claim 1 in {one_in:,} at 99%. How many more runs must you plan, so that "
        "one failure does not lose you the claim?",
        runs_needed(1 / one_in, 0.99, failures=1) - runs_needed(1 / one_in, 0.99),
        "Call runs_needed twice, once with failures=1, and subtract.",
    )


EXERCISES = (_runs, _bound, _confidence, _price_of_a_failure)
