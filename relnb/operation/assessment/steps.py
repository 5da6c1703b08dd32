"""The method's steps in order: demands, profile, independent subset, claim."""

from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import Executor
from typing import Any

from relnb import values
from relnb.errors import InputError, quote
from relnb.files.sources import Sources
from relnb.operation.assessment.result import Assessment
from relnb.operation.demands import extract
from relnb.operation.independence import (
    DEFAULT_CLAIM_METHOD,
    METHODS,
    LimitsNotMetError,
    select_independent,
)
from relnb.operation.independence.limits import DEFAULT_LIMIT, read_limits
from relnb.operation.profile import Profile
from relnb.results import Progress, no_progress


def assess(
    source: Sources,
    *,
    time: str,
    actual: str,
    commanded: str | None = None,
    parameters: Sequence[str] = (),
    time_limit: float | None = None,
    warmup: float = 0.0,
    confidence: float = 0.99,
    target: float | None = None,
    vouch: bool = False,
    method: str = DEFAULT_CLAIM_METHOD,
    limit: float | Mapping[str, float] = DEFAULT_LIMIT,
    lags: int = 3,
    seed: int = 0,
    executor: Executor | None = None,
    progress: Progress = no_progress,
    **options: Any,
) -> Assessment:
    """What a log allows us to claim about the failure probability per demand.

    `source` and the keywords that read it are those of `extract_demands`; `method`, `limit`,
    `lags` and `seed` are those of `select_independent`. With `vouch`, you assert that the
    unverified demands were served correctly, so that they count as runs.

    >>> import pandas as pd
    >>> log = pd.DataFrame({"t": range(6), "want": [1, 2, 2, 1, 1, 1], "gear": [1, 1, 2, 2, 1, 1]})
    >>> result = assess(log, time="t", commanded="want", actual="gear", time_limit=2)
    >>> result.runs, result.failures, round(result.claim.bound, 6)
    (2, 0, 0.9)
    """
    # Everything is checked before the long work starts.
    confidence = values.confidence(confidence)
    target = None if target is None else values.probability(target, "target")
    method, seed = values.one_of(method, "method", METHODS), values.count(seed, "seed")
    limits = read_limits(limit, lags)
    if vouch not in (True, False):
        raise InputError(f"vouch is {quote(vouch)}. Give True or False.")
    source = list(source) if isinstance(source, Iterator) else source

    options |= {"time": time, "actual": actual, "commanded": commanded, "parameters": parameters}
    options |= {"time_limit": time_limit, "warmup": warmup}
    extraction = extract(source, executor=executor, progress=progress, **options)
    demands, names = extraction.demands, extraction.options.parameters
    filtering = {"method": method, "limit": dict(limits.by_measure), "lags": limits.lags}
    filtering["seed"] = seed
    try:
        selection = select_independent(demands, parameters=names, progress=progress, **filtering)  # type: ignore[arg-type]
        unmet = None
    except LimitsNotMetError as error:
        selection, unmet = None, str(error)
    return Assessment(
        source=source,
        extraction=extraction,
        profile=Profile(demands, names, seed),
        filtering=filtering,
        selection=selection,
        unmet_limit=unmet,
        confidence=confidence,
        target=target,
        vouched=bool(vouch),
    )
