"""Minimal cut sets, by Rauzy's algorithm on the decision diagram.

A family of sets is a zero-suppressed diagram, so its members are counted before they are listed.
"""

import sys
from collections.abc import Generator
from fractions import Fraction
from typing import TypeAlias

from relnb.errors import InputError
from relnb.structure.diagram import FAILS, MOST_STEPS, WORKS, Diagram, Node

MOST_CUT_SETS = 1_000_000
MOST_MEMBERS = 10_000_000

_NO_SETS, _EMPTY_SET = 0, 1
_Step: TypeAlias = Generator[tuple[int, int], int, int]


def minimal_cut_sets(diagram: Diagram, largest: int | None) -> list[list[str]]:
    """The cut sets of a diagram without choice variables, of at most `largest` components."""
    families = _Families(diagram)
    minimal = [_NO_SETS, _EMPTY_SET]
    for variable, low, high in diagram.nodes:
        only_with = families.surviving(minimal[high], low)
        minimal.append(families.join(variable, minimal[low], only_with))
    return families.members(minimal[diagram.root], largest)


class _Families:
    def __init__(self, diagram: Diagram) -> None:
        ends = [(sys.maxsize, 0, 0), (sys.maxsize, 1, 1)]
        self.variables: list[str | Fraction] = diagram.variables
        self.decisions = ends + diagram.nodes
        self.nodes: list[Node] = ends.copy()
        self.numbers: dict[Node, int] = {}
        self.known: dict[tuple[int, int], int] = {}

    def join(self, variable: int, without: int, having: int) -> int:
        if having == _NO_SETS:
            return without
        number = self.numbers.setdefault((variable, without, having), len(self.nodes))
        if number == len(self.nodes):
            self.nodes.append((variable, without, having))
        return number

    def surviving(self, family: int, decision: int) -> int:
        """The sets of `family` whose failure does not fail `decision`."""
        # Generators stand in for recursion, since a long chain is deeper than Python's stack.
        calls = [((family, decision), self.step(family, decision))]
        answer: int | None = None
        while calls:
            question, call = calls[-1]
            try:
                asked = next(call) if answer is None else call.send(answer)
            except StopIteration as finished:
                answer = self.known[question] = finished.value
                calls.pop()
                if len(self.known) > MOST_STEPS:
                    raise InputError(
                        f"Finding the cut sets passes the limit of {MOST_STEPS:,} steps. "
                        "Ask for the cut sets of each subsystem."
                    ) from None
            else:
                if (answer := self.known.get(asked)) is None:
                    calls.append((asked, self.step(*asked)))
        return self.known[family, decision]

    def step(self, family: int, decision: int) -> _Step:
        if family == _NO_SETS or decision == FAILS:
            return _NO_SETS
        if decision == WORKS or family == _EMPTY_SET:
            return family
        variable, without, having = self.nodes[family]
        tested, low, high = self.decisions[decision]
        if tested < variable:
            return (yield family, low)
        if tested > variable:
            low = high = decision
        return self.join(variable, (yield without, low), (yield having, high))

    def members(self, family: int, largest: int | None) -> list[list[str]]:
        count, smallest = [0, 1], [sys.maxsize, 0]
        for _, without, having in self.nodes[2:]:
            count.append(count[without] + count[having])
            smallest.append(min(smallest[without], smallest[having] + 1))
        if largest is None and count[family] > MOST_CUT_SETS:
            raise _too_many()
        largest = len(self.variables) if largest is None else largest
        found: list[list[str]] = []
        path: list[str] = []
        waiting, listed = [(family, 0)], 0
        while waiting:
            family, size = waiting.pop()
            if size + smallest[family] > largest:
                continue
            del path[size:]
            while family != _EMPTY_SET and size + smallest[family] <= largest:
                variable, without, family = self.nodes[family]
                waiting.append((without, size))
                path.append(str(self.variables[variable]))
                size += 1
            if family == _EMPTY_SET and size <= largest:
                found.append(path.copy())
                listed += size
                if len(found) > MOST_CUT_SETS or listed > MOST_MEMBERS:
                    raise _too_many()
        return found


def _too_many() -> InputError:
    return InputError(
        f"The minimal cut sets pass the limit of {MOST_CUT_SETS:,} sets or {MOST_MEMBERS:,} "
        "names in all. Ask for the small ones only, as in cut_sets(largest=3)."
    )
