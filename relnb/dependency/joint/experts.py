"""Two ways for experts to adjust a joint-failure prior.

The procedures are those of Kristiansen, Winther and Natvig. The formulas are ours.
"""

import math
from collections.abc import Mapping
from dataclasses import replace
from types import MappingProxyType
from typing import TypeAlias

from relnb import values
from relnb.dependency.joint.prior import SHAPES, JointPrior
from relnb.errors import InputError, listing, quote, suggestion

Ratings: TypeAlias = Mapping[str, float | str] | float | str

ASPECTS = MappingProxyType(
    {
        "development-cultural": ("same team", "same specification", "same tools"),
        "structural": ("shared resources", "lack of isolation", "complex interface"),
    }
)
"""Aspects to start from, worded so that a higher rating means more joint failures."""

STEPS = {"very low": 0.1, "low": 0.3, "medium": 0.5, "high": 0.7, "very high": 0.9}
"""Each ordinal step stands for the middle of its fifth of the scale."""


def overall_rating(ratings: Ratings, weights: Mapping[str, float] | None = None) -> float:
    """The weighted mean of ratings by aspect, each from 0 to 1 or from "very low" to "very high".

    An aspect that `weights` leaves out has weight 1.

    >>> overall_rating({"same team": "very high", "shared resources": 0.1}, {"same team": 3})
    0.7
    """
    by_aspect = dict(ratings.items()) if hasattr(ratings, "items") else {"overall": ratings}
    if not by_aspect:
        raise InputError("ratings is empty. Rate an aspect, such as {'same team': 'low'}.")
    if weights is not None and not hasattr(weights, "items"):
        raise InputError(f"weights is {quote(weights)}. Give them by aspect: {{'same team': 2}}.")
    weight = dict.fromkeys(by_aspect, 1.0)
    for aspect, value in () if weights is None else weights.items():
        if aspect not in by_aspect:
            raise InputError(
                f"weights names {quote(aspect)}, which is not rated. {suggestion(aspect, weight)}"
            )
        weight[aspect] = values.positive(value, f"The weight of {quote(aspect)}", zero=True)
    if not any(weight.values()):
        raise InputError("Every weight is 0. Give at least one aspect a weight above 0.")
    weighted = (
        weight[aspect] * read_rating(value, f"The rating of {quote(aspect)}")
        for aspect, value in by_aspect.items()
    )
    return round(math.fsum(weighted) / math.fsum(weight.values()), 12)


def by_mean_and_variance(
    start: JointPrior,
    ratings: Ratings | None = None,
    *,
    weights: Mapping[str, float] | None = None,
    reach: float = 10.0,
    mean: float | None = None,
    variance_factor: float = 1.0,
) -> JointPrior:
    """The first procedure: move the mean by `ratings`, or to `mean`, then scale the variance.

    A rating of 0.5 changes nothing. A rating of 1 multiplies the odds of the mean's position in
    its interval by `reach`, and a rating of 0 divides them by it.

    >>> prior = by_mean_and_variance(JointPrior({"a": 1e-3, "b": 1e-4}), 0)
    >>> prior.alpha, prior.beta
    (1.0, 10.0)
    """
    _require_start(start)
    _require_one(ratings, mean, "mean", weights)
    if start.equivalent_runs:
        raise InputError(
            "start already holds equivalent runs. Adjust the mean and variance before adding them."
        )
    if ratings is not None:
        odds = _rated_odds(ratings, weights, reach)
    else:
        value = values.probability(mean, "mean")
        if not start.low < value < start.high:
            raise InputError(
                f"mean is {quote(mean)}. The failure probabilities of {listing(start.q)} allow "
                f"only a mean above {start.low:.6g} and below {start.high:.6g}."
            )
        odds = (value - start.low) / (start.high - value) * start.beta / start.alpha
    # A shape only ever grows here: one under 1 would pile belief on an end of the interval.
    alpha, beta = start.alpha * max(odds, 1), start.beta / min(odds, 1)
    factor = values.positive(variance_factor, "variance_factor")
    scale = 1 + (1 / factor - 1) * (1 + 1 / (alpha + beta))
    if scale <= 0:
        raise InputError(
            f"variance_factor is {quote(variance_factor)}, more than any distribution on the "
            f"interval can have with this mean. Give a factor below {alpha + beta + 1:.6g}."
        )
    if not all(SHAPES[0] <= shape * scale <= SHAPES[1] for shape in (alpha, beta)):
        raise InputError(
            f"This mean and variance_factor need Beta({alpha * scale:.3g}, {beta * scale:.3g}), "
            f"but shapes run from {SHAPES[0]:g} to {SHAPES[1]:g}. Give less extreme values."
        )
    return replace(start, alpha=alpha * scale, beta=beta * scale)


def by_equivalent_runs(
    start: JointPrior,
    ratings: Ratings | None = None,
    *,
    runs: float,
    failures: float | None = None,
    weights: Mapping[str, float] | None = None,
    reach: float = 10.0,
) -> JointPrior:
    """The second procedure: what the experts know counts as `runs` runs with `failures` failures.

    With `ratings` in place of `failures`, the runs fail together at the rate to which the first
    procedure would move the mean.

    >>> start = JointPrior({"a": 1e-3, "b": 1e-4})
    >>> round(by_equivalent_runs(start, "low", runs=100_000).equivalent_failures, 2)
    2.85
    """
    _require_start(start)
    _require_one(ratings, failures, "failures", weights)
    runs = values.positive(runs, "runs", zero=True)
    if ratings is not None:
        odds = _rated_odds(ratings, weights, reach) * start.alpha / start.beta
        failed = runs * (start.low + (start.high - start.low) * odds / (1 + odds))
    else:
        failed = values.positive(failures, "failures", zero=True)
    return replace(
        start,
        equivalent_runs=start.equivalent_runs + runs,
        equivalent_failures=start.equivalent_failures + failed,
    )


def read_rating(value: object, place: str) -> float:
    if isinstance(value, str) and not any(character.isdigit() for character in value):
        words = " ".join(value.replace("_", " ").replace("-", " ").split())
        return STEPS[values.one_of(words, place, STEPS)]
    rating = values.number(value, place)
    if not 0 <= rating <= 1:
        raise InputError(f"{place} is {quote(value)}. Give 0 to 1, or one of {listing(STEPS)}.")
    return rating


def _rated_odds(ratings: Ratings, weights: Mapping[str, float] | None, reach: float) -> float:
    factor = values.number(reach, "reach")
    if not 1 <= factor <= 1e9:
        raise InputError(f"reach is {quote(reach)}. Give a factor from 1 to 1e9, such as 10.")
    return math.pow(factor, 2 * overall_rating(ratings, weights) - 1)


def _require_start(start: object) -> None:
    if not isinstance(start, JointPrior):
        raise InputError(
            f"start is {quote(start)}. Give a JointPrior, such as "
            "JointPrior({'primary': 1e-3, 'backup': 1e-4})."
        )


def _require_one(ratings: object, other: object, name: str, weights: object) -> None:
    if (ratings is None) == (other is None):
        given = "Neither was" if ratings is None else "Both were"
        raise InputError(f"Give either ratings or {name}. {given} given.")
    if ratings is None and weights is not None:
        raise InputError(f"weights apply to ratings, not to {name}. Leave them out.")
