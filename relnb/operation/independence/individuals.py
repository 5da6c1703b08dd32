"""A subset in the genetic search, and the flips that might change it."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from relnb.operation.independence.inputs import Floats, Integers

Mask: TypeAlias = NDArray[np.bool_]

_LEARNING = 0.5
_STIFFNESS = 4.0
_HIGHEST_PRICE = 50.0
_WINDOW = 6


@dataclass(eq=False)
class Individual:
    """A subset, the prices that it has learnt, and its worst statistic over that one's limit.

    It aims at a share of each limit, so that the jitter of mutation does not always cross it.
    """

    kept: Mask
    aim: float = 0.9
    prices: dict[object, Floats] = field(default_factory=dict)
    load: float = math.inf

    @property
    def size(self) -> int:
        return int(np.count_nonzero(self.kept))

    def price(self, key: object, values: Floats, limit: Floats | float) -> Floats:
        """Learn from the statistics' present values, and return their prices."""
        self.load = max(self.load, float(np.max(np.abs(values) / limit)))
        self.prices[key] = self._pushed(key, values, limit, _LEARNING)
        return self._pushed(key, values, limit, _STIFFNESS)

    def penalty(self, key: object, values: Floats, limit: Floats) -> float:
        """The function of the statistics whose slopes are their prices."""
        excess = np.abs(self.prices[key] + _STIFFNESS * values) - _STIFFNESS * self.aim * limit
        excess = np.maximum(excess, 0)
        return float(np.vdot(excess, excess)) / (2 * _STIFFNESS)

    def _pushed(self, key: object, values: Floats, limit: Floats | float, rate: float) -> Floats:
        price = self.prices.get(key, 0.0) + rate * values
        size = np.minimum(np.maximum(np.abs(price) - rate * self.aim * limit, 0), _HIGHEST_PRICE)
        return np.asarray(np.sign(price) * size)


class Flips:
    """Demands that might be added or dropped, each with the selected ones on either side of it.

    `before[i]` and `after[i]` are the places in `chosen` that lie i + 1 away, or else its length.
    """

    def __init__(self, kept: Mask, lags: int, rng: np.random.Generator) -> None:
        self.chosen, self.lags = np.flatnonzero(kept), lags
        size = len(self.chosen)
        # A sparse subset has far more possible newcomers than are worth judging.
        candidates = np.flatnonzero(kept | (rng.random(len(kept)) < 2 * size / len(kept)))
        place: Integers = np.cumsum(kept[candidates]) - kept[candidates]
        # Only every other window of the subset may change, and once, so flips do not interact.
        window = (place + rng.integers(2 * _WINDOW)) // _WINDOW
        free = window % 2 == 0
        self.demands: Integers = candidates[free]
        self.window = window[free]
        self.kept = kept[self.demands]
        steps = np.arange(lags)[:, None]
        before = place[free] - 1 - steps
        self.before = np.where(before < 0, size, before)
        self.after = np.minimum(place[free] + self.kept + steps, size)

    def parted(self) -> Iterator[tuple[int, int, Integers, Integers]]:
        """The couples that each demand pushes one lag apart: lag, gained or lost, and places."""
        for lag in range(1, self.lags + 1):
            for i in range(lag):
                yield lag, -1, self.before[i], self.after[lag - 1 - i]
            for i in range(lag - 1):
                yield lag, 1, self.before[i], self.after[lag - 2 - i]

    def best(self, gains: Floats) -> Integers:
        """The flip that gains most in each window, where it gains at all."""
        starts = np.flatnonzero(np.diff(self.window, prepend=-1))
        most = np.repeat(np.maximum.reduceat(gains, starts), np.diff(starts, append=len(gains)))
        return np.flatnonzero((gains == most) & (gains > 0))
