"""The tree that a structure's text describes."""

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from typing import TypeAlias


@dataclass(frozen=True, slots=True)
class Component:
    """A named component. Every mention of the name is the same component."""

    name: str


@dataclass(frozen=True, slots=True)
class Series:
    """Works if all parts work."""

    parts: tuple["Block", ...]


@dataclass(frozen=True, slots=True)
class Redundant:
    """Works if any part works."""

    parts: tuple["Block", ...]


@dataclass(frozen=True, slots=True)
class Vote:
    """Works if at least `needed` parts work."""

    needed: int
    parts: tuple["Block", ...]


@dataclass(frozen=True, slots=True)
class Choice:
    """Runs one part per demand. Each choice draws on its own; the shares sum to exactly 1."""

    exact_shares: tuple[Fraction, ...]
    parts: tuple["Block", ...]

    @property
    def shares(self) -> tuple[float, ...]:
        return tuple(map(float, self.exact_shares))


Block: TypeAlias = Component | Series | Redundant | Vote | Choice


def walk(root: Block) -> Iterator[Block]:
    """Every block, in the order of the text. A block that gates share comes once."""
    seen: set[int] = set()
    waiting = [root]
    while waiting:
        block = waiting.pop()
        if id(block) not in seen:
            seen.add(id(block))
            yield block
            if not isinstance(block, Component):
                waiting.extend(block.parts[::-1])


def usage(block: Block) -> dict[str, float]:
    """The probability that a demand which reaches `block` uses each of its components."""
    if isinstance(block, Component):
        return {block.name: 1.0}
    used: dict[str, float] = {}
    for index, part in enumerate(block.parts):
        for name, chance in usage(part).items():
            before = used.get(name, 0.0)
            weight = float(block.exact_shares[index]) if isinstance(block, Choice) else 1 - before
            used[name] = min(1.0, before + weight * chance)
    return used
