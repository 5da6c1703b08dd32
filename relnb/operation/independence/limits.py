"""The user's limit on each measure, and what is said when one cannot be met."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from relnb import values
from relnb.errors import InputError, quote
from relnb.operation.independence.distances import Distance
from relnb.operation.independence.inputs import PAIR
from relnb.operation.independence.measures import Statistic

MEASURES = {
    "autocorrelation": "autocorrelation",
    "cross_correlation": "cross-correlation",
    "spearman": "Spearman's ρ",
    "kendall": "Kendall's τ",
    "cramers_v": "Cramér's V",
    "contingency": "contingency coefficient",
}
"""The keys that `limit` takes, and their names in a sentence."""

DEFAULT_LIMIT = 0.1
MOST_LAGS = 50
_SMALLEST_SUBSET = 30


class LimitsNotMetError(InputError):
    """No subset was found within the limits. `measure` is the one that binds, or "profile"."""

    def __init__(self, message: str, measure: str = "") -> None:
        super().__init__(message)
        self.measure = measure


@dataclass(frozen=True)
class Limits:
    """The largest size that each measure may have, at lags from 1 to `lags`."""

    by_measure: dict[str, float]
    lags: int

    @property
    def smallest_subset(self) -> int:
        return max(_SMALLEST_SUBSET, 2 * self.lags)

    def load(self, statistic: Statistic) -> float:
        """The statistic as a multiple of its limit."""
        return abs(statistic.value) / self.by_measure[statistic.measure]

    def met(self, statistic: Statistic) -> bool:
        return self.load(statistic) <= 1

    def excused(self, statistic: Statistic) -> bool:
        """Met, or missed by no more than chance."""
        return abs(statistic.value) <= self.widened(statistic.measure, statistic.noise)

    def widened(self, measure: str, noise: float) -> float:
        """The limit, or the noise if that is more. A limit that the user tightened is literal."""
        limit = self.by_measure[measure]
        return limit if limit < DEFAULT_LIMIT else max(limit, noise)

    def settled(self, statistic: Statistic) -> bool:
        """Met, excusing only the contingency coefficient, whose noise grows with the table."""
        return (self.excused if statistic.measure == "contingency" else self.met)(statistic)

    def worst(self, statistics: Iterable[Statistic]) -> Statistic | None:
        return max(statistics, key=self.load, default=None)

    def describe(self, statistic: Statistic) -> str:
        subject = input_name(statistic.earlier)
        if statistic.later != statistic.earlier:
            subject += f" with {input_name(statistic.later)}"
        name = MEASURES[statistic.measure]
        return (
            f"{'the ' if name.islower() else ''}{name} of {subject} at lag {statistic.lag} is "
            f"{statistic.value:.3g}, against a limit of {self.by_measure[statistic.measure]:g}"
        )

    def not_met(self, binding: Statistic | Distance, where: str, other: str) -> LimitsNotMetError:
        """The error. `other` points to the other method, for a limit that only chance breaks."""
        if isinstance(binding, Distance):
            return LimitsNotMetError(
                f"The limit on the profile cannot be met: {where}, {input_name(binding.input)} "
                f"is {binding.distance:.3g} from its distribution in all demands, against a limit "
                f"of {binding.limit:.3g}. Record more demands, or raise the correlation limits.",
                "profile",
            )
        remedy = "Record more demands or raise that limit."
        if abs(binding.value) <= binding.noise:
            remedy += f" Chance alone gives up to {binding.noise:.2g} in so few demands. {other}"
        elif binding.earlier != PAIR:
            remedy += " Leave a parameter out only if the software does not depend on it."
        return LimitsNotMetError(
            f"The limit on {binding.measure} cannot be met: {where}, {self.describe(binding)}. "
            + remedy,
            binding.measure,
        )


def read_limits(limit: float | str | Mapping[str, float | str], lags: int | str) -> Limits:
    """One limit for all measures, or a mapping in which those left out keep the default."""
    by_measure = dict.fromkeys(MEASURES, DEFAULT_LIMIT)
    if hasattr(limit, "items"):
        for name, value in limit.items():
            measure = values.one_of(name, "A measure in limit", MEASURES)
            by_measure[measure] = read_limit(value, f"The limit on {measure}")
    else:
        by_measure = dict.fromkeys(MEASURES, read_limit(limit, "limit"))
    return Limits(by_measure, values.count(lags, "lags", least=1, most=MOST_LAGS))


def input_name(name: str) -> str:
    return "the pair of states" if name == PAIR else quote(name)


def read_limit(value: object, place: str) -> float:
    limit = values.number(value, place)
    if not 0 < limit <= 1:
        raise InputError(
            f"{place} is {quote(value)}. Give a correlation above 0 and at most 1, such as 0.1."
        )
    return limit
