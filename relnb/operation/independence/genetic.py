"""A genetic algorithm for the largest subset within the limits that keeps the profile."""

import math

import numpy as np

from relnb.operation.independence.distances import keeps_profile
from relnb.operation.independence.individuals import Flips, Individual
from relnb.operation.independence.inputs import Inputs, Integers
from relnb.operation.independence.limits import DEFAULT_LIMIT, Limits
from relnb.operation.independence.measures import statistics
from relnb.operation.independence.mutation import Landscape
from relnb.operation.independence.thinning import best_regular, refusal
from relnb.results import Progress

_POPULATION = 4
_GENERATIONS = 40
_MUTATIONS = 25
_HOTTEST, _COLDEST = 0.6, 0.03
_RETREAT = 0.9


def evolve(
    inputs: Inputs, limits: Limits, start: Integers | None, seed: int, progress: Progress
) -> Integers:
    """The largest subset found that meets every limit, and no smaller than any thinning that does.

    Each generation crosses two parents chosen by tournament and mutates the child, which replaces
    the least fit. The search works on estimates; its result has passed the exact measures.
    """
    everything = np.arange(len(inputs))
    if all(map(limits.settled, statistics(inputs, everything, limits.lags))):
        return everything
    rng = np.random.default_rng(seed)
    landscape = Landscape(inputs, limits)
    population = _founders(len(inputs), limits, start, rng)
    best = everything[:0]
    for generation, heat in enumerate(np.geomspace(_HOTTEST, _COLDEST, _GENERATIONS)):
        progress("Selecting", generation, _GENERATIONS)
        if generation < _POPULATION:
            child = population.pop(0)
        else:
            child = _cross(_tournament(population, rng), _tournament(population, rng), rng)
            population.remove(min(population, key=_fitness))
        promising = _mutate(child, landscape, limits.smallest_subset, heat, rng)
        population.append(child)
        if len(promising) > len(best) and _confirm(promising, landscape, limits):
            best = promising
    progress("Selecting", _GENERATIONS, _GENERATIONS)
    if start is not None and len(start) > len(best) and _confirm(start, landscape, limits):
        best = start
    if (regular := best_regular(inputs, limits, larger_than=len(best))) is not None:
        return regular
    if len(best) == 0:
        nearest = np.flatnonzero(min(population, key=lambda individual: individual.load).kept)
        where = f"in the best subset found ({len(nearest):,} demands)"
        other = f"Thinning allows for chance, at limits of {DEFAULT_LIMIT} or more."
        raise refusal(inputs, nearest, limits, where, other)
    return best


def _founders(
    total: int, limits: Limits, start: Integers | None, rng: np.random.Generator
) -> list[Individual]:
    """The thinning, and random subsets a little denser."""
    size = limits.smallest_subset if start is None else len(start)
    founders = []
    for number in range(_POPULATION):
        kept = np.zeros(total, dtype=bool)
        drawn = rng.choice(total, min(total, size * (2 + number) // 2), replace=False)
        kept[drawn if number or start is None else start] = True
        founders.append(Individual(kept))
    return founders


def _fitness(individual: Individual) -> float:
    return individual.size / math.sqrt(max(1.0, individual.load))


def _tournament(population: list[Individual], rng: np.random.Generator) -> Individual:
    return max(
        (population[i] for i in map(int, rng.permutation(len(population))[:3])), key=_fitness
    )


def _cross(first: Individual, second: Individual, rng: np.random.Generator) -> Individual:
    """Two-point crossover. Dependence is local, so a stretch that is good stays good."""
    low, high = np.sort(rng.integers(len(first.kept), size=2))
    kept = np.concatenate([first.kept[:low], second.kept[low:high], first.kept[high:]])
    if np.count_nonzero(kept) < min(first.size, second.size):
        kept = first.kept.copy()
    return Individual(kept, first.aim, dict(first.prices))


def _mutate(
    individual: Individual, landscape: Landscape, fewest: int, heat: float, rng: np.random.Generator
) -> Integers:
    """Mutate in place, and return the largest subset on the way that seemed within the limits."""
    promising = np.arange(0)
    for _ in range(_MUTATIONS):
        flips = Flips(individual.kept, landscape.lags, rng)
        luck = rng.logistic(scale=heat, size=len(flips.demands))
        flipped = landscape.worthwhile(individual, flips, luck)
        if individual.load <= 1 and len(flips.chosen) > len(promising):
            promising = flips.chosen
        dropped = np.cumsum(individual.kept[flipped])
        spared = individual.kept[flipped] & (len(flips.chosen) - dropped < fewest)
        individual.kept[flipped[~spared]] ^= True
    individual.aim = min(0.97, individual.aim * (1.03 if len(promising) else _RETREAT))
    return promising


def _confirm(chosen: Integers, landscape: Landscape, limits: Limits) -> bool:
    """Measure exactly, and tighten the landscape's target for each limit that is missed."""
    missed = {
        s.measure for s in statistics(landscape.inputs, chosen, limits.lags) if not limits.met(s)
    }
    if not keeps_profile(landscape.inputs, chosen):
        missed.add("profile")
    for measure in missed:
        landscape.targets[measure] *= 0.95
    return not missed
