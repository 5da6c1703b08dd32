"""What is believed about the probability that two components fail on the same demand."""

import math
from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, replace
from fractions import Fraction
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import betainc, betaincc, expit

from relnb import values
from relnb.dependency.joint.quadrature import StretchedBeta, passes_needed
from relnb.errors import InputError, listing, quote
from relnb.results import Result

SHAPES = (1e-6, 1e12)
MOST_FAILURES = 10**9
_SURPRISING, _INCREDIBLE = 0.005, 1e-6


@dataclass(frozen=True)
class JointPrior(Result):
    """A Beta(alpha, beta) stretched over the values that a joint failure probability can take.

    `q` gives the known failure probabilities of two components. `positive` says that they fail
    together at least as often as independent ones would. `equivalent_runs` and
    `equivalent_failures` are an expert's judgement; `runs` and `failures` were observed.

    >>> prior = JointPrior({"primary": 1e-3, "backup": 1e-4})
    >>> prior.low, prior.high
    (1e-07, 0.0001)
    >>> prior.runs_needed(1e-5, 0.99)
    465166
    """

    q: Mapping[str, float]
    alpha: float = 1.0
    beta: float = 1.0
    _: KW_ONLY
    positive: bool = True
    equivalent_runs: float = 0.0
    equivalent_failures: float = 0.0
    runs: int = 0
    failures: int = 0

    def __post_init__(self) -> None:
        checked = {
            "q": _two_components(self.q),
            "alpha": _shape(self.alpha, "alpha"),
            "beta": _shape(self.beta, "beta"),
            "equivalent_runs": _amount(self.equivalent_runs, "equivalent_runs", 1e18),
            "equivalent_failures": _amount(
                self.equivalent_failures, "equivalent_failures", MOST_FAILURES
            ),
            "runs": values.count(self.runs, "runs"),
            "failures": values.count(self.failures, "failures", most=MOST_FAILURES),
        }
        for name, value in checked.items():
            object.__setattr__(self, name, value)
        if not isinstance(self.positive, bool | np.bool_):
            raise InputError(f"positive is {quote(self.positive)}. Give True or False.")
        _no_more_than_runs(self.equivalent_failures, self.equivalent_runs, "equivalent_failures")
        _no_more_than_runs(self.failures, self.runs, "failures")
        if min(self.q.values()) < 1e-100:
            raise InputError(f"q is {quote(self.q)}. Give failure probabilities of 1e-100 or more.")
        if not self.low < self.high:
            raise InputError(
                f"The failure probabilities of {listing(self.q)} are so near 1 that they leave "
                "the joint one no room. Give smaller ones."
            )
        if self._chance_of_so_many < _INCREDIBLE:
            raise InputError(self._too_many)

    @property
    def pair(self) -> tuple[str, str]:
        first, second = self.q
        return first, second

    @cached_property
    def low(self) -> float:
        """The least joint failure probability that the components' own allow."""
        first, second = (values.exact(value, name) for name, value in self.q.items())
        if self.positive:
            return float(first * second)
        least = max(Fraction(0), first + second - 1)
        # Never rounded down, which would make it a value that cannot occur.
        nearest = float(least)
        return nearest if values.exact(nearest, "low") >= least else math.nextafter(nearest, 1)

    @property
    def high(self) -> float:
        """The greatest: the more reliable component never fails alone."""
        return min(self.q.values())

    @property
    def mean(self) -> float:
        return self._distribution().moments()[0]

    @property
    def deviation(self) -> float:
        """The standard deviation."""
        return self._distribution().moments()[1]

    @property
    def warnings(self) -> tuple[str, ...]:
        """Where the observed runs speak against the interval, on which every bound rests."""
        if self._chance_of_so_many < _SURPRISING:
            return (self._too_many,)
        passes = self.runs - self.failures
        if passes and betaincc(self.failures + 1, passes, self.low) < _SURPRISING:
            return (
                f"{self._observed} are too few for a joint failure probability of at least "
                f"{self.low:.3g}. Check the components' own failure probabilities"
                + (", or pass positive=False." if self.positive else "."),
            )
        return ()

    def after(self, runs: int, failures: int = 0) -> "JointPrior":
        """The posterior after `runs` further runs, in `failures` of which both failed."""
        runs, failures = values.count(runs, "runs"), values.count(failures, "failures")
        _no_more_than_runs(failures, runs, "failures")
        return replace(self, runs=self.runs + runs, failures=self.failures + failures)

    def density(self, at: ArrayLike) -> NDArray[np.float64]:
        """The probability density at each value, which is 0 outside the open interval."""
        points = np.reshape([values.number(x, "at") for x in np.ravel(at)], np.shape(at))
        inside = (self.low < points) & (points < self.high)
        density = np.zeros(points.shape)
        density[inside] = self._distribution().density(points[inside])
        return density

    def confidence(self, target: float) -> float:
        """The probability that the joint failure probability is at most `target`."""
        target = values.probability(target, "target", zero=True, one=True)
        if not self.low < target < self.high:
            return float(target >= self.high)
        belief = self._distribution()
        return float(expit(belief.log_odds_below(belief.position(target))))

    def bound(self, confidence: float) -> float:
        """The value that the joint failure probability stays under, at this confidence."""
        return self._distribution().quantile(values.confidence(confidence))

    def runs_needed(self, target: float, confidence: float, *, failures: int = 0) -> int:
        """The fewest further runs that show `target`, if both fail in `failures` of them."""
        target = values.probability(target, "target")
        level = values.confidence(confidence)
        failures = values.count(failures, "failures", most=MOST_FAILURES)
        if target >= self.high:
            return failures
        if target <= self.low:
            raise InputError(
                f"target is {quote(target)}, but {listing(self.q)} fail together with probability "
                f"at least {self.low:.6g}, so no test can show it. Give a target above that."
            )
        passes = passes_needed(self._distribution(failures), target, level, values.LARGEST_COUNT)
        if passes is None:
            raise InputError(
                f"target is {quote(target)}, which for {listing(self.q)} needs more than "
                f"{values.LARGEST_COUNT:.0e} runs. Give a larger target."
            )
        return passes + failures

    def _distribution(self, more_failures: int = 0) -> StretchedBeta:
        failed = self.equivalent_failures + self.failures
        passed = self.equivalent_runs + self.runs - failed
        return StretchedBeta(
            self.low, self.high, self.alpha, self.beta, failed + more_failures, passed
        )

    @property
    def _chance_of_so_many(self) -> float:
        if not self.failures:
            return 1.0
        return float(betainc(self.failures, self.runs - self.failures + 1, self.high))

    @property
    def _observed(self) -> str:
        return f"Joint failures of {listing(self.q)} in {self.failures:,} of {self.runs:,} runs"

    @property
    def _too_many(self) -> str:
        return (
            f"{self._observed} are too many if one of them fails with only {self.high:.3g}, and a "
            "bound would be too optimistic. Check the counts and the components' own failure "
            "probabilities."
        )


def _two_components(q: Mapping[str, float]) -> dict[str, float]:
    if not hasattr(q, "items") or len({str(name) for name, _ in q.items()}) != 2 or len(q) != 2:
        raise InputError(
            f"q is {quote(q)}. Give the failure probabilities of two components, "
            "such as {'primary': 1e-3, 'backup': 1e-4}."
        )
    return {
        str(name): values.probability(value, f"The failure probability of {quote(name)}")
        for name, value in q.items()
    }


def _shape(value: object, place: str) -> float:
    shape = values.positive(value, place)
    if not SHAPES[0] <= shape <= SHAPES[1]:
        raise InputError(
            f"{place} is {quote(value)}. Give a shape from {SHAPES[0]:g} to {SHAPES[1]:g}."
        )
    return shape


def _amount(value: object, place: str, most: float) -> float:
    amount = values.positive(value, place, zero=True)
    if amount > most:
        raise InputError(f"{place} is {quote(value)}. The most that is supported is {most:.0e}.")
    return amount


def _no_more_than_runs(failures: float, runs: float, place: str) -> None:
    if failures > runs:
        raise InputError(
            f"{place} is {failures:,.15g}, but there are only {runs:,.15g} runs. "
            "Count the runs with a joint failure among the runs."
        )
