"""Random structures, and their properties by brute force in exact fractions."""

import itertools
import math
from fractions import Fraction

from hypothesis import strategies as st

from relnb.structure import Choice, Component, Redundant, Series


def texts(choice=True):
    def combine(inner):
        parts = st.lists(inner, min_size=2, max_size=4)
        kinds = [
            parts.map(lambda p: f"({' & '.join(p)})"),
            parts.map(lambda p: f"({' | '.join(p)})"),
            st.builds(
                lambda p, k: f"{1 + k % len(p)} of ({', '.join(p)})", parts, st.integers(0, 3)
            ),
        ]
        shares = st.sampled_from([(0.5, 0.25, 0.25), (0, 0.9, 0.1), (1e-9, 0.999999999, 0)])
        branches = st.builds(
            lambda s, p: f"choice({s[0]}: {p[0]}, {s[1]}: {p[1]}, {s[2]}: {p[-1]})", shares, parts
        )
        return st.one_of(*kinds, branches) if choice else st.one_of(kinds)

    return st.recursive(st.sampled_from("abcde"), combine, max_leaves=12)


def fails_given(block, failed):
    """P(the block fails | exactly these components have failed), over the choices."""
    if isinstance(block, Component):
        return Fraction(block.name in failed)
    parts = [fails_given(part, failed) for part in block.parts]
    if isinstance(block, Choice):
        return sum(share * part for share, part in zip(block.exact_shares, parts, strict=True))
    needed = {Series: len(parts), Redundant: 1}.get(type(block)) or block.needed
    return sum(
        math.prod(1 - p if works else p for p, works in zip(parts, state, strict=True))
        for state in itertools.product((0, 1), repeat=len(parts))
        if sum(state) < needed
    )


def truth_table(structure):
    names = structure.components
    sets = (itertools.combinations(names, size) for size in range(len(names) + 1))
    return {frozenset(s): fails_given(structure.root, s) for s in itertools.chain(*sets)}


def failure(table, q):
    q = {name: Fraction(value) for name, value in q.items()}
    return sum(
        fails * math.prod(p if name in failed else 1 - p for name, p in q.items())
        for failed, fails in table.items()
        if fails
    )
