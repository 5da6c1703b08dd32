"""Data-flow graphs: which components receive data from which."""

import itertools
import re
from typing import TYPE_CHECKING, Literal

from relnb.dependency.statements import QUOTED, lines, read_name
from relnb.errors import InputError, quote, suggestion
from relnb.results import Result

if TYPE_CHECKING:
    import pandas as pd

MOST_NODES = 100

_TOKEN = re.compile(rf"{QUOTED}|->|.")
_EXAMPLE = "Write, for example, sensor -> primary, backup -> switch"


class DataFlow(Result):
    """Arrows from senders to receivers, as in `a -> b, c -> d`. A lone name has no arrows.

    >>> flow = DataFlow("c1 -> c2 -> c4; c3 -> c4")
    >>> flow.relation("c1", "c4"), flow.relation("c1", "c3")
    ('data-serial', 'data-parallel')
    """

    def __init__(self, text: str) -> None:
        self.text = text
        receivers: dict[str, set[str]] = {}
        for number, line in lines(text, "The data flow", _EXAMPLE):
            stages = _stages(line, f"The data flow, line {number}")
            for name in itertools.chain(*stages):
                receivers.setdefault(name, set())
            if len(receivers) > MOST_NODES:
                raise InputError(
                    f"The data flow, line {number}, passes the limit of {MOST_NODES} components. "
                    "Treat a subsystem as one component."
                )
            for senders, following in itertools.pairwise(stages):
                for sender in set(senders):
                    receivers[sender].update(following)
        self.components = tuple(receivers)
        every = itertools.permutations(self.components, 2)
        self.arrows = tuple(
            (sender, other) for sender, other in every if other in receivers[sender]
        )
        for middle, sender in itertools.product(receivers, repeat=2):  # Warshall's closure
            if middle in receivers[sender]:
                receivers[sender] |= receivers[middle]
        self._reached = receivers

    def reaches(self, sender: str, receiver: str) -> bool:
        """Whether data gets from one to the other, directly or through others."""
        for name in sender, receiver:
            if name not in self.components:
                raise InputError(
                    f"The data flow has no component {quote(name)}. Add it, or check the name. "
                    + suggestion(name, self.components)
                )
        return receiver in self._reached[sender]

    def relation(self, one: str, other: str) -> Literal["data-serial", "data-parallel"]:
        """Data-serial if either receives data from the other."""
        serial = self.reaches(one, other) or self.reaches(other, one)
        return "data-serial" if serial else "data-parallel"

    def pairs(self) -> "pd.DataFrame":
        """Every pair: `first`, `second` and their `relation`."""
        import pandas as pd

        rows = [
            (*pair, self.relation(*pair)) for pair in itertools.combinations(self.components, 2)
        ]
        return pd.DataFrame(rows, columns=["first", "second", "relation"])

    def __repr__(self) -> str:
        return f"DataFlow({self.text!r})"


def as_flow(flow: str | DataFlow) -> DataFlow:
    return flow if isinstance(flow, DataFlow) else DataFlow(flow)


def _stages(line: str, place: str) -> list[list[str]]:
    stages = [[""]]
    for token in _TOKEN.findall(line):
        if token in ("->", "→"):
            stages.append([""])
        elif token == ",":
            stages[-1].append("")
        else:
            stages[-1][-1] += token
    return [[read_name(name.strip(), place) for name in stage] for stage in stages]
