from random import Random

from relnb.course.questions import Question
from relnb.dependency import Dependencies


def _marginals(random: Random) -> tuple[float, float]:
    """Failure probabilities of a and of the more reliable b."""
    return random.randrange(20, 90) / 10_000, random.randrange(2, 15) / 10_000


def _second_given_first(random: Random) -> Question:
    a, b = _marginals(random)
    return Question(
        f"Component a fails with probability {a} and b with {b}. At most how likely is b to fail, "
        "given that a has failed? Give three digits.",
        Dependencies(f"P(~a) = {a}; P(~b) = {b}").range("P(~b | ~a)").high,
        "They cannot fail together more often than b fails at all. Divide that by P(~a).",
    )


def _along_the_line(random: Random) -> Question:
    b, a = _marginals(random)
    after_failure = random.randrange(20, 90) / 100
    text = f"P(~a) = {a}; P(~b) = {b}; P(~b | ~a) = {after_failure}"
    return Question(
        f"You know that {text}. What is P(~b | a)? Give three digits.",
        Dependencies(text).range("P(~b | a)").high,
        "By total probability, P(~b) = P(~b | a)·P(a) + P(~b | ~a)·P(~a).",
    )


def _worst_case(random: Random) -> Question:
    a, b = _marginals(random)
    c, most = random.randrange(10, 30) / 1000, random.randrange(5, 30) / 100
    text = f"P(~a) = {a}; P(~b) = {b}; P(~c) = {c}; P(~c | ~a) <= {most}"
    return Question(
        f"You know that {text}. Assume positive correlation. What is the greatest failure "
        "probability of the system a & b | c? Give three digits.",
        Dependencies(text).failure_range("a & b | c").high,
        "Give the statements to relnb.Dependencies, and take the upper end of failure_range.",
    )


def _freedom(random: Random) -> Question:
    count = random.randint(4, 12)
    return Question(
        f"You know the reliability of each of {count} components. How many more numbers does it "
        "take to fix every conditional?",
        2**count - 1 - count,
        "Count the joint states. Their total is 1, and each reliability fixes one more.",
    )


EXERCISES = (_second_given_first, _along_the_line, _worst_case, _freedom)
