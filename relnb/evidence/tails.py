"""A probability and its complement, each to full relative accuracy."""

import math
from typing import NamedTuple

from scipy import special


class Tails(NamedTuple):
    """The probability of lying at or below a bound, and above it."""

    confidence: float
    doubt: float

    def reaches(self, level: float) -> bool:
        """Whether the confidence is at least `level`, judged by the smaller and sharper tail."""
        return self.doubt <= 1 - level if level > 0.5 else self.confidence >= level


def beta_tails(a: float, b: float, p: float) -> Tails:
    """Both tails of Beta(`a`, `b`) at `p`, where a `b` of 0 puts all mass at 1."""
    if p >= 1:
        return Tails(1.0, 0.0)
    if b == 0:
        return Tails(0.0, 1.0)
    if a == 1:
        log_doubt = b * math.log1p(-p)
        return Tails(-math.expm1(log_doubt), math.exp(log_doubt))
    # For a whole `a`, SciPy sums powers of 1 − p and loses up to eight digits.
    a = math.nextafter(a, math.inf)
    return Tails(float(special.betainc(a, float(b), p)), float(special.betaincc(a, float(b), p)))
