"""A system's bound from the runs of its components."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Literal, TypeAlias

from relnb import values
from relnb.errors import listing
from relnb.evidence.claim import Claim
from relnb.evidence.classical import LEAST_LEVEL_WITH_FAILURES, Classical, is_enumerated
from relnb.evidence.curves import Curve, Naive, SeriesAndChoice
from relnb.evidence.trials import Trials, as_trials, read_counts
from relnb.results import Progress, no_progress
from relnb.structure import Structure

if TYPE_CHECKING:
    from relnb.structure.model import PerComponent

Method: TypeAlias = Literal["posterior", "classical", "naive"]
METHODS: tuple[Method, ...] = ("posterior", "classical", "naive")

_COMMON = (
    "Each component's runs are independent, and follow the profile that it meets in the system.",
    "The structure is right: nothing else, such as an interface, can fail.",
)
_INDEPENDENT = "Components fail independently of each other."
_SEPARATE = "Each component was tested on its own runs."
_BLIND_CHOICE = "Branches are chosen with the given shares, whatever the components' states."
_OWN = {
    "posterior": (
        _INDEPENDENT,
        "After n runs with f failures, a component's reliability is taken as Beta(n − f, f + 1).",
    ),
    "classical": ("Components may fail together in any way.",),
    "naive": (_INDEPENDENT, "All components are at their own upper bounds at once."),
}


@dataclass(frozen=True, kw_only=True)
class SystemClaim(Claim):
    """A claim that keeps its evidence, so that its view can set the other methods beside it."""

    _trials: Trials = field(repr=False, compare=False)
    _seed: int = field(repr=False, compare=False)
    _for_target: bool = field(repr=False, compare=False)


def system_bound(
    structure: str | Structure,
    runs: "PerComponent",
    confidence: float | str,
    *,
    failures: "PerComponent | None" = None,
    method: str = "posterior",
    seed: int = 0,
    progress: Progress = no_progress,
) -> SystemClaim:
    """The bound on the system's failure probability that its components' runs support.

    `method` is "posterior", "classical" or "naive". The posterior of a structure with redundancy
    is sampled from `seed`, and the claim's `error` is the margin added to the bound for that.

    >>> claim = system_bound("choice(0.7: a, 0.3: b)", {"a": 30_000, "b": 60_000}, 0.99)
    >>> round(claim.bound, 8)
    0.00011307
    """
    level = values.confidence(confidence)
    trials = as_trials(*read_counts(structure, runs, failures))
    return Evidence(trials, method, seed, progress).claim_at(level)


def system_confidence(
    structure: str | Structure,
    runs: "PerComponent",
    target: float | str,
    *,
    failures: "PerComponent | None" = None,
    method: str = "posterior",
    seed: int = 0,
    progress: Progress = no_progress,
) -> SystemClaim:
    """The confidence that the system's failure probability is at most `target`.

    As for `system_bound`, but the claim's `error` is the margin taken off the confidence.

    >>> round(system_confidence("a & b", {"a": 46_000, "b": 46_001}, 1e-4).confidence, 6)
    0.943723
    """
    bound = values.probability(target, "target", one=True)
    trials = as_trials(*read_counts(structure, runs, failures))
    return Evidence(trials, method, seed, progress).claim_for(bound)


class Evidence:
    """The trials as one method sees them: the best of some curves that all hold at once."""

    def __init__(
        self, trials: Trials, method: str, seed: int = 0, progress: Progress = no_progress
    ) -> None:
        self.trials, self.method = trials, values.one_of(method, "method", METHODS)
        self._seed = values.count(seed, "seed")
        self._sampled = None
        self._curves: list[Curve]
        if self.method == "classical":
            self._curves = [Classical(trials, off) for off in trials.write_offs(trials.runs == 0)]
        elif self.method == "naive":
            self._curves = [Naive(trials)]
        elif trials.structure.has_redundancy:
            from relnb.evidence.sampling import Sampled

            # The naive bound is never below the posterior's, and reaches where no sample does.
            self._sampled = Sampled(trials, self._seed, progress)
            self._curves = [self._sampled, Naive(trials)]
        else:
            write_offs = trials.write_offs(trials.passes == 0)
            self._curves = [SeriesAndChoice(trials, off) for off in write_offs]

    def bound(self, level: float) -> float:
        return min(curve.bound(level) for curve in self._curves)

    def meets(self, target: float, level: float) -> bool:
        return any(
            curve.bound(level) <= target and curve.confidence(target) >= level
            for curve in self._curves
        )

    def claim_at(self, level: float) -> SystemClaim:
        bounds = [curve.bound(level) for curve in self._curves]
        bound = min(bounds)
        curve = self._curves[bounds.index(bound)]
        error = max(0.0, bound - self._sampled.best_bound(level)) if self._sampled else 0.0
        return self._claim(bound, level, self._assumptions(curve), error, for_target=False)

    def claim_for(self, target: float) -> SystemClaim:
        levels = [1.0 if target == 1 else curve.confidence(target) for curve in self._curves]
        level = max(levels)
        error = max(0.0, self._sampled.best_confidence(target) - level) if self._sampled else 0.0
        assumptions = self._assumptions(self._curves[levels.index(level)])
        if self.method == "classical" and level == 0 and self.trials.failures.any():
            least = f"{LEAST_LEVEL_WITH_FAILURES:.0%}"
            assumptions += (f"With failures, a confidence up to {least} is reported as 0.",)
        return self._claim(target, level, assumptions, error, for_target=True)

    def _claim(
        self, bound: float, level: float, notes: tuple[str, ...], error: float, *, for_target: bool
    ) -> SystemClaim:
        return SystemClaim(
            bound,
            level,
            self.method,
            notes,
            error,
            _trials=self.trials,
            _seed=self._seed,
            _for_target=for_target,
        )

    def _assumptions(self, curve: Curve) -> tuple[str, ...]:
        structure = self.trials.structure
        notes = [*_OWN[self.method], _SEPARATE, *_COMMON]
        if structure.has_choice:
            notes.append(_BLIND_CHOICE)
        off = {*curve.written_off}
        if not isinstance(curve, Classical):
            off.update((self.trials.passes == 0).nonzero()[0].tolist())
        if off:
            names = listing(structure.components[position] for position in sorted(off))
            notes.append(f"For want of successful runs, these are taken to fail always: {names}.")
        if curve is self._sampled:
            notes.append("The result is sampled, and moved to the safe side by its error.")
        elif self._sampled:
            notes.append("Sampling gains nothing here, so this is the naive result, which is safe.")
        mixed = structure.has_choice and structure.has_redundancy
        if self.method == "classical" and mixed and not is_enumerated(structure):
            notes.append("For so large a mix of choice and redundancy, this is a safe shortcut.")
        return tuple(notes)
