"""What the evidence allows us to say."""

from dataclasses import dataclass

from relnb.results import Result


@dataclass(frozen=True)
class Claim(Result):
    """At `confidence`, a demand fails with probability at most `bound`, if `assumptions` hold.

    Where the bound or the confidence was found by sampling, `error` is the margin by which it has
    already been moved to the safe side.
    """

    bound: float
    confidence: float
    method: str
    assumptions: tuple[str, ...] = ()
    error: float = 0.0
