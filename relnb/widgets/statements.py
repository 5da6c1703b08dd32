"""What the calculators for dependent components share."""

import functools

from relnb.dependency import Dependencies


@functools.lru_cache(maxsize=128)
def read_dependencies(text: str, positive: bool) -> Dependencies:
    """Cached, so that ranges already solved stay solved while other inputs change."""
    return Dependencies(text, positive=positive)


def dependencies_call(known: Dependencies) -> str:
    """Source code that gives `known`, a statement a line."""
    lines = "\n".join(f"    {line!r}" for line in known.text.splitlines(keepends=True))
    option = "" if known.positive else ",\n    positive=False,"
    return f"relnb.Dependencies(\n{lines}{option}\n)"
