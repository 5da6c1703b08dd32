"""What is known about dependent components, and the ranges that it leaves."""

import itertools
from collections.abc import Iterable

import pandas as pd

from relnb.dependency import Dependencies, Range
from relnb.dependency.intervals import write_ends
from relnb.dependency.stages import after_failures, stages, states_reliabilities
from relnb.dependency.statements import Query, State
from relnb.structure import Structure
from relnb.views import Headline, Notice, Paragraph, Table, View, formats, view

_FEW_COMPONENTS = 4
_MOST_PAIRS = 11
_MOST_COSTLY_PAIRS = 3


@view.register
def _dependencies(dependencies: Dependencies) -> View:
    count = len(dependencies.components)
    queries = leading_queries(dependencies)
    spans = [dependencies._range(query) for query in queries]
    fixed = sum(span.fixed for span in spans)
    opening = f"The statements about {formats.counted(count, 'component')} are consistent"
    if fixed == len(spans):
        sentence = f"{opening}, and fix every probability below."
    else:
        sentence = f"{opening}, and fix {fixed or 'none'} of the probabilities below."
    return View(
        Headline(sentence),
        ranges_table(dependencies, map(str, queries)),
        caution(spans),
        Paragraph(f'{assumption(dependencies)} For any other probability, call .range("P(…)").'),
    )


def leading_queries(dependencies: Dependencies) -> list[Query]:
    """The probabilities to show first: all stages for a few components, else some pairs."""
    names, works = dependencies.components, states_reliabilities(dependencies)
    marginals = [Query((State(name, works),)) for name in names]
    if len(names) <= _FEW_COMPONENTS:
        after_successes = list(stages(dependencies))
    else:
        pairs = itertools.islice(dependencies.pairs or itertools.pairwise(names), _MOST_PAIRS)
        after_successes = [Query((State(b, works),), (State(a),)) for a, b in pairs]
        # An open conditional among many linked components takes a second or more.
        knowledge = {query: dependencies._about(query.names) for query in after_successes}
        costly = [q for q, k in knowledge.items() if len(k.names) > 8 and k.fixed(q) is None]
        after_successes = [q for q in after_successes if q not in costly[_MOST_COSTLY_PAIRS:]]
    conditionals = [each for query in after_successes for each in (query, after_failures(query))]
    unknown = [query for query in marginals if not dependencies._range(query).fixed]
    return [*unknown, *filter(dependencies._possible, conditionals)] or marginals


def ranges_table(
    dependencies: Dependencies, probabilities: Iterable[str], caption: str = ""
) -> Table:
    """The range of each probability, rounded outwards."""
    spans = {text: dependencies.range(text) for text in probabilities}
    rows = [(text, *write_ends(span), "fixed" * span.fixed) for text, span in spans.items()]
    return Table(pd.DataFrame(rows, columns=["probability", "at least", "at most", ""]), caption)


def failure_range_view(dependencies: Dependencies, structure: str | Structure) -> View:
    """The system's failure probability, between its best and its worst case."""
    span = dependencies.failure_range(structure)
    return View(Headline(range_sentence(span)), caution([span]))


def range_sentence(span: Range) -> str:
    low, high = write_ends(span)
    if span.fixed:
        return (
            f"What is known fixes the system's failure probability at {formats.upper(span.high)}."
        )
    return f"What is known puts the system's failure probability between {low} and {high}."


def assumption(dependencies: Dependencies) -> str:
    if not dependencies.positive:
        return "Components may be correlated in any way."
    order = ", ".join(dependencies.components)
    return f"This assumes positive correlation, with components running in the order {order}."


def caution(spans: Iterable[Range]) -> Notice | None:
    if all(span.sharp for span in spans):
        return None
    return Notice(
        "Ranges here are safe, but may be wider than they need be. Either the search reached its "
        "limit, or a pair's independence or positive correlation could not be used in full, "
        "because neither one's probability is known.",
        "note",
    )
