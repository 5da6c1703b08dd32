"""Beliefs about a component's failure probability, held before its runs are seen."""

import itertools
import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass

from scipy import special

from relnb import values
from relnb.errors import InputError
from relnb.evidence.tails import Tails, beta_tails

_UNDERFLOW = 1e-280


class Prior(ABC):
    """What `runs_needed`, `failure_bound` and `confidence_reached` take as `prior`."""

    @abstractmethod
    def _posterior(self, runs: int, failures: int, target: float) -> Tails:
        """The belief in `p ≤ target` after the runs, for a target below 1."""

    def _keep(self, **fields: float) -> None:
        for name, value in fields.items():
            object.__setattr__(self, name, value)


@dataclass(frozen=True)
class BetaPrior(Prior):
    """Beta(`a`, `b`): as if `a` failures and `b` successes had been seen. Beta(1, 1) is flat."""

    a: float
    b: float

    def __post_init__(self) -> None:
        self._keep(a=values.positive(self.a, "a"), b=values.positive(self.b, "b"))
        for name, value in (("a", self.a), ("b", self.b)):
            if value > values.LARGEST_COUNT:
                raise InputError(f"{name} is {value:g}. Give at most {values.LARGEST_COUNT:.0e}.")

    def _posterior(self, runs: int, failures: int, target: float) -> Tails:
        return beta_tails(self.a + failures, self.b + (runs - failures), target)


@dataclass(frozen=True)
class TwoUniformPrior(Prior):
    """`belief` spread evenly from 0 to `split`, and the rest from there to `upper`."""

    split: float
    belief: float
    upper: float = 1.0

    def __post_init__(self) -> None:
        self._keep(
            split=values.probability(self.split, "split"),
            belief=values.probability(self.belief, "belief"),
            upper=values.probability(self.upper, "upper", one=True),
        )
        if self.upper <= self.split:
            raise InputError(f"upper is {self.upper:g}. Give more than split, {self.split:g}.")

    def _posterior(self, runs: int, failures: int, target: float) -> Tails:
        if target >= self.upper:
            return Tails(1.0, 0.0)
        # Within a piece, the posterior has the shape that it has under a flat prior.
        at_split, at_target, at_upper = (
            beta_tails(failures + 1, runs - failures + 1, p)
            for p in (self.split, target, self.upper)
        )
        if at_upper.confidence < _UNDERFLOW:
            return Tails(0.0, 1.0)  # the failures press all belief against `upper`
        first = self.belief / self.split
        second = (1 - self.belief) / (self.upper - self.split)
        if target <= self.split:
            below = first * at_target.confidence
            above = first * _between(at_target, at_split) + second * _between(at_split, at_upper)
        else:
            below = first * at_split.confidence + second * _between(at_split, at_target)
            above = second * _between(at_target, at_upper)
        return Tails(below / (below + above), above / (below + above))


@dataclass(frozen=True)
class WorstCasePrior(Prior):
    """The least favourable of all priors with `P(p ≤ goal) ≥ belief` and `p ≥ floor`.

    It supports no bound below `goal`, and after a failure none at all unless `floor` is above 0.
    """

    goal: float
    belief: float
    floor: float = 0.0

    def __post_init__(self) -> None:
        self._keep(
            goal=values.probability(self.goal, "goal", zero=True),
            belief=values.probability(self.belief, "belief"),
            floor=values.probability(self.floor, "floor", zero=True),
        )
        if self.floor > self.goal:
            raise InputError(f"floor is {self.floor:g}. Give at most goal, {self.goal:g}.")

    def _posterior(self, runs: int, failures: int, target: float) -> Tails:
        if target < self.goal:
            return Tails(0.0, 1.0)
        good, bad = self._atoms(runs, failures, target)
        log_ratio = _log_likelihood(good, runs, failures) - _log_likelihood(bad, runs, failures)
        below = self.belief * math.exp(min(log_ratio, 0))
        above = (1 - self.belief) * math.exp(min(-log_ratio, 0))
        return Tails(below / (below + above), above / (below + above))

    def _atoms(self, runs: int, failures: int, target: float) -> tuple[float, float]:
        """Where the worst prior puts its belief, and where the rest.

        The likelihood has one peak, so it is least at an end of the believed range, and beyond
        the target it is greatest at the target or at the observed share of failures.
        """
        good = min(self.goal, self.floor, key=lambda p: _log_likelihood(p, runs, failures))
        return good, max(target, failures / max(runs, 1))


def belief_between(
    prior: Prior, edges: Sequence[float], runs: int, failures: int, target: float
) -> tuple[list[float], list[float]]:
    """The belief in each range between rising `edges`, before the runs and after them.

    For a worst case it is that of the one prior that is worst for `target` after these runs.
    """
    ranges = list(itertools.pairwise(edges))
    if isinstance(prior, WorstCasePrior):
        good, bad = prior._atoms(runs, failures, target)
        # The first range takes in all below it, and the rest of the belief lies just above `bad`.
        good = max(good, edges[1])

        def spread(belief: float) -> list[float]:
            return [belief * (a < good <= b) + (1 - belief) * (a <= bad < b) for a, b in ranges]

        return spread(prior.belief), spread(prior._posterior(runs, failures, target).confidence)
    before = {edge: prior._posterior(0, 0, edge) for edge in edges}
    after = {edge: prior._posterior(runs, failures, edge) for edge in edges}
    return (
        [_between(before[a], before[b]) for a, b in ranges],
        [_between(after[a], after[b]) for a, b in ranges],
    )


def _between(low: Tails, high: Tails) -> float:
    mass = high.confidence - low.confidence if high.confidence < 0.5 else low.doubt - high.doubt
    return max(mass, 0.0)


def _log_likelihood(p: float, runs: int, failures: int) -> float:
    if p == 1:  # only reached where all runs failed, or as good as all
        return 0.0
    return float(special.xlogy(float(failures), p)) + (runs - failures) * math.log1p(-p)
