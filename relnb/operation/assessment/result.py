"""An assessment: the evidence in a log and in any tests added to it, and the claim that follows."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import pandas as pd

from relnb.errors import InputError
from relnb.evidence import Claim, failure_bound, runs_needed
from relnb.files.sources import OneSource, Sources
from relnb.operation.assessment import assumptions
from relnb.operation.assessment.batches import Batch, read_batch
from relnb.operation.demands import OUTCOMES, Extraction
from relnb.operation.independence import Selection, count_runs
from relnb.operation.independence.findings import Finding
from relnb.operation.profile import Profile
from relnb.operation.profile.pairs import PAIR, ByPair
from relnb.results import Progress, Result, no_progress

if TYPE_CHECKING:
    from relnb.operation.profile import FutureClaim, FuturePlan


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Assessment(Result):
    """The result of `assess`.

    `claim` is `None` where none can be made, and `obstacle` then says why. `selection` is `None`
    where the correlation limits cannot be met, and `unmet_limit` then names the one that binds.
    """

    source: Sources
    extraction: Extraction
    profile: Profile
    filtering: dict[str, Any]
    selection: Selection | None
    unmet_limit: str | None
    confidence: float
    target: float | None
    vouched: bool
    tests: tuple[Batch, ...] = ()

    def __repr__(self) -> str:
        bound = f"{self.claim.bound:.6g}" if self.claim else None
        return (
            f"Assessment(demands={len(self.demands)}, runs={self.runs}, "
            f"failures={self.failures}, confidence={self.confidence}, bound={bound})"
        )

    @property
    def demands(self) -> pd.DataFrame:
        """Every demand in the log, with its outcome."""
        return self.extraction.demands

    @cached_property
    def outcomes(self) -> dict[str, int]:
        """How many demands had each outcome."""
        counts = self.demands["outcome"].value_counts()
        return {outcome: int(counts.get(outcome, 0)) for outcome in OUTCOMES}

    @cached_property
    def verdicts(self) -> pd.DataFrame:
        """The demands as the claim sees them: ok if vouched for, and no success counted twice."""
        outcome = self.demands["outcome"].astype(str)
        if self.vouched:
            vouched = outcome == "unverified"
            if self.extraction.options.commanded:
                vouched &= self.demands["duration"].notna()  # a command never met is no run
            outcome = outcome.mask(vouched, "ok")
        repeated = (outcome == "ok") & self.extraction.repeated
        return self.demands.assign(outcome=outcome.mask(repeated, "repeated"))

    @cached_property
    def runs(self) -> int:
        """The selected ok demands, every failed one, and the added tests."""
        return self._runs_under(self.selection)

    @property
    def failures(self) -> int:
        """Every failure, selected or not."""
        return self.outcomes["failed"] + sum(batch.failures for batch in self.tests)

    @property
    def obstacle(self) -> str | None:
        """Why no claim can be made, if none can."""
        if any(batch.representative for batch in self.tests):
            return None
        if self.outcomes["unverified"] and not self.vouched:
            lacking = "time limit" if self.extraction.options.commanded else "commanded signal"
            return (
                f"With no {lacking}, nothing shows that the demands were served correctly. "
                "Give one, or vouch for them if you have checked them another way."
            )
        if self.unmet_limit:
            return self.unmet_limit
        if not self.runs:
            return "No selected demand was seen through to success or failure. Record for longer."
        return None

    @cached_property
    def claim(self) -> Claim | None:
        return self._claim_from(self.runs)

    @property
    def thinning_claim(self) -> Claim | None:
        """Beside a genetic selection's claim, the one that plain thinning gives."""
        thinning = self.selection.thinning if self.selection else None
        return self._claim_from(self._runs_under(thinning)) if thinning else None

    @property
    def runs_missing(self) -> int | None:
        """The further independent, failure-free runs that the target needs, if there is one."""
        if self.target is None:
            return None
        return max(runs_needed(self.target, self.confidence, failures=self.failures) - self.runs, 0)

    @property
    def target_met(self) -> bool | None:
        return None if self.target is None else bool(self.claim) and not self.runs_missing

    @cached_property
    def assumptions(self) -> dict[str, Finding]:
        """For each of the five assumptions: supported, contradicted or cannot tell, and why."""
        return assumptions.examine(self)

    @property
    def steps(self) -> "pd.Series[int]":
        """The demands that are left after each step."""
        left_out, total = self.extraction.left_out, len(self.demands)
        left = {"In the log": total + sum(left_out.values())}
        if self.extraction.options.min_dwell:
            left["After the minimum dwell"] = total + left_out["warm-up"]
        left["After the warm-up"] = total
        left["With a verdict"] = int(self.verdicts["outcome"].isin(["ok", "failed"]).sum())
        left["Counted as runs"] = replace(self, tests=()).runs
        if self.tests:
            left["With the added tests"] = self.runs
        return pd.Series(left, name="demands")

    @cached_property
    def counts(self) -> pd.DataFrame:
        """Runs and failures for each (from, to) pair, all added tests included."""
        failed = self.verdicts["outcome"] == "failed"
        weight = failed.astype(float)
        if self.selection:
            chosen = self.verdicts.index.isin(self.selection.demands.index)
            share = self.selection.counted / len(self.selection.demands)
            weight += share * (chosen & (self.verdicts["outcome"] == "ok"))
        parts = [self.demands[PAIR].astype(str).assign(runs=weight, failures=failed)]
        parts += [b.cases[PAIR].assign(runs=1.0, failures=b.failed) for b in self.tests]
        totals = pd.concat(parts).groupby(PAIR).sum()
        return (totals + 1e-9).astype(int).reset_index()

    def future_claim(self, shares: ByPair, *, method: str = "classical") -> "FutureClaim":
        """The claim if each (from, to) pair is demanded with its share in `shares`."""
        from relnb.operation.profile import future_claim

        if self.obstacle and not self.tests:
            raise InputError(f"No claim can be made. {self.obstacle}")
        return future_claim(self.counts, shares, self.confidence, method=method)

    def future_plan(
        self, shares: ByPair, target: float | None = None, *, method: str = "classical"
    ) -> "FuturePlan":
        """The fewest extra runs of each pair that reach the target under those `shares`."""
        from relnb.operation.profile import future_plan

        target = self.target if target is None else target
        if target is None:
            raise InputError("There is no target to plan for. Give one, such as target=1e-4.")
        return future_plan(self.counts, shares, target, self.confidence, method=method)

    def test_cases(
        self, n: "int | ByPair | None" = None, *, seed: int = 0, progress: Progress = no_progress
    ) -> pd.DataFrame:
        """New test cases from the profile: by default, as many as the target still needs."""
        n = self.runs_missing if n is None else n
        if n is None:
            raise InputError("There is no target. Give one to assess, or give a number of cases.")
        return self.profile.generate(n, seed=seed, progress=progress)

    def with_tests(self, results: OneSource) -> "Assessment":
        """This assessment with test cases that were run: a table with an `outcome` for each."""
        return replace(self, tests=(*self.tests, read_batch(results, self.profile, self.tests)))

    def _runs_under(self, selection: Selection | None) -> int:
        logged = count_runs(self.verdicts, selection)[0] if selection else self.outcomes["failed"]
        return logged + sum(batch.runs for batch in self.tests)

    def _claim_from(self, runs: int) -> Claim | None:
        if self.obstacle:
            return None
        stated = [f"{name}: {f.state}. {f.reason}" for name, f in self.assumptions.items()]
        stated += self.extraction.warnings  # these name the skipped files too
        bound = failure_bound(runs, self.confidence, failures=self.failures)
        return Claim(bound, self.confidence, "binomial", tuple(stated))
