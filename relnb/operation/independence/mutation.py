"""The genetic algorithm's mutation: add and drop the demands that do most for the limits.

Flipping demands at random almost never helps among thousands. So each statistic carries a price,
which rises while it is over its limit (an augmented Lagrangian), and a flip is judged by the
demand that it gains or loses, less the price of what it does to the statistics. A flip changes
only the couples around it, so thousands are judged at once, in linear time.
"""

import math

import numpy as np

from relnb.operation.independence.distances import distances
from relnb.operation.independence.individuals import Flips, Individual
from relnb.operation.independence.inputs import Category, Floats, Inputs, Integers
from relnb.operation.independence.limits import Limits
from relnb.operation.independence.measures import (
    FEWEST_COUPLES,
    cross_table,
    mean_square_contingency,
    ranks_within,
)

_BINS = 100
_FEW_FLIPS = 60  # a subset is small if about this many flips can use up a limit


class Landscape:
    """Quick estimates of the statistics, and of what each flip does to them.

    `targets` start at the limits, and are tightened where an estimate proves too kind.
    """

    def __init__(self, inputs: Inputs, limits: Limits) -> None:
        self.inputs, self.lags = inputs, limits.lags
        self.targets = {**limits.by_measure, "profile": 1.0}
        everything = np.arange(len(inputs))
        ranks = [ranks_within(quantity, everything) for quantity in inputs.quantities]
        columns = [quantity.values for quantity in inputs.quantities] + ranks
        scores = np.array([(c - np.nanmean(c)) / (np.nanstd(c) or 1) for c in columns])
        self.scores = scores.reshape(len(columns), len(inputs)).T.copy()
        self.bins = [
            np.nan_to_num((rank - 1) * _BINS / np.nanmax(rank), nan=_BINS).astype(np.intp)
            for rank in ranks
        ]

    def worthwhile(self, individual: Individual, flips: Flips, luck: Floats) -> Integers:
        """The demands to flip, given a random bonus each. Updates the load and the prices."""
        individual.load = 0.0
        cost = self._profile_cost(individual, flips)
        for category in self.inputs.categories:
            cost += self._table_cost(individual, flips, category)
        direction = np.where(flips.kept, -1, 1)
        gains = direction * (1 - cost) + luck
        if not self.inputs.quantities:
            return flips.demands[flips.best(gains)]
        correlations = _Correlations(self.scores, flips, self._correlation_limits())
        picks = flips.best(gains - direction * correlations.cost(individual))
        if len(flips.chosen) * correlations.limits.min() < _FEW_FLIPS:
            picks = correlations.sift(individual, picks, gains)
        return flips.demands[picks]

    def _correlation_limits(self) -> Floats:
        count, targets = len(self.inputs.quantities), self.targets
        limits = np.full((2 * count, 2 * count), 1e9)  # nothing relates a value to a rank
        same = np.eye(count, dtype=bool)
        limits[:count, :count] = np.where(
            same, targets["autocorrelation"], targets["cross_correlation"]
        )
        # Under weak dependence Kendall's τ is about two thirds of Spearman's ρ.
        limits[count:, count:] = min(targets["spearman"], 1.5 * targets["kendall"])
        return limits

    def _table_cost(self, individual: Individual, flips: Flips, category: Category) -> Floats:
        path, own = category.pooled[flips.chosen], category.pooled[flips.demands]
        size = int(category.pooled.max()) + 1
        padded = np.append(path, size)
        slopes = np.zeros((self.lags + 1, 2, size + 1, size + 1))
        for lag in range(1, self.lags + 1):
            table = cross_table(path[:-lag], path[lag:], size)
            square, most = mean_square_contingency(table)
            contingency = min(self.targets["contingency"], 0.999)
            limit = min(
                self.targets["cramers_v"] * math.sqrt(most),
                contingency / math.sqrt(1 - contingency**2),
            )
            phi = math.sqrt(square)
            price = individual.price((category.name, lag), np.array(phi), limit)
            scale = price * len(path) / (2 * max(phi, limit))
            slopes[lag, :, :size, :size] = _cell_slopes(table) * scale
        cost, kept = np.zeros(len(own)), flips.kept.astype(np.intp)
        for lag in range(1, self.lags + 1):
            cost += slopes[lag, kept, padded[flips.before[lag - 1]], own]
            cost += slopes[lag, kept, own, padded[flips.after[lag - 1]]]
        for lag, sign, earlier, later in flips.parted():
            cost += (
                sign * slopes[lag, kept if sign > 0 else 1 - kept, padded[earlier], padded[later]]
            )
        return cost

    def _profile_cost(self, individual: Individual, flips: Flips) -> Floats:
        cost = np.zeros(len(flips.demands))
        limits = {
            distance.input: distance.limit * self.targets["profile"]
            for distance in distances(self.inputs, flips.chosen)
            if distance.measure != "share missing"
        }
        for quantity, bins in zip(self.inputs.quantities, self.bins, strict=True):
            shares = np.bincount(bins[flips.chosen], minlength=_BINS + 1) / len(flips.chosen)
            gaps = np.cumsum(shares - np.bincount(bins, minlength=_BINS + 1) / len(bins))
            price = individual.price(("KS", quantity.name), gaps, limits[quantity.name])
            by_bin = np.cumsum(price[::-1])[::-1]
            cost += (by_bin - by_bin @ shares)[bins[flips.demands]]
        for category in self.inputs.categories:
            counts = np.bincount(category.codes[flips.chosen], minlength=len(category.counts))
            shares = counts / len(flips.chosen)
            excess = counts - category.counts * len(flips.chosen) / len(category.codes)
            variation = np.abs(excess).sum() / len(flips.chosen) / 2
            price = individual.price(("TV", category.name), variation, limits[category.name])
            slopes = 2 * price * np.clip(excess / 2, -1, 1)
            cost += (slopes - slopes @ shares)[category.codes[flips.demands]]
        return cost


