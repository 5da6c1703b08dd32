"""Which pairs matter most: by the paper's rules, and by their computed effect."""

import itertools
from collections.abc import Mapping
from fractions import Fraction
from typing import TYPE_CHECKING

from relnb.dependency.flow import DataFlow, as_flow
from relnb.dependency.model import Dependencies
from relnb.dependency.products import ChainRule, Pair
from relnb.dependency.statements import Query, State
from relnb.results import Progress, no_progress
from relnb.structure import Structure

if TYPE_CHECKING:
    import pandas as pd


def rank_pairs(
    dependencies: Dependencies,
    structure: str | Structure,
    flow: str | DataFlow,
    *,
    progress: Progress = no_progress,
) -> "pd.DataFrame":
    """Every pair not declared independent, in the order of Kristiansen, Winther and Natvig's rules.

    Columns: `first`, `second`, `relation`, `rule_rank`, `effect`, `stated`, `effect_rank`. The
    rules put data-parallel pairs first, from the least reliable, and then data-serial pairs, from
    the most reliable. `effect` is the change in the system's failure probability when this pair
    alone is dependent: as `stated`, or else as strongly as what is known allows.

    >>> known = Dependencies("P(~a) = 0.001; P(~b) = 0.01; P(~c) = 0.1")
    >>> rank_pairs(known, "a & b | c", "a -> b; c")[["first", "second", "effect"]]
      first second    effect
    0     b      c  0.008991
    1     a      c  0.000891
    2     a      b -0.000099
    """
    import pandas as pd

    flow = as_flow(flow)
    independent = dependencies._chain_rule(structure, [])
    reliability = {
        name: dependencies._value(Query((State(name),))) for name in dependencies.components
    }
    pairs = [
        pair
        for pair in itertools.combinations(dependencies.components, 2)
        if pair not in dependencies.independent_pairs
    ]

    def by_rules(pair: Pair) -> tuple[bool, Fraction]:
        serial = flow.relation(*pair) == "data-serial"
        both_work = reliability[pair[0]] * reliability[pair[1]]
        return serial, -both_work if serial else both_work

    rows = []
    for done, pair in enumerate(sorted(pairs, key=by_rules)):
        progress("Pairs", done, len(pairs))
        effect, stated = _effect(dependencies, independent, reliability, pair)
        rows.append((*pair, flow.relation(*pair), done + 1, effect, stated))
    progress("Pairs", len(pairs), len(pairs))
    columns = ["first", "second", "relation", "rule_rank", "effect", "stated"]
    table = pd.DataFrame(rows, columns=columns).astype({"effect": float})
    table["effect_rank"] = table["effect"].abs().rank(ascending=False, method="min").astype(int)
    return table


def _effect(
    dependencies: Dependencies,
    independent: ChainRule,
    reliability: Mapping[str, Fraction],
    pair: Pair,
) -> tuple[float, bool]:
    """With one dependent pair, the change is its covariance times its joint importance."""
    both_work = dependencies._range(Query(tuple(map(State, pair))))
    inside = set(pair) <= set(independent.names)
    importance = independent.critical(*pair) if inside else 0
    covariances = (end - reliability[pair[0]] * reliability[pair[1]] for end in both_work.exact)
    return float(-importance * max(covariances, key=abs)), both_work.fixed
