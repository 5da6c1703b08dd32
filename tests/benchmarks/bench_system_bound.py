"""A bound for 100 components in series, against RePyability's sampling of the same posterior."""

import itertools

import numpy as np
import surpyval
from repyability import NonRepairableRBD
from scipy import stats

from relnb import system_bound
from tests.benchmarks.timing import race, report, seconds

CONFIDENCE, DRAWS = 0.99, 10_000


def main():
    runs = {f"c{i}": 46_000 + 100 * i for i in range(100)}
    text = " & ".join(runs)
    models = {name: surpyval.FixedEventProbability.from_params(1 / n) for name, n in runs.items()}
    system = NonRepairableRBD(list(itertools.pairwise(["in", *runs, "out"])), models)
    # Its quickest form: ready-made models to draw from, here 200 posterior quantiles of each.
    levels = (np.arange(200) + 0.5) / 200
    posteriors = {
        name: [surpyval.FixedEventProbability.from_params(p) for p in stats.beta(1, n).ppf(levels)]
        for name, n in runs.items()
    }
    bounds = {}

    def ours():
        bounds["ours"] = system_bound(text, runs, CONFIDENCE).bound

    def repyability():
        drawn = system.sf_uncertainty(uncertainty=posteriors, n_draws=DRAWS, seed=0)
        bounds["theirs"] = np.quantile(1 - np.ravel(drawn.samples), CONFIDENCE)

    times = race({"relnb, from the text": ours}, repeats=21)
    times[f"RePyability, {DRAWS:,} draws"] = seconds(repyability)  # too slow to repeat
    report("The 99% bound for 100 components in series", times)
    print(f"  exact {bounds['ours']:.6g}, sampled {bounds['theirs']:.6g}")
    assert abs(bounds["theirs"] / bounds["ours"] - 1) < 0.02


if __name__ == "__main__":
    main()