class _Correlations:
    """The lagged correlations of a subset's values and ranks, by lag, earlier and later input."""

    def __init__(self, scores: Floats, flips: Flips, limits: Floats) -> None:
        self.flips, self.limits = flips, limits
        path = scores.take(flips.chosen, axis=0)
        known = (~np.isnan(path)).astype(float)
        present = np.maximum(known.sum(axis=0), 1)
        path[known == 0] = 0
        mean = path.sum(axis=0) / present
        path = (path - mean) * known
        deviation = np.maximum(np.sqrt(np.einsum("ij,ij->j", path, path) / present), 1e-9)
        path /= deviation
        lags = range(1, flips.lags + 1)
        couples = np.array([known[:-lag].T @ known[lag:] for lag in lags])
        self.weights = (couples >= FEWEST_COUPLES) / np.maximum(couples, 1)
        self.values = np.array([path[:-lag].T @ path[lag:] for lag in lags]) * self.weights
        self.path = np.vstack([path, np.zeros_like(mean)])
        self.own = (scores.take(flips.demands, axis=0) - mean) / deviation
        self.own[np.isnan(self.own)] = 0

    def cost(self, individual: Individual) -> Floats:
        """The price of having each demand in the subset, to first order."""
        flips, path = self.flips, self.path
        prices = individual.price("correlations", self.values, self.limits)
        # A demand far from the mean also raises the variances that correlations divide by.
        spent = (prices * self.values).sum(axis=0)
        pull = -self.own * (spent.sum(axis=0) + spent.sum(axis=1)) / 2
        prices = prices * self.weights * len(flips.chosen)
        leading = path @ prices
        for i, price in enumerate(prices):
            pull += leading[i].take(flips.before[i], axis=0)
            pull += path.take(flips.after[i], axis=0) @ price.T
        cost: Floats = np.einsum("ij,ij->i", pull, self.own)
        for lag, sign, earlier, later in flips.parted():
            ends = leading[lag - 1].take(earlier, axis=0), path.take(later, axis=0)
            cost += sign * np.einsum("ij,ij->i", *ends)
        return cost

    def sift(self, individual: Individual, picks: Integers, gains: Floats) -> Integers:
        """The picks that still gain when they are made one by one.

        In a small subset one flip moves every correlation by a good part of its limit, so the
        first order is a poor guide.
        """
        flips, path, own = self.flips, self.path, self.own[picks]
        size = len(flips.chosen)
        changes = np.einsum("lka,kb->klab", path[flips.before[:, picks]], own)
        changes += np.einsum("ka,lkb->klab", own, path[flips.after[:, picks]])
        for lag, sign, earlier, later in flips.parted():
            changes[:, lag - 1] += sign * path[earlier[picks], :, None] * path[later[picks], None]
        variances = (own[:, None, :, None] ** 2 + own[:, None, None] ** 2) / (2 * size)
        changes = changes * self.weights - self.values * variances
        values, made = self.values, []
        penalty = individual.penalty("correlations", values, self.limits)
        for pick, change in zip(picks, changes, strict=True):
            moved = values - change if flips.kept[pick] else values + change
            after = individual.penalty("correlations", moved, self.limits)
            if gains[pick] > size * (after - penalty):
                values, penalty = moved, after
                made.append(pick)
        return np.array(made, dtype=np.intp)


def _cell_slopes(table: Floats) -> Floats:
    """What one more couple in each cell adds to χ²/n, and what the last one there added."""
    rows, columns = table.sum(axis=1)[:, None].clip(1), table.sum(axis=0).clip(1)
    terms = table * (table - 1) / (rows * columns)
    margins = terms.sum(axis=1)[:, None] / rows + terms.sum(axis=0) / columns
    return np.array([2 * (table - own) / (rows * columns) - margins for own in (0, 1)])
