"""How often the tests reject, at the 5% level, the family that a sample was drawn from."""

import numpy as np

from relnb import fit_distribution
from relnb.operation.profile import goodness
from relnb.operation.profile.families import FAMILIES

SHAPES = {
    "extreme_value": (0.1,),
    "beta": (2, 5),
    "gamma": (2,),
    "lognormal": (0.5,),
    "loglogistic": (4,),
    "weibull": (1.5,),
    "frechet": (3,),
    "pareto": (3,),
}


def rejection_rates(name, size, trials, step=0, shapes=None):
    """Of the bootstrap AD, KS and χ² tests, and of AD with the known-parameter critical value."""
    rng = np.random.default_rng([size, list(FAMILIES).index(name)])
    shapes, verdicts = shapes or SHAPES.get(name, ()), []
    for seed in range(trials):
        values = FAMILIES[name].scipy.rvs(*shapes, size=size, random_state=rng)
        values = (values / step).round() * step if step else values
        row = fit_distribution(values, families=name, resamples=99, seed=seed).table.loc[name]
        if not row["problem"]:
            by_bootstrap = [row[f"{test}_pvalue"] <= 0.05 for test in ("ad", "ks", "chi2")]
            verdicts.append([*by_bootstrap, row["ad"] > goodness.known_ad_critical_value(0.05)])
    return np.mean(verdicts, axis=0)


def print_row(name, rates):
    print(f"  {name:22}" + "".join(f"{rate:7.1f}" for rate in rates))


def main():
    print("Per cent rejected: bootstrap AD, KS and χ², and AD as for known parameters")
    for size, trials in ((5, 400), (28, 400), (300, 400), (3000, 100)):
        names = [name for name, family in FAMILIES.items() if size > 2 * family.free]
        rates = {name: 100 * rejection_rates(name, size, trials) for name in names}
        print(f"{size:,} values, {trials} samples a family")
        for name, row in (rates | {"mean": np.mean(list(rates.values()), axis=0)}).items():
            print_row(name, row)
        if "beta" in names:
            print_row("U-shaped beta", 100 * rejection_rates("beta", size, 100, shapes=(0.5, 0.5)))


if __name__ == "__main__":
    main()
