"""Simulated runs of components that fail dependently."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from relnb import values
from relnb.dependency import Dependencies, Range
from relnb.dependency.joint.entropy import maximum_entropy
from relnb.dependency.products import failure_table
from relnb.errors import InputError, quote
from relnb.results import Progress, Result, no_progress
from relnb.structure import Structure, as_structure

MOST_RUNS = 10**15
MOST_LISTED = 10**7


@dataclass(frozen=True, eq=False)
class Simulation(Result):
    """The system's `failures` in `runs`, and the `exact` failure probability that they estimate.

    `failure_range` is what the inputs allow. `table` sets simulated beside exact values for the
    system, the components and the related pairs. `states` has a row for each joint state, indexed
    by whether each component failed, with its `probability` and its number of `runs`.
    """

    runs: int
    failures: int
    exact: float
    failure_range: Range
    seed: int
    table: pd.DataFrame = field(repr=False)
    states: pd.DataFrame = field(repr=False)

    def demands(self) -> pd.DataFrame:
        """A row a run, in random order, with True where a component failed."""
        if self.runs > MOST_LISTED:
            raise InputError(
                f"{self.runs:,} runs are too many to list. Simulate at most {MOST_LISTED:,}, "
                "or use the counts in states."
            )
        drawn = np.repeat(np.arange(len(self.states)), self.states["runs"])
        np.random.default_rng([self.seed, 1]).shuffle(drawn)
        return self.states.index[drawn].to_frame(index=False)


def simulate(
    dependencies: Dependencies | str,
    structure: str | Structure,
    runs: int,
    *,
    seed: int = 0,
    progress: Progress = no_progress,
) -> Simulation:
    """Draw the components' states for `runs` demands. More runs take no more time.

    Where the statements leave the joint distribution open, the one of greatest entropy is used.

    >>> known = "P(~a) = 0.1; P(~b) = 0.1; P(~b | ~a) = 0.5"
    >>> round(simulate(known, "a | b", 1_000_000).failures / 1_000_000, 2)
    0.05
    """
    known = dependencies if isinstance(dependencies, Dependencies) else Dependencies(dependencies)
    runs, seed = values.count(runs, "runs", least=1, most=MOST_RUNS), values.count(seed, "seed")
    structure, names = as_structure(structure), known.components
    allowed = known.failure_range(structure)
    _require_linear(known)
    chances = maximum_entropy(*known.constraints(), progress)
    rng = np.random.default_rng(seed)
    counts = _multinomial(rng, runs, chances)
    system = failure_table(structure, names).astype(float)
    failures = int(rng.binomial(counts, system).sum())  # a choice is drawn anew for each run

    states = np.arange(len(chances))
    failed = {name: (states >> i) & 1 == 1 for i, name in enumerate(names)}
    events = [(f"{name} fails", failed[name]) for name in names]
    events += [(f"{a} and {b} fail", failed[a] & failed[b]) for a, b in known.pairs]
    table = pd.DataFrame(
        [("the system fails", failures / runs, chances @ system)]
        + [(event, counts[holds].sum() / runs, chances[holds].sum()) for event, holds in events],
        columns=["event", "simulated", "exact"],
    ).set_index("event")
    table["standard_error"] = np.sqrt(table["exact"] * (1 - table["exact"]).abs() / runs)
    index = pd.MultiIndex.from_frame(pd.DataFrame(failed))
    by_state = pd.DataFrame({"probability": chances, "runs": counts}, index)
    return Simulation(runs, failures, float(chances @ system), allowed, seed, table, by_state)


def _multinomial(
    rng: np.random.Generator, runs: int, chances: NDArray[np.float64]
) -> NDArray[np.int64]:
    # Rare states first: numpy takes each from what is left of 1, which would round them away.
    order = np.argsort(chances.astype(np.float32), kind="stable")
    counts = np.zeros(len(chances), dtype=np.int64)
    counts[order] = rng.multinomial(runs, chances[order])
    return counts


def _require_linear(known: Dependencies) -> None:
    """Otherwise the distribution found might break an assumption that the rows leave out."""
    knowledge = known._about(known.components)
    if knowledge.unused:
        raise InputError(
            f"To simulate {quote(knowledge.unused[0].text)}, one of the two probabilities must be "
            "known. State it with =."
        )
    if not knowledge.linear:
        raise InputError(
            "To simulate positive correlation, the components' own probabilities must be known. "
            "State each with =, as in P(~a) = 1e-4, or pass positive=False."
        )
