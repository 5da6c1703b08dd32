"""How often each method's bound is true, by simulating the tests of a known system."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from relnb import values
from relnb.errors import InputError
from relnb.evidence.system import METHODS, Evidence
from relnb.evidence.tails import Floats
from relnb.evidence.trials import Trials, as_trials, read_counts
from relnb.results import Progress, no_progress
from relnb.structure import Structure, per_component

if TYPE_CHECKING:
    from relnb.structure.model import PerComponent

_MOST_DRAWS = 10**7


def simulate_coverage(
    structure: str | Structure,
    q: "PerComponent",
    runs: "PerComponent",
    confidence: float | str,
    *,
    together: bool = False,
    repeats: int = 10_000,
    seed: int = 0,
    progress: Progress = no_progress,
) -> pd.DataFrame:
    """By method: the true failure probability, the median bound, and the share of bounds that hold.

    `q` is each component's true failure probability. In the system they fail independently, or
    with `together` on the same demands as far as they can. Their tests are separate either way.
    """
    level = values.confidence(confidence)
    system, counts, none = read_counts(structure, runs, None)
    trials = as_trials(system, counts, none)
    read = per_component(system, q, "failure probability", _chance)
    chances = np.array(list(read.values()))
    repeats = values.count(repeats, "repeats", least=1)
    if repeats * len(chances) > _MOST_DRAWS:
        raise InputError(f"repeats is {repeats:,}. Give at most {_MOST_DRAWS // len(chances):,}.")
    truth = _failing_together(trials, chances) if together else trials.system_failure(chances)
    random = np.random.default_rng(values.count(seed, "seed"))
    drawn = random.binomial(list(counts.values()), chances, (repeats, len(chances)))
    outcomes, which = np.unique(drawn, axis=0, return_inverse=True)
    bounds = np.empty((len(outcomes), len(METHODS)))
    for row, failures in enumerate(outcomes):
        tested = Trials(system, trials.passes - failures, failures.astype(float))
        bounds[row] = [Evidence(tested, method).bound(level) for method in METHODS]
        progress("Simulating tests", row + 1, len(outcomes))
    bounds = bounds[which.ravel()]
    return pd.DataFrame(
        {
            "truth": truth,
            "median_bound": np.median(bounds, axis=0),
            "coverage": np.mean(bounds >= truth, axis=0),
        },
        index=pd.Index(METHODS, name="method"),
    )


def _chance(value: object, place: str) -> float:
    return values.probability(value, place, zero=True, one=True)


def _failing_together(trials: Trials, q: Floats) -> float:
    """Each demand has one uniform difficulty, and fails every component whose `q` exceeds it."""
    steps = np.unique(q)
    harm = trials.system_failure((q[:, None] >= steps).astype(float))
    return float(np.diff(steps, prepend=0) @ harm)
