"""Compile a tree of blocks into a reduced, ordered binary decision diagram of its failure."""

import sys
from dataclasses import dataclass
from fractions import Fraction
from itertools import accumulate, compress

from relnb.errors import InputError
from relnb.structure.blocks import Block, Choice, Component, Redundant, Series, Vote

MOST_STEPS = 1_000_000
WORKS, FAILS = 0, 1

Node = tuple[int, int, int]
"""A variable, the node that follows if it is false, and the node that follows if it is true."""


@dataclass(frozen=True)
class Diagram:
    """Node numbers 0 and 1 are the outcomes; `nodes[i]` has number `i + 2`, after its children."""

    variables: list[str | Fraction]
    """A component's name (true if it fails), or the chance that a choice takes a branch."""
    nodes: list[Node]
    root: int


def compile_diagram(root: Block, *, any_branch: bool = False) -> Diagram:
    """With `any_branch`, a choice fails if any branch that it can take fails."""
    builder = _Builder(any_branch)
    return builder.finish(builder.build(root))


class _Builder:
    def __init__(self, any_branch: bool) -> None:
        self.any_branch = any_branch
        self.variables: list[str | Fraction] = []
        self.nodes: list[Node] = [(sys.maxsize, WORKS, WORKS), (sys.maxsize, FAILS, FAILS)]
        self.numbers: dict[Node, int] = {}
        self.known: dict[tuple[int, int, int], int] = {}
        self.built: dict[str | int, int] = {}

    def build(self, block: Block) -> int:
        """The node for "this block fails"."""
        if isinstance(block, Component):
            if (number := self.built.get(block.name)) is None:
                number = self.built[block.name] = self.variable(block.name)
        elif (number := self.built.get(id(block))) is None:
            number = self.built[id(block)] = self.combine(block)
        return number

    def combine(self, block: Series | Redundant | Vote | Choice) -> int:
        if isinstance(block, Choice):
            if not self.any_branch:
                return self.choice(block)
            block = Series(tuple(compress(block.parts, block.exact_shares)))
        # Deepest part first: each step then puts a small diagram on top of the finished rest.
        parts = sorted(map(self.build, block.parts), key=self.nodes.__getitem__)
        if isinstance(block, Vote):
            return self.vote(block.needed, parts)
        result, in_series = parts.pop(), isinstance(block, Series)
        for part in reversed(parts):
            if_fails, if_works = (FAILS, result) if in_series else (result, WORKS)
            variable, low, high = self.nodes[part]
            if low == WORKS and high == FAILS and variable < self.nodes[result][0]:
                result = self.node(variable, if_works, if_fails)
            else:
                result = self.branch(part, if_fails, if_works)
        return result

    def vote(self, needed: int, parts: list[int]) -> int:
        fatal = len(parts) - needed + 1
        if fatal * needed + len(self.nodes) > MOST_STEPS:
            raise _too_large()
        at_least = [FAILS] + [WORKS] * fatal  # at_least[k]: k or more of the parts so far fail
        above = sys.maxsize
        for done, part in enumerate(reversed(parts), start=1):
            first, last = max(1, done - needed + 1), min(done, fatal)
            pairs = zip(at_least[first : last + 1], at_least[first - 1 : last], strict=True)
            variable, *outcomes = self.nodes[part]
            if outcomes == [WORKS, FAILS] and variable < above:
                row = [self.node(variable, low, high) for low, high in pairs]
            else:
                row = [self.branch(part, high, low) for low, high in pairs]
            at_least[first : last + 1], above = row, variable
        return at_least[fatal]

    def choice(self, block: Choice) -> int:
        remaining = list(accumulate(reversed(block.exact_shares)))[::-1]
        branches = [
            (FAILS if share == rest else self.variable(share / rest), self.build(part))
            for share, rest, part in zip(block.exact_shares, remaining, block.parts, strict=True)
            if share
        ]
        result = WORKS
        for taken, part in reversed(branches):
            result = self.branch(taken, part, result)
        return result

    def variable(self, meaning: str | Fraction) -> int:
        self.variables.append(meaning)
        return self.node(len(self.variables) - 1, WORKS, FAILS)

    def node(self, variable: int, low: int, high: int) -> int:
        if low == high:
            return low
        node, new = (variable, low, high), len(self.nodes)
        number = self.numbers.setdefault(node, new)
        if number == new:
            self.nodes.append(node)
        return number

    def branch(self, test: int, then: int, otherwise: int) -> int:
        """If-then-else, with its own stack, since a long chain is deeper than Python's."""
        nodes, known = self.nodes, self.known
        f, g, h = test, then, otherwise
        waiting: list[tuple[tuple[int, int, int], int, int, int, int]] = []
        lows: list[int] = []  # per waiting question: its low half, or -1 while that is worked out
        while True:
            if f == FAILS or g == h:
                answer = g
            elif f == WORKS:
                answer = h
            else:
                top, f0, f1 = nodes[f]
                (gv, g0, g1), (hv, h0, h1) = nodes[g], nodes[h]
                if f0 == WORKS and f1 == FAILS and gv > top < hv:
                    answer = self.node(top, h, g)
                elif (answer := known.get((f, g, h), -1)) < 0:
                    if gv < top or hv < top:
                        top, f0, f1 = min(gv, hv), f, f
                    if gv != top:
                        g0 = g1 = g
                    if hv != top:
                        h0 = h1 = h
                    waiting.append(((f, g, h), top, f1, g1, h1))
                    lows.append(-1)
                    f, g, h = f0, g0, h0
                    continue
            while lows and lows[-1] >= 0:
                question = waiting.pop()
                answer = known[question[0]] = self.node(question[1], lows.pop(), answer)
            if not lows:
                return answer
            if len(known) > MOST_STEPS:
                raise _too_large()
            lows[-1] = answer
            _, _, f, g, h = waiting[-1]

    def finish(self, root: int) -> Diagram:
        """Drop the nodes that `root` does not lead to."""
        needed = bytearray(len(self.nodes))
        needed[root] = True
        for number in range(root, FAILS, -1):
            if needed[number]:
                _, low, high = self.nodes[number]
                needed[low] = needed[high] = True
        if needed.count(True) > 0.9 * root:  # a few spare nodes cost less than renumbering
            return Diagram(self.variables, self.nodes[FAILS + 1 : root + 1], root)
        renumbered = {WORKS: WORKS, FAILS: FAILS}
        kept = []
        for number in range(FAILS + 1, root + 1):
            if needed[number]:
                variable, low, high = self.nodes[number]
                kept.append((variable, renumbered[low], renumbered[high]))
                renumbered[number] = len(renumbered)
        return Diagram(self.variables, kept, renumbered[root])


def _too_large() -> InputError:
    return InputError(
        f"The structure is too large: its decision diagram passes the limit of {MOST_STEPS:,} "
        "steps. Name components that belong together next to each other, or evaluate independent "
        "subsystems on their own and enter each as one component."
    )
