"""From assessment sheets to each cell's rate and decision, and to the system's verdict."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal, TypeAlias

from scipy import special

from relnb.errors import InputError, listing, quote, suggestion
from relnb.qualification import fixed
from relnb.qualification.improvement import Improvement, find_improvement
from relnb.qualification.sequential import SequentialPlan, sequential_plan
from relnb.qualification.sheets import Sheet, read_target
from relnb.results import Result
from relnb.structure import Structure, as_structure

if TYPE_CHECKING:
    import pandas as pd

MOST_CELLS = 200

Verdict: TypeAlias = Literal["qualify", "redo", "keep testing"]


@dataclass(frozen=True, eq=False)
class Qualification(Result):
    """An SRQM result. Means are in runs, and rates in failures per run.

    The system's mean runs to failure is estimated as `mean_runs`. It is at least `lower_bound`
    with confidence 1 − `consumer_risk`, and at most `upper_bound` with 1 − `producer_risk`.
    """

    verdict: Verdict
    mean_runs: float
    lower_bound: float
    upper_bound: float
    target: float
    ratio: float
    producer_risk: float
    consumer_risk: float
    weighted: bool
    structure: Structure
    cells: "pd.DataFrame" = field(repr=False)
    sheets: Mapping[str, Sheet] = field(repr=False)
    plans: Mapping[str, SequentialPlan] = field(repr=False)

    @property
    def rejected(self) -> tuple[str, ...]:
        """The cells that failed the sequential test of their own target."""
        return tuple(self.cells.index[self.cells["decision"] == "reject"])

    @property
    def testing_factor(self) -> float:
        """Multiplying every cell's runs by this, with no new failure, lifts the bound to target."""
        return max(1.0, self.target / self.lower_bound)

    @cached_property
    def improvement(self) -> Improvement:
        """What brings the estimate up to the target."""
        rates = dict(zip(self.cells.index, self.cells["rate"], strict=True))
        return find_improvement(self.structure, rates, self.target)


def qualify(
    structure: str | Structure,
    sheets: Iterable[Sheet] | Any,
    target: float | str,
    *,
    ratio: float | str = 1.5,
    producer_risk: float | str = 0.1,
    consumer_risk: float | str = 0.1,
    weighted: bool = True,
) -> Qualification:
    """Judge a product against `target`, its required mean runs to failure.

    `sheets` is a list of `Sheet`s, or anything that `read_sheets` takes. The verdict is "redo" if
    a cell is rejected or the upper bound misses the target; else "qualify" if the lower bound
    reaches it; else "keep testing". `weighted=False` counts failures as they were observed.

    >>> sheet = Sheet("file", [("Read", 1, 0)], runs=1000, tester="certified")
    >>> result = qualify("file", [sheet], target=250)
    >>> result.verdict, round(result.lower_bound)
    ('qualify', 434)
    """
    import pandas as pd

    structure = as_structure(structure)
    by_cell = _sheets_by_cell(structure, sheets)
    target, ratio = read_target(target, "target"), fixed.read_ratio(ratio)
    alpha, beta = fixed.read_risks(producer_risk, consumer_risk)
    plans = {
        cell: sequential_plan(sheet.target, ratio, producer_risk=alpha, consumer_risk=beta)
        for cell, sheet in by_cell.items()
        if sheet.target is not None
    }
    counts = {c: s.weighted_failures if weighted else s.failures for c, s in by_cell.items()}
    rows = [_cell(sheet, counts[cell], plans.get(cell), beta) for cell, sheet in by_cell.items()]
    cells = pd.DataFrame(rows, index=pd.Index(list(by_cell), name="cell"))

    def system_mean(rate: Any, risk: float) -> float:
        # Cells are tested independently, so their bounds hold together with this risk each.
        each = -math.expm1(math.log1p(-risk) / len(by_cell))
        rates = {c: rate(counts[c], sheet.total_runs, each) for c, sheet in by_cell.items()}
        return structure.mean_runs_to_failure(rates)

    lower, upper = system_mean(_highest_rate, beta), system_mean(_lowest_rate, alpha)
    verdict: Verdict = "qualify" if lower >= target else "keep testing"
    if upper < target or any(row["decision"] == "reject" for row in rows):
        verdict = "redo"
    mean = structure.mean_runs_to_failure(cells["rate"])
    settings = target, ratio, alpha, beta, bool(weighted)
    return Qualification(verdict, mean, lower, upper, *settings, structure, cells, by_cell, plans)


