from random import Random

from relnb.course.questions import Question
from relnb.qualification import TESTER_FACTORS, Sheet, sequential_plan
from relnb.structure import Structure


def _weighted_failures(random: Random) -> Question:
    scores = [random.randint(5, 10) / 10 for _ in range(3)]
    failures, tester = random.randint(3, 19), random.choice(["certified", "experienced"])
    tests = [("", score, 0) for score in scores] + [("", 1, failures), ("", None, 0)]
    return Question(
        f"A sheet has five tests, scored {', '.join(map(str, scores))}, 1 and n/a. They found "
        f"{failures} failures, and the tester factor is {TESTER_FACTORS[tester]}. How many "
        "weighted failures is that? Give three digits.",
        Sheet("cell", tests, runs=100, tester=tester).weighted_failures,
        "The test that does not apply is left out of the maximum score.",
    )


def _runs_per_bench(random: Random) -> Question:
    target, benches = random.randrange(400, 3000, 50), random.randint(4, 20)
    plan = sequential_plan(target, 2, producer_risk=0.1, consumer_risk=0.1)
    return Question(
        f"A cell's target is {target:,} runs, with a ratio of 2 and both risks 10%. How many runs "
        f"must each of {benches} benches make, with one failure in all, for it to be accepted?",
        plan.runs_per_bench(benches, failures=1),
        "Find where the accept line reaches 1, share that among the benches, and round up.",
    )


def _decision(random: Random) -> Question:
    time, failures = random.randrange(500, 1500, 10), random.randint(0, 14)
    return Question(
        f"Under the plan for 200 runs, a ratio of 2 and both risks 10%, a test stands at "
        f"{failures} failed of {time:,} runs. Is that 'accept', 'reject' or 'continue'?",
        sequential_plan(200, 2, producer_risk=0.1, consumer_risk=0.1).decide(time, failures),
        "Work out the height of both lines at that time.",
    )


def _redundant_pair(random: Random) -> Question:
    main, spare = random.randrange(150, 600, 10), random.randrange(40, 140, 5)
    return Question(
        f"Two redundant cells last {main} and {spare} runs on average. What is the pair's mean "
        "runs to failure? Give three digits.",
        Structure("a | b").mean_runs_to_failure({"a": 1 / main, "b": 1 / spare}),
        "1/λ1 + 1/λ2 − 1/(λ1 + λ2): a sum, where the paper has a product.",
    )


EXERCISES = (_weighted_failures, _runs_per_bench, _decision, _redundant_pair)
