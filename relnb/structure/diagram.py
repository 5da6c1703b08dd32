"""Compile a tree of blocks into a reduced, ordered binary decision diagram of its failure."""

import sys
from dataclasses import dataclass
from fractions import Fraction
from itertools import accumulate, compress

from relnb.errors import InputError
from relnb.structure.blocks import Block, Choice, Component, Redundant, Series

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
        key = block.name if isinstance(block, Component) else id(block)
        if key not in self.built:
            self.built[key] = self.build_anew(block)
        return self.built[key]

    def build_anew(self, block: Block) -> int:
        if isinstance(block, Component):
            return self.variable(block.name)
        if isinstance(block, Choice):
            if not self.any_branch:
                return self.choice(block)
            block = Series(tuple(compress(block.parts, block.exact_shares)))
        # Deepest part first: each step then puts a small diagram on top of the finished rest.
        parts = sorted(map(self.build, block.parts), key=self.nodes.__getitem__)
        if isinstance(block, Series | Redundant):
            result = parts.pop()
            for part in reversed(parts):
                if isinstance(block, Series):
                    result = self.branch(part, FAILS, result)
                else:
                    result = self.branch(part, result, WORKS)
            return result
        fatal = len(parts) - block.needed + 1
        if fatal * block.needed > MOST_STEPS:
            raise _too_large()
        at_least = [FAILS] + [WORKS] * fatal  # at_least[k]: k or more of the parts so far fail
        for done, part in enumerate(reversed(parts), start=1):
            for k in range(min(done, fatal), max(0, done - block.needed), -1):
                at_least[k] = self.branch(part, at_least[k - 1], at_least[k])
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
        self.nodes.append((len(self.variables) - 1, WORKS, FAILS))
        return self.numbers.setdefault(self.nodes[-1], len(self.nodes) - 1)

    def branch(self, test: int, then: int, otherwise: int) -> int:
        """If-then-else, with its own stack, since a long chain is deeper than Python's."""
        nodes, numbers, known = self.nodes, self.numbers, self.known
        results: list[int] = []
        tasks = [(-1, test, then, otherwise)]
        while tasks:
            variable, f, g, h = tasks.pop()
            if variable >= 0:  # both halves are ready
                low, high = results.pop(), results.pop()
                node = (variable, low, high)
                number = low if low == high else numbers.setdefault(node, len(nodes))
                if number == len(nodes):
                    nodes.append(node)
                known[f, g, h] = number
                results.append(number)
                if len(known) > MOST_STEPS:
                    raise _too_large()
            elif f == FAILS or g == h:
                results.append(g)
            elif f == WORKS:
                results.append(h)
            elif g in (FAILS, f) and h in (WORKS, f):
                results.append(f)
            elif (f, g, h) in known:
                results.append(known[f, g, h])
            else:
                (fv, f0, f1), (gv, g0, g1), (hv, h0, h1) = nodes[f], nodes[g], nodes[h]
                top = min(fv, gv, hv)
                if fv != top:
                    f0 = f1 = f
                if gv != top:
                    g0 = g1 = g
                if hv != top:
                    h0 = h1 = h
                tasks += (top, f, g, h), (-1, f0, g0, h0), (-1, f1, g1, h1)
        return results[0]

    def finish(self, root: int) -> Diagram:
        """Keep only the nodes that `root` leads to."""
        needed = bytearray(len(self.nodes))
        needed[root] = True
        for number in range(root, FAILS, -1):
            if needed[number]:
                _, low, high = self.nodes[number]
                needed[low] = needed[high] = True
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
