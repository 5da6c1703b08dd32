"""Assumptions made one at a time: the conditionals to fix, and the line that two of them share."""

import itertools
from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple, TypeAlias

from relnb.dependency.conflicts import allowed
from relnb.dependency.intervals import write_ends, write_exact
from relnb.dependency.model import Dependencies
from relnb.dependency.statements import Query, State, Statement
from relnb.errors import InputError, quote

Point: TypeAlias = tuple[Fraction, Fraction]


class FeasibleLine(NamedTuple):
    """The line on which `(x, y)` lies: all that the marginals allow, and the part still `open`."""

    x: Query
    y: Query
    whole: tuple[Point, Point]
    open: tuple[Point, Point]
    independence: Point

    @property
    def marginals(self) -> tuple[Query, Query]:
        (first,), (second,) = self.y.given, self.y.event
        return Query((State(first.name, second.works),)), Query((second,))


def states_reliabilities(dependencies: Dependencies) -> bool:
    """Whether the text mostly gives the chance of working, so that answers should too."""
    stated = [each.query.event[0] for each in dependencies._statements if each.value is not None]
    return 2 * sum(state.works for state in stated) >= len(stated)


def stages(dependencies: Dependencies) -> Iterator[Query]:
    """Each component given that some earlier ones work. With the marginals, these fix all.

    >>> [str(query) for query in stages(Dependencies("P(a) = 0.9; P(b) = 0.9; P(c) = 0.9"))]
    ['P(b | a)', 'P(c | a)', 'P(c | b)', 'P(c | a, b)']
    """
    works, names = states_reliabilities(dependencies), dependencies.components
    for size in range(2, len(names) + 1):
        for *earlier, name in itertools.combinations(names, size):
            yield Query((State(name, works),), tuple(map(State, earlier)))


def statable(dependencies: Dependencies, query: Query, steps: int) -> list[str]:
    """Evenly spaced values that could be stated for `query`, as short decimals."""
    dependencies._check_condition(query)
    known = dependencies._statements, dependencies.components, dependencies.positive
    if not (span := allowed(Statement(query, Fraction(0)), *known)):
        raise InputError(f"No value of {query} fits the earlier assumptions. Change one of them.")
    low, high = span.exact
    between = (low + (high - low) * step / steps for step in range(1, steps))
    first, last = write_ends(span, inwards=True)
    return list(dict.fromkeys([first, *(write_exact(v, high - low, 3) for v in between), last]))


def after_failures(query: Query) -> Query:
    """The same event, given that the same components have failed."""
    return Query(query.event, tuple(State(state.name, False) for state in query.given))


def feasible_line(dependencies: Dependencies, first: str, second: str) -> FeasibleLine:
    """`second` given that `first` works, against the same given that it fails."""
    dependencies._check_names((first, second), "for the line")
    event = (State(second, states_reliabilities(dependencies)),)
    y = Query(event, (State(first),))
    x = after_failures(y)
    works, own = (dependencies._value(Query(states)) for states in (y.given, event))
    if first == second or works in (0, 1):
        raise InputError(f"{quote(first)} has no line. Choose another that can both work and fail.")

    def point(across: Fraction) -> Point:
        return across, (own - (1 - works) * across) / works  # the law of total probability

    least, most = max(Fraction(0), (own - works) / (1 - works)), min(Fraction(1), own / (1 - works))
    low, high = dependencies._range(x).exact
    return FeasibleLine(x, y, (point(least), point(most)), (point(low), point(high)), point(own))
