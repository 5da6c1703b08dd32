import math
from random import Random

import pandas as pd

from relnb.course.questions import Question
from relnb.dependency.versions import knight_leveson, read_results


def _expected(random: Random) -> Question:
    failures = [random.randrange(50, 400, 10) for _ in range(3)]
    table = pd.DataFrame(
        [(version, case) for version, count in enumerate(failures) for case in range(count)],
        columns=["version", "input"],
    )
    return Question(
        f"Three versions fail {failures[0]}, {failures[1]} and {failures[2]} of 10,000 inputs. "
        "Were they independent, how many inputs would fail two or more? Give three digits.",
        knight_leveson(read_results(table, inputs=10_000)).expected,
        "Take the chances that none fails and that exactly one fails away from 1.",
    )


def _volume(random: Random) -> Question:
    length, operators, operands = (random.randint(*r) for r in ((150, 400), (15, 25), (15, 40)))
    return Question(
        f"A program has {length} operators and operands in all: {operators} different operators "
        f"and {operands} different operands. What is its Halstead volume? Give three digits.",
        length * math.log2(operators + operands),
        "The volume is the length times the base-2 logarithm of the vocabulary.",
    )


def _shared(random: Random) -> Question:
    versions = random.randint(12, 90)
    return Question(
        f"In a group of {versions} versions, with how many other pairs does one pair share a "
        "version?",
        2 * (versions - 2),
        "Each of the pair's two members is also paired with every version outside the pair.",
    )


EXERCISES = (_expected, _volume, _shared)
