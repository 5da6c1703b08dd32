"""What the evidence allows us to say."""

from dataclasses import dataclass

from relnb.results import Result


@dataclass(frozen=True)
class Claim(Result):
    """At `confidence`, a demand fails with probability at most `bound`, if `assumptions` hold."""

    bound: float
    confidence: float
    method: str
    assumptions: tuple[str, ...] = ()
