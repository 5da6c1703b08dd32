"""Fitting against distfit, the bootstrap against scipy, and generating test cases."""

import warnings

import numpy as np
import pandas as pd
from distfit import distfit
from scipy import stats

from relnb import fit_distribution
from relnb.operation.profile import Profile, goodness
from relnb.operation.profile.families import FAMILIES
from tests.benchmarks.timing import race, report

TWELVE = [
    *("normal", "logistic", "laplace", "uniform", "gumbel", "extreme_value"),
    *("beta", "gamma", "lognormal", "loglogistic", "weibull", "frechet"),
]


def cold(work):
    """Forget earlier bootstraps, or every repeat after the first would be free."""

    def run():
        goodness._resample.cache_clear()
        return work()

    return run


def with_distfit(values):
    names = [FAMILIES[name].scipy.name for name in TWELVE]
    distfit(distr=names, n_boots=None, verbose="silent").fit_transform(values)


def simulated_demands(size, rng):
    start = rng.integers(15, size=size)
    speed = (start + 1) * rng.gamma(30, 0.2, size)
    return pd.DataFrame(
        {
            "from_state": start,
            "to_state": (start + rng.choice([1, -1, 2, -2], size, p=[0.4, 0.4, 0.1, 0.1])) % 15,
            "speed": speed,
            "rpm": 200 * speed / (start + 1) + rng.normal(0, 80, size),
            "pedal": (100 * rng.beta(2, 3, size)).round(1),
            "brake": np.maximum(rng.normal(0, 20, size), 0),
        }
    )


def main():
    warnings.simplefilter("ignore")
    rng = np.random.default_rng(0)
    values = 30 * rng.weibull(2.5, 300)
    fits = {
        "relnb": lambda: fit_distribution(values, families=TWELVE, resamples=0).table,
        "distfit": lambda: with_distfit(values),
    }
    report("Twelve families on 300 values, no bootstrap", race(fits))
    bootstraps = {
        "relnb (three tests)": cold(lambda: fit_distribution(values, families="weibull").table),
        "scipy.stats.goodness_of_fit (one test)": lambda: stats.goodness_of_fit(
            stats.weibull_min, values, known_params={"loc": 0}, n_mc_samples=999, rng=0
        ),
    }
    report("Weibull bootstrap, 999 resamples of 300 values", race(bootstraps, 3, warm_up=False))
    everything = {"relnb": cold(lambda: fit_distribution(values).table)}
    report(f"All {len(FAMILIES)} families on 300 values, with bootstrap", race(everything, 3))
    for size in (3_000, 50_000):
        demands = simulated_demands(size, rng)
        fitted = Profile(demands, demands.columns[2:])
        fitted.fits()
        cases = {
            "from a fitted profile": lambda p=fitted: p.generate(50_000),
            "fitting included": cold(lambda d=demands: Profile(d, d.columns[2:]).generate(50_000)),
        }
        title = f"50,000 cases from {size:,} demands in {len(fitted.pairs)} pairs, four parameters"
        report(title, race(cases, 1, warm_up=False))


if __name__ == "__main__":
    main()
