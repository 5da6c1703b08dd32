"""Tables 7 to 12 of Söhnlein, Saglietti et al., Software Reliability Assessment Based on the
Evaluation of Operational Experience. Its "parallel" systems are choices."""

from typing import NamedTuple

TARGET, CONFIDENCE = 1e-4, 0.99


class Case(NamedTuple):
    """A system, its printed bound at `CONFIDENCE`, and its printed confidence in `TARGET`."""

    structure: str
    runs: dict[str, int]
    bound: float
    confidence: float


class PrintedPlan(NamedTuple):
    """A system, and the runs that the paper gives it for `TARGET` at `CONFIDENCE`."""

    structure: str
    runs: dict[str, int]


def _counting_from(first: int, names: str) -> dict[str, int]:
    return {name: first + place for place, name in enumerate(names)}


_TWO = {"a": 30_000, "b": 60_000}

TABLES_7_AND_8 = (
    Case("choice(0.7: a, 0.3: b)", _TWO, 0.000114, 0.982),
    Case("choice(0.5: a, 0.5: b)", _TWO, 0.000088, 0.995),
    Case("choice(0.2: a, 0.8: b)", _TWO, 0.000071, 0.998),
)
TABLE_9 = PrintedPlan(
    "choice(0.2: a, 0.2: b, 0.2: c, 0.2: d, 0.2: e)", _counting_from(23_213, "abcde")
)
# The paper says "about 46,000" runs; counting up from there gives Table 11 to its last digit.
TABLES_10_AND_11 = (
    Case("a & b", _counting_from(46_000, "ab"), 0.000144, 0.943723),
    Case("a & b & c", _counting_from(46_000, "abc"), 0.000183, 0.837396),
    Case("a & b & c & d", _counting_from(46_000, "abcd"), 0.000219, 0.674356),
)
TABLE_12 = PrintedPlan("a & b & c & d", _counting_from(100_445, "abcd"))
