"""The profile of a set of demands. Distributions are fitted only when somebody asks for them."""

from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from relnb import values
from relnb.errors import InputError, quote, suggestion
from relnb.operation.profile.pairs import (
    PAIR,
    ByPair,
    Pair,
    by_pair,
    label,
    state,
    state_order,
    with_states,
)
from relnb.results import Progress, Result, no_progress

if TYPE_CHECKING:
    from relnb.operation.profile.fitting import Fit

MOST_CASES = 10_000_000
# Enough for an exact test at 5%, and few enough for the hundreds of fits of one profile.
RESAMPLES = 199


class Profile(Result):
    """How often each (from, to) pair is demanded, and with what values of each parameter.

    >>> demands = pd.DataFrame({"from_state": [1, 1, 2], "to_state": [2, 2, 1], "v": [9, 11, 7]})
    >>> Profile(demands, ["v"]).pairs.round(2)
      from_state to_state  count  share
    0          1        2      2   0.67
    1          2        1      1   0.33
    """

    def __init__(
        self, demands: pd.DataFrame, parameters: str | Iterable[str] = (), seed: int = 0
    ) -> None:
        names = [parameters] if isinstance(parameters, str) else parameters
        self.parameters = tuple(dict.fromkeys(names))
        if clash := [name for name in self.parameters if name in PAIR]:
            raise InputError(f"parameters holds {quote(clash[0])}, a state. Leave it out.")
        self.seed = values.count(seed, "seed")
        self._demands = with_states(demands, "demands", self.parameters)
        for name in self.parameters:
            self._demands[name] = _numbers_where_possible(self._demands[name])
        self._fits: dict[tuple[Pair, str], Fit] = {}

    def __repr__(self) -> str:
        return (
            f"Profile({len(self._demands):,} demands, {len(self._rows):,} pairs, "
            f"parameters={list(self.parameters)})"
        )

    @cached_property
    def _rows(self) -> dict[Pair, Any]:
        """The positions of each pair's demands, the commonest pair first."""
        rows: dict[Any, Any] = self._demands.groupby(PAIR, sort=False).indices
        order = sorted(rows, key=lambda pair: (-len(rows[pair]), *map(state_order, pair)))
        return {pair: rows[pair] for pair in order}

    @property
    def pairs(self) -> pd.DataFrame:
        """from_state, to_state, count and share, the commonest pair first."""
        table = pd.DataFrame(list(self._rows), columns=PAIR, dtype=str)
        table["count"] = np.array([len(rows) for rows in self._rows.values()], dtype=int)
        table["share"] = table["count"] / len(self._demands)
        return table

    @property
    def shares(self) -> dict[Pair, float]:
        """The share of each pair, as `future_claim` takes it."""
        return {pair: len(rows) / len(self._demands) for pair, rows in self._rows.items()}

    @property
    def numeric_parameters(self) -> tuple[str, ...]:
        """The parameters that can be fitted. The others hold text."""
        return tuple(name for name in self.parameters if _is_numeric(self._demands[name]))

    def observed(self, from_state: object, to_state: object) -> pd.DataFrame:
        """The parameters of one pair's demands."""
        pair = state(from_state), state(to_state)
        if pair not in self._rows:
            remedy = suggestion(label(pair), map(label, self._rows))
            raise InputError(f"The profile has no demand {quote(label(pair))}. {remedy}")
        return self._demands.take(self._rows[pair]).drop(columns=PAIR)

    def fit(self, from_state: object, to_state: object, parameter: str) -> "Fit":
        """The distribution of one parameter within one pair."""
        from relnb.operation.profile.fitting import fit_distribution

        if parameter not in self.parameters:
            remedy = suggestion(parameter, self.parameters)
            raise InputError(f"The profile has no parameter {quote(parameter)}. {remedy}")
        pair = state(from_state), state(to_state)
        if (pair, parameter) not in self._fits:
            column = self.observed(*pair)[parameter]
            if not _is_numeric(column):
                raise InputError(
                    f"The parameter {quote(parameter)} holds text, which has no distribution to "
                    "fit. Count its values in profile.observed(from_state, to_state)."
                )
            if column.isna().all():
                raise InputError(
                    f"The parameter {quote(parameter)} has no value in any demand "
                    f"{quote(label(pair))}. Choose another pair or parameter."
                )
            self._fits[pair, parameter] = fit_distribution(
                column.rename(f"{parameter}, {label(pair)}"), seed=self.seed, resamples=RESAMPLES
            )
        return self._fits[pair, parameter]

    def fits(self, *, progress: Progress = no_progress) -> pd.DataFrame:
        """The whole profile: a row for each pair and numeric parameter, with its distribution."""
        rows: list[tuple[Any, ...]] = []
        for done, pair in enumerate(self._rows, start=1):
            observed = self.observed(*pair)
            for name in self.numeric_parameters:
                column = observed[name]
                fit = self.fit(*pair, name) if column.count() else None
                found = (fit.family, fit.parameters, fit.reason) if fit else (None, {}, "No value.")
                rows.append((*pair, name, column.count(), column.min(), column.max(), *found))
            progress("Fitting the profile", done, len(self._rows))
        facts = ["parameter", "count", "lowest", "highest", "family", "estimates", "reason"]
        return pd.DataFrame(rows, columns=[*PAIR, *facts])

    def generate(
        self, n: "int | ByPair", *, seed: int = 0, progress: Progress = no_progress
    ) -> pd.DataFrame:
        """New test cases, in random order: from_state, to_state and the parameters.

        `n` is a number of independent draws from the profile, or a number for each pair, such as
        the `extra` of a `future_plan`. Save the cases with `relnb.files.write_csv`.
        """
        from relnb.operation.profile.cases import draw_cases

        rng = np.random.default_rng(values.count(seed, "seed"))
        wanted = self._cases_by_pair(n, rng)
        # Unknown pairs are refused before the long work starts.
        observed = {pair: self.observed(*pair) for pair, size in wanted.items() if size}
        parts: list[pd.DataFrame] = []
        for pair, demands in observed.items():
            fits = {
                name: self.fit(*pair, name)
                for name in self.numeric_parameters
                if demands[name].count()
            }
            cases = draw_cases(demands, fits, wanted[pair], rng)
            parts.append(cases.assign(from_state=pair[0], to_state=pair[1]))
            progress("Generating test cases", len(parts), len(observed))
        cases = pd.concat(parts or [self._demands.iloc[:0]])[list(self._demands.columns)]
        return cases.iloc[rng.permutation(len(cases))].reset_index(drop=True)

    def _cases_by_pair(self, n: "int | ByPair", rng: np.random.Generator) -> dict[Pair, int]:
        if isinstance(n, Mapping | pd.Series):
            wanted = by_pair(n, "n", values.count)
            values.count(sum(wanted.values()), "The total of n", most=MOST_CASES)
            return wanted
        total = values.count(n, "n", most=MOST_CASES)
        if not self._rows:
            raise InputError("The profile has no demands to draw from. Give a log with demands.")
        sizes = rng.multinomial(total, list(self.shares.values()))
        return dict(zip(self._rows, sizes.tolist(), strict=True))


def _is_numeric(column: "pd.Series[Any]") -> bool:
    return column.dtype.kind in "iuf"


def _numbers_where_possible(column: "pd.Series[Any]") -> "pd.Series[Any]":
    """Numbers held as objects become numbers, and an infinite reading is no reading."""
    if column.dtype == object:
        column = column.infer_objects()
    return column.replace([np.inf, -np.inf], np.nan) if column.dtype.kind == "f" else column
