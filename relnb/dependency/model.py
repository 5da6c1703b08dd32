"""`Dependencies`: what is known about components that fail together, and what follows from it."""

import itertools
import unicodedata
from collections.abc import Iterable, Sequence
from fractions import Fraction
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

import numpy as np

from relnb import values
from relnb.dependency.conflicts import contradiction
from relnb.dependency.events import Event
from relnb.dependency.intervals import Range, write_ends
from relnb.dependency.knowledge import Knowledge, about, groups
from relnb.dependency.products import ChainRule, Pair, failure_table
from relnb.dependency.statements import Query, State, Statement, named, parse, parse_query
from relnb.errors import InputError, quote, suggestion
from relnb.results import Progress, Result, no_progress
from relnb.structure import Structure, as_structure

if TYPE_CHECKING:
    import pandas as pd
    from scipy.sparse import csr_array

MOST_CONDITIONALS = 1000


class Dependencies(Result):
    """What is known about up to 12 components, one statement a line.

        P(a) = 0.999                a works
        P(~b) = 1e-9                b fails
        P(c | a, ~b) = 0.98         c works, given that a works and b has failed
        P(~a, ~b) <= 1e-10          a and b both fail; >= works too
        independent(a, c)           also given some states: independent(b, c | a)

    Components run in the order in which the text first names them. `positive` assumes that one
    component's failure never makes another's less likely.

    >>> known = Dependencies("P(~a) = 1e-9; P(~b) = 1e-6")
    >>> known.range("P(~b | ~a)"), known.failure_range("a | b")
    ((1e-06, 1.0), (1e-15, 1e-09))
    """

    def __init__(self, text: str, *, positive: bool = True) -> None:
        if not isinstance(positive, bool | np.bool_):
            raise InputError(f"positive is {quote(positive)}. Give True or False.")
        self.text, self.positive = text, bool(positive)
        self._adopt(parse(text))
        self.components = named(self._statements)
        for group in self._groups:
            if not (knowledge := self._about(group)).consistent():
                raise contradiction(knowledge.statements, self.components, self.positive)

    @cached_property
    def independent_pairs(self) -> tuple[Pair, ...]:
        """The pairs that are declared independent."""
        declared = (each.query.event for each in self._statements if each.value is None)
        return self._in_order({frozenset(state.name for state in pair) for pair in declared})

    @cached_property
    def pairs(self) -> tuple[Pair, ...]:
        """The pairs that the text relates, less those declared independent."""
        related = {
            frozenset((state.name, other))
            for each in self._statements
            if each.value is not None
            for state in each.query.event
            for other in each.query.names
        }
        return tuple(pair for pair in self._in_order(related) if pair not in self.independent_pairs)

    def range(self, probability: str) -> Range:
        """The least and the greatest value of a probability such as `"P(c | a, ~b)"`."""
        query = parse_query(probability)
        self._check_names(query.names, f"in {quote(probability)}")
        return self._range(query)

    def failure_range(self, structure: str | Structure) -> Range:
        """The least and the greatest failure probability of a system of these components."""
        structure = self._structure(structure)
        knowledge = self._about(structure.components)
        return knowledge.mean_range(failure_table(structure, knowledge.names), Event())

    def failure_probability(
        self, structure: str | Structure, *, include: Iterable[Pair] | None = None
    ) -> float:
        """The system's failure probability, with only the pairs in `include` dependent.

        None includes every pair that the text relates. This is an estimate, which takes the other
        pairs as independent; `failure_range` is the bound.

        >>> known = Dependencies("P(~a) = 0.1; P(~b) = 0.1; P(~b | ~a) = 0.5")
        >>> known.failure_probability("a | b"), known.failure_probability("a | b", include=[])
        (0.05, 0.01)
        """
        result = self._chain_rule(structure, include).failure_probability()
        if not 0 <= result <= 1:
            raise InputError(
                f"With only these pairs included, the chain rule gives {float(result):.3g}, which "
                "is no probability: the pairs left out cannot be independent. State and include "
                "more pairs, or use failure_range."
            )
        return float(result)

    def conditionals(
        self, *, most_given: int | None = None, progress: Progress = no_progress
    ) -> "pd.DataFrame":
        """`low`, `high`, `fixed` and `sharp` for each component's state given those of others.

        Two components have 8 such conditionals and three have 48. `most_given` limits the size of
        the condition. Where the condition is impossible, both ends are NaN.
        """
        import pandas as pd

        most = (
            len(self.components)
            if most_given is None
            else values.count(most_given, "most_given", least=1)
        )
        queries = list(itertools.islice(self._conditionals(most), MOST_CONDITIONALS + 1))
        if len(queries) > MOST_CONDITIONALS:
            raise InputError(
                f"{len(self.components)} components have more than {MOST_CONDITIONALS:,} such "
                "conditionals, which is the limit. Give most_given=1, or ask for one with range()."
            )
        rows = {}
        for done, query in enumerate(queries):
            progress("Conditionals", done, len(queries))
            span = self._range(query) if self._possible(query) else None
            rows[str(query)] = (
                (*span, span.fixed, span.sharp) if span else (np.nan, np.nan, False, True)
            )
        progress("Conditionals", len(queries), len(queries))
        table = pd.DataFrame(list(rows.values()), columns=["low", "high", "fixed", "sharp"])
        return table.set_index(pd.Index(list(rows), name="probability"))

    def constraints(self) -> "tuple[csr_array, csr_array]":
        """Sparse `(equal, at_least)`: a distribution x has `equal @ x = 0`, `at_least @ x >= 0`.

        In state s, `components[i]` has failed if bit i of s is set.

        >>> Dependencies("P(~a) = 0.25").constraints()[0].toarray().tolist()
        [[-0.25, 0.75]]
        """
        from scipy.sparse import csr_array

        knowledge = self._about(self.components)

        def matrix(equal: bool) -> csr_array:
            entries, columns = [np.empty(0)], [np.empty(0, dtype=int)]
            for row in knowledge.programme.rows:
                if (row.sign == 0) == equal:
                    columns.append(np.flatnonzero(row.whole.holds(knowledge.states)))
                    inside, outside = float(1 - row.value), float(-row.value)
                    entry = np.where(row.part.holds(columns[-1]), inside, outside)
                    entries.append(entry * (row.sign or 1))
            starts = np.cumsum([len(each) for each in columns])
            parts = np.concatenate(entries), np.concatenate(columns), starts
            return csr_array(parts, shape=(len(starts) - 1, len(knowledge.states)))

        return matrix(equal=True), matrix(equal=False)

    def __repr__(self) -> str:
        return f"Dependencies({self.text!r}{'' if self.positive else ', positive=False'})"

    def __reduce__(self) -> tuple[Any, ...]:
        return partial(Dependencies, positive=self.positive), (self.text,)

    def _adopt(self, statements: Sequence[Statement]) -> None:
        self._statements, self._groups = statements, groups(statements)
        self._knowledge: dict[frozenset[str], Knowledge] = {}
        self._ranges: dict[Query, Range] = {}

    def _with(self, statements: Sequence[Statement]) -> "Dependencies | None":
        """Other statements about these components in this order; None if they contradict."""
        other = Dependencies.__new__(Dependencies)
        other.text, other.positive, other.components = "", self.positive, self.components
        other._adopt(statements)
        return other if all(other._about(group).consistent() for group in other._groups) else None

    def _about(self, names: Iterable[str]) -> Knowledge:
        wanted = frozenset(names)
        linked = wanted.union(*(group for group in self._groups if group & wanted))
        if linked not in self._knowledge:
            self._knowledge[linked] = about(
                linked, self.components, self._statements, self.positive
            )
        return self._knowledge[linked]

    def _range(self, query: Query) -> Range:
        if query not in self._ranges:
            self._check_condition(query)
            self._ranges[query] = span = self._about(query.names).range(query)
            if len(query.event) == 1:
                name, works = query.event[0]
                opposite = Range(1 - span.exact[1], 1 - span.exact[0], span.sharp)
                self._ranges[Query((State(name, not works),), query.given)] = opposite
        return self._ranges[query]

    def _value(self, query: Query) -> Fraction:
        if not (span := self._range(query)).fixed:
            low, high = write_ends(span, inwards=True)
            raise InputError(
                f"This calculation needs {query}, which cannot be derived: it may be anywhere from "
                f"{low} to {high}. State it, include fewer pairs, or use failure_range."
            )
        return span.exact[0]

    def _possible(self, query: Query) -> bool:
        by_group = (
            [state for state in query.given if state.name in group] for group in self._groups
        )
        return all(self._about([given[0].name]).possible(given) for given in by_group if given)

    def _check_condition(self, query: Query) -> None:
        if not self._possible(query):
            raise InputError(
                f"{query} conditions on an impossible event: the statements make "
                f"{Query(query.given)} zero. Choose another condition, or let this one happen."
            )

    def _check_names(self, names: Iterable[str], place: str) -> None:
        for name in names:
            if name not in self.components:
                raise InputError(
                    f"Unknown component {quote(name)} {place}: no statement names it. "
                    + suggestion(name, self.components)
                )

    def _structure(self, structure: str | Structure) -> Structure:
        structure = as_structure(structure)
        self._check_names(structure.components, "in the structure")
        return structure

    def _chain_rule(self, structure: str | Structure, include: Iterable[Pair] | None) -> ChainRule:
        return ChainRule(
            self._structure(structure), self.components, self._included(include), self._value
        )

    def _included(self, include: Iterable[Pair] | None) -> tuple[Pair, ...]:
        if include is None:
            return self.pairs
        chosen = set()
        for pair in (
            include if isinstance(include, Iterable) and not isinstance(include, str) else [include]
        ):
            names = list(pair) if isinstance(pair, tuple | list | set | frozenset) else []
            names = [unicodedata.normalize("NFC", str(name)) for name in names]
            if len(names) != 2 or names[0] == names[1]:
                raise InputError(
                    f"include holds {quote(pair)}. Give a list of pairs of different names, "
                    "such as [('a', 'b')]."
                )
            self._check_names(names, "in include")
            if set(names) in map(set, self.independent_pairs):
                raise InputError(
                    f"include holds {quote(pair)}, which is declared independent. "
                    "Leave the pair out, or remove the declaration."
                )
            chosen.add(frozenset(names))
        return self._in_order(chosen)

    def _in_order(self, pairs: set[frozenset[str]]) -> tuple[Pair, ...]:
        every = itertools.combinations(self.components, 2)
        return tuple(pair for pair in every if frozenset(pair) in pairs)

    def _conditionals(self, most_given: int) -> Iterable[Query]:
        for size in range(1, min(most_given + 1, len(self.components))):
            for name in self.components:
                others = [other for other in self.components if other != name]
                for given in itertools.combinations(others, size):
                    for *states, works in itertools.product((True, False), repeat=size + 1):
                        yield Query((State(name, works),), tuple(map(State, given, states)))
