"""What a study of joint failures returns."""

from dataclasses import dataclass, field

import pandas as pd

from relnb.dependency.products import Pair
from relnb.results import Result


@dataclass(frozen=True, eq=False)
class JointPlan(Result):
    """The runs that each pair needs, by the number of joint failures allowed in them.

    `bound` is the system's worst case once every pair has met its target.
    """

    bound: float
    confidence: float
    pair_confidence: float
    targets: dict[Pair, float]
    runs: pd.DataFrame = field(repr=False)


@dataclass(frozen=True, eq=False)
class JointBound(Result):
    """The system's worst case within the pairs' bounds, which hold together at `confidence`.

    Beside it: `classical`, from the runs alone with no prior; `untested`, the worst case with no
    bound on any pair; and `independent`, the value for independent components.
    """

    bound: float
    confidence: float
    pair_confidence: float
    classical: float
    untested: float
    independent: float
    pairs: pd.DataFrame = field(repr=False)
    assumptions: tuple[str, ...] = field(repr=False)
    warnings: tuple[str, ...] = ()
