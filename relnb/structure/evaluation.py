"""Probabilities from a decision diagram. Only sums of products, so nothing cancels."""

from collections.abc import Callable, Mapping
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from relnb.structure.diagram import FAILS, Diagram

Floats: TypeAlias = NDArray[np.float64]

_MOST_CELLS = 2**23  # values held at once, 64 MB


def probability_of(outcome: int, diagram: Diagram, chances: Callable[[str], Any]) -> Any:
    """P(outcome), where `chances(name)` is a component's (works, fails), as floats or arrays."""
    weights = [
        chances(variable) if isinstance(variable, str) else (float(1 - variable), float(variable))
        for variable in diagram.variables
    ]
    value = [float(outcome != FAILS), float(outcome == FAILS)]
    for variable, low, high in diagram.nodes:
        if_false, if_true = weights[variable]
        value.append(if_false * value[low] + if_true * value[high])
    return value[diagram.root]


def in_slices(diagram: Diagram, size: int, evaluate: Callable[[slice], Any]) -> Floats:
    """Fill an array a slice at a time, so that memory stays bounded on a large diagram."""
    cells = len(diagram.nodes) + 2 * len(diagram.variables)
    step = min(max(_MOST_CELLS // cells, 64), 8192)
    result = np.empty(size)
    for start in range(0, size, step):
        part = slice(start, start + step)
        result[part] = evaluate(part)
    return result


def failure_probability(
    diagram: Diagram, q: Mapping[str, float | Floats], shape: tuple[int, ...] | None
) -> float | Floats:
    """A float, or an array of `shape`, to which every array in `q` broadcasts."""
    if shape is None:
        return min(1.0, float(probability_of(FAILS, diagram, lambda name: (1 - q[name], q[name]))))
    flat = {
        name: value if isinstance(value, float) else np.broadcast_to(value, shape).reshape(-1)
        for name, value in q.items()
    }

    def evaluate(part: slice) -> Any:
        def chances(name: str) -> Any:
            value = flat[name]
            fails = value if isinstance(value, float) else value[part]
            return 1 - fails, fails

        return probability_of(FAILS, diagram, chances)

    result = in_slices(diagram, int(np.prod(shape)), evaluate)
    return np.minimum(result, 1.0, out=result).reshape(shape)
