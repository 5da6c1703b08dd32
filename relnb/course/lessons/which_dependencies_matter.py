from random import Random

from relnb.course.questions import Question
from relnb.dependency import DataFlow, Dependencies, rank_pairs


def _redundant_pair(random: Random) -> Question:
    a, b = random.randrange(2, 9) / 1000, random.randrange(11, 40) / 1000
    text = f"P(~a) = {a}; P(~b) = {b}; P(~b | ~a) = {random.randrange(20, 90) / 100}"
    known = Dependencies(text)
    return Question(
        f"You know that {text}. By what factor does assuming independence underestimate the "
        "failure probability of a | b? Give three digits.",
        known.failure_probability("a | b") / known.failure_probability("a | b", include=[]),
        "The system fails with P(~a)·P(~b | ~a). Independence puts P(~b) for the second factor.",
    )


def _parallel_pairs(random: Random) -> Question:
    first, second = random.randint(2, 5), random.randint(2, 5)
    chains = (
        " -> ".join(["input", *(f"{letter}{i + 1}" for i in range(size)), "voter"])
        for letter, size in (("a", first), ("b", second))
    )
    flow = DataFlow("; ".join(chains))
    return Question(
        f"The data flow is {flow.text}. How many pairs are data-parallel?",
        int((flow.pairs()["relation"] == "data-parallel").sum()),
        "A pair is data-parallel if neither gets data from the other, even indirectly.",
    )


def _first_pair(random: Random) -> Question:
    chances = random.sample([0.0001, 0.0005, 0.002, 0.008], 3)
    text = "; ".join(f"P(~{name}) = {q}" for name, q in zip("abcd", [*chances, 0.01], strict=True))
    ranking = rank_pairs(Dependencies(text), "a & b & c | d", "a -> b -> c; d")
    return Question(
        f"In a & b & c | d, data flows a -> b -> c, and d works on its own. With {text}, which "
        "component's dependency with d do the rules put first? Give its name in quotes.",
        str(ranking["first"].iloc[0]),
        "Data-parallel pairs come first, and among them the least reliable.",
    )


def _one_pair_only(random: Random) -> Question:
    with_a, with_b = random.randrange(10, 60) / 100, random.randrange(10, 60) / 100
    text = (
        f"P(~a) = 0.001; P(~b) = 0.002; P(~c) = 0.01; P(~c | ~a) = {with_a}; P(~c | ~b) = {with_b}"
    )
    return Question(
        f"You know that {text}. Estimate the failure probability of a & b | c, including only "
        "the dependency between b and c. Give three digits.",
        Dependencies(text).failure_probability("a & b | c", include=[("b", "c")]),
        'failure_probability takes include=[("b", "c")].',
    )


EXERCISES = (_redundant_pair, _parallel_pairs, _first_pair, _one_pair_only)