def _cell(sheet: Sheet, count: float, plan: SequentialPlan | None, risk: float) -> dict[str, Any]:
    runs = sheet.total_runs
    bound = _highest_rate(count, runs, risk)
    rate = count / runs or bound  # no failure yet is no reason to believe in an infinite mean
    decision, more_runs = "no target", math.nan
    if plan:
        decision = plan.decide(runs, count)
        if decision == "continue":
            more_runs = plan.runs_per_bench(sheet.benches, count) - sheet.runs
    return {
        "total_runs": runs,
        "failures": sheet.failures,
        "score_factor": sheet.score_factor,
        "tester_factor": sheet.tester,
        "weighted_failures": sheet.weighted_failures,
        "rate": rate,
        "rate_bound": bound,
        "mean_runs": 1 / rate,
        "mean_runs_bound": 1 / bound,
        "target": sheet.target or math.nan,
        "decision": decision,
        "more_runs_per_bench": more_runs,
    }


def _highest_rate(failures: float, runs: int, risk: float) -> float:
    return float(special.gammainccinv(failures + 1, risk)) / runs


def _lowest_rate(failures: float, runs: int, risk: float) -> float:
    return float(special.gammaincinv(failures, risk)) / runs if failures else 0.0


def _sheets_by_cell(structure: Structure, given: Any) -> dict[str, Sheet]:
    if structure.has_choice:
        raise InputError(
            "The structure has a choice, and SRQM's mean runs to failure is not defined for one. "
            "Join the branches with &, which is on the safe side, or use relnb.system_bound."
        )
    if len(structure.components) > MOST_CELLS:
        raise InputError(
            f"The structure has {len(structure.components):,} cells, and the limit is "
            f"{MOST_CELLS}. Group them into fewer cells."
        )
    sheets = _as_sheets(given)
    by_cell = {sheet.cell: sheet for sheet in sheets}
    if twice := [cell for cell, n in Counter(sheet.cell for sheet in sheets).items() if n > 1]:
        raise InputError(f"There are two sheets for {listing(twice)}. Merge them, or rename one.")
    untested = [cell for cell in structure.components if cell not in by_cell]
    if unplaced := [cell for cell in by_cell if cell not in structure.components]:
        hint = f" {suggestion(unplaced[0], untested)}" if untested else ""
        raise InputError(
            f"There is a sheet for {listing(unplaced)}, missing from the structure. "
            f"Add the cell to the structure, or remove or rename its sheet.{hint}"
        )
    if untested:
        raise InputError(f"There is no sheet for {listing(untested)}. Add one for every cell.")
    return {cell: by_cell[cell] for cell in structure.components}


def _as_sheets(given: Any) -> list[Sheet]:
    from relnb.qualification.tables import read_sheets

    if isinstance(given, Sheet):
        return [given]
    if isinstance(given, Mapping):
        given = given.values()
    # Paths, DataFrames and uploads can be iterated too.
    if isinstance(given, str) or not isinstance(given, Iterable) or _is_table(given):
        return read_sheets(given)
    sheets = list(given)
    for sheet in sheets:
        if not isinstance(sheet, Sheet):
            raise InputError(f"sheets holds {quote(sheet)}. Give Sheets, or a file of sheets.")
    return sheets


def _is_table(given: object) -> bool:
    return hasattr(given, "columns") or hasattr(given, "content")
