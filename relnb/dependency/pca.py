"""Principal components of the combinations' failure probabilities, over a factorial design."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np
import pandas as pd

from relnb import values
from relnb.dependency.combinations import Combination, numbers, read_combinations
from relnb.dependency.model import Dependencies
from relnb.dependency.products import Pair
from relnb.dependency.statements import Statement
from relnb.errors import InputError, quote
from relnb.results import Progress, Result, no_progress
from relnb.structure import Structure

MOST_POINTS = 2500
_CLOSE = 0.2


@dataclass(frozen=True, eq=False)
class PrincipalComponents(Result):
    """`design` holds each point's conditionals, and `outcomes` its failure probabilities.

    `loadings` has a row for each combination, `scores` one for each point, and both a column for
    each principal component, whose share of the variance is in `explained`. `left_out` counts the
    points at which the statements could not all hold.
    """

    combinations: tuple[Combination, ...]
    design: pd.DataFrame
    outcomes: pd.DataFrame
    loadings: pd.DataFrame
    scores: pd.DataFrame
    explained: "pd.Series[float]"
    left_out: int

    @property
    def groups(self) -> list[list[int]]:
        """The combinations that lie close together in the plot of the first two loadings."""
        return neighbours(self.loadings, _CLOSE)


def neighbours(loadings: pd.DataFrame, distance: float) -> list[list[int]]:
    """The rows that steps of at most `distance` connect, in the plane of the first two columns."""
    points = loadings.to_numpy()[:, :2]
    close = np.linalg.norm(points[:, None] - points, axis=2) <= distance
    linked = np.linalg.matrix_power(close, len(points))
    return [list(group) for group in sorted({tuple(loadings.index[row]) for row in linked})]


def principal_components(
    dependencies: Dependencies,
    structure: str | Structure,
    combinations: Iterable[Iterable[Pair] | None] | None = None,
    *,
    levels: Sequence[float] = (0.1, 0.5, 0.9),
    progress: Progress = no_progress,
) -> PrincipalComponents:
    """Which combinations move together when the stated conditionals vary.

    In the text's order, each stated conditional or joint probability is put at each of `levels`:
    shares of the way through the range that the marginals and the earlier ones leave it.
    """
    structure = dependencies._structure(structure)
    chosen = read_combinations(dependencies, combinations)
    shares = _read_levels(levels)
    factors = [
        each
        for each in dependencies._statements
        if each.value is not None and not each.sign and len(each.query.names) > 1
    ]
    if not factors or len(shares) ** len(factors) > MOST_POINTS:
        raise InputError(
            f"{len(shares)} levels of {len(factors)} stated conditionals cannot be varied: a "
            f"design takes 2 to {MOST_POINTS:,} points. State one at least; with many, give two "
            "levels."
        )
    total = len(shares) ** len(factors)
    rest = [each for each in dependencies._statements if each not in factors]
    design, outcomes, left_out, done = [], [], 0, 0
    for point, stands_for in _points(dependencies, rest, factors, shares):
        progress("Design points", done, total)
        done += stands_for
        if point is None:
            left_out += stands_for
            continue
        design.append([float(point._value(each.query)) for each in factors])
        rules = (point._chain_rule(structure, include) for include in chosen)
        outcomes.append([float(rule.failure_probability()) for rule in rules])
    progress("Design points", total, total)
    settings = pd.DataFrame(design, columns=[str(each.query) for each in factors])
    return _decompose(chosen, settings, pd.DataFrame(outcomes, columns=numbers(chosen)), left_out)


def _read_levels(levels: Sequence[float]) -> list[Fraction]:
    given = levels if isinstance(levels, Iterable) and not isinstance(levels, str) else ()
    shares = {values.probability(level, "A level", zero=True, one=True) for level in given}
    if len(shares) < 2:
        raise InputError(f"levels is {quote(levels)}. Give two or more shares, such as (0.1, 0.9).")
    return [values.exact(share, "A level") for share in sorted(shares)]


def _points(
    original: Dependencies,
    settled: list[Statement],
    factors: Sequence[Statement],
    shares: Sequence[Fraction],
) -> Iterator[tuple[Dependencies | None, int]]:
    """Each design point, or None if it is impossible, with the number of cells that it covers."""
    point = original._with(settled)
    if point is None or (factors and not point._possible(factors[0].query)):
        yield None, len(shares) ** len(factors)
    elif not factors:
        yield point, 1
    else:
        low, high = point._range(factors[0].query).exact
        choices = sorted({low + share * (high - low) for share in shares})
        for value in choices:
            stated = [*settled, replace(factors[0], value=value)]
            for found, cells in _points(original, stated, factors[1:], shares):
                yield found, cells * len(shares) // len(choices)


def _decompose(
    chosen: tuple[Combination, ...], design: pd.DataFrame, outcomes: pd.DataFrame, left_out: int
) -> PrincipalComponents:
    if len(outcomes) < 2 or (outcomes.nunique() == 1).all():
        raise InputError(
            "The failure probabilities do not vary over the design. Include a pair that affects "
            "the structure, and whose conditional the other statements leave open."
        )
    # The covariance, since the combination without dependencies never varies.
    centred = (outcomes - outcomes.iloc[0]).to_numpy()
    centred = centred - centred.mean(axis=0)
    _, sizes, axes = np.linalg.svd(centred / np.abs(centred).max(), full_matrices=False)
    axes = axes[sizes > 1e-7 * sizes[0]]
    # An axis has no sign of its own: make its first large loading positive.
    leading = (np.abs(axes) > np.abs(axes).max(axis=1, keepdims=True) * 0.55).argmax(axis=1)
    axes *= np.sign(axes[np.arange(len(axes)), leading])[:, None]
    names = [f"PC{i + 1}" for i in range(len(axes))]
    return PrincipalComponents(
        chosen,
        design,
        outcomes,
        pd.DataFrame(axes.T, index=outcomes.columns, columns=names),
        pd.DataFrame(centred @ axes.T, columns=names),
        pd.Series(sizes[: len(axes)] ** 2 / (sizes**2).sum(), index=names),
        left_out,
    )
