"""Knight and Leveson's test: do versions fail on the same inputs more often than by chance?"""

import math
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.special import betainc

from relnb.dependency.versions.outcomes import VersionResults, require_results
from relnb.results import Result


@dataclass(frozen=True, eq=False)
class KnightLeveson(Result):
    """Inputs that failed two or more versions, `observed` and `expected` under independence.

    `pvalue` is the exact binomial chance of so many; `z` is its normal approximation, and is NaN
    where the count cannot vary. `table` has both counts by the number of versions that failed.
    """

    versions: int
    inputs: int
    observed: int
    expected: float
    z: float
    pvalue: float
    table: pd.DataFrame = field(repr=False)


def knight_leveson(results: VersionResults) -> KnightLeveson:
    """Test whether the versions fail independently, each at its observed rate."""
    require_results(results)
    inputs = results.inputs
    chances = _chances_by_number_failing(results.failures.to_numpy() / inputs)
    counts = np.bincount(results.failed.sum(axis=1), minlength=len(chances))
    counts[0] = inputs - counts[1:].sum()
    # Summed, because 1 − P(none) − P(one) cancels to nothing for reliable versions.
    several, fewer = min(1.0, float(chances[2:].sum())), float(chances[:2].sum())
    observed = int(counts[2:].sum())
    deviation = math.sqrt(inputs * several * fewer)
    table = pd.DataFrame({"observed": counts, "expected": inputs * chances})
    return KnightLeveson(
        versions=len(results.versions),
        inputs=inputs,
        observed=observed,
        expected=inputs * several,
        z=(observed - inputs * several) / deviation if deviation else math.nan,
        pvalue=float(betainc(observed, inputs - observed + 1, several)) if observed else 1.0,
        table=table.rename_axis("versions_failing"),
    )


def _chances_by_number_failing(q: NDArray[np.float64]) -> NDArray[np.float64]:
    chances = np.ones(1)
    for failure in q:
        chances = np.convolve(chances, [1 - failure, failure])
    return chances
