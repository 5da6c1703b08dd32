"""Explain why statements cannot all hold."""

import itertools
import math
from collections.abc import Sequence

from relnb.dependency.intervals import write_ends
from relnb.dependency.knowledge import about, groups
from relnb.dependency.statements import Statement, named
from relnb.errors import InputError

_MOST_TRIALS = 3000


class ContradictionError(InputError):
    """Statements that cannot all hold. `lines` are the line numbers of a smallest such set."""

    lines: tuple[int, ...] = ()


def contradiction(
    statements: Sequence[Statement], order: Sequence[str], positive: bool
) -> ContradictionError:
    conflict = _smallest(statements, order, positive)
    message = ["These statements contradict each other:", *(f"  {each}" for each in conflict)]
    message.append(_remedy(conflict, statements, order, positive))
    if positive and _consistent(conflict, order, positive=False):
        message.append(
            "They conflict only because positive correlation is assumed, in the order "
            f"{', '.join(name for name in order if name in named(conflict))}. "
            "To allow any correlation, turn that off (positive=False)."
        )
    error = ContradictionError("\n".join(message))
    error.lines = tuple(each.line for each in conflict)
    return error


def _consistent(statements: Sequence[Statement], order: Sequence[str], positive: bool) -> bool:
    return all(about(group, order, statements, positive).possible() for group in groups(statements))


def _smallest(
    statements: Sequence[Statement], order: Sequence[str], positive: bool
) -> list[Statement]:
    """No statement can be dropped from the result, and no smaller set is found in the trials."""

    def conflicts(trial: Sequence[Statement]) -> bool:
        return not _consistent(trial, order, positive)

    def within(names: Sequence[str]) -> list[Statement]:
        return [each for each in statements if set(names).issuperset(each.query.names)]

    # Most slips show among two or three components, where checks are cheap.
    names = list(named(statements))
    few = (within(some) for size in (1, 2, 3) for some in itertools.combinations(names, size))
    conflict = next(filter(conflicts, few), None)
    if conflict is None:
        for name in names[::-1]:
            if conflicts(within(rest := [other for other in names if other != name])):
                names = rest
        conflict = within(names)
    for each in conflict[::-1]:
        if conflicts(others := [other for other in conflict if other is not each]):
            conflict = others
    trials = 0
    for size in range(2, len(conflict)):
        trials += math.comb(len(statements), size) * (1 + 2 ** len(named(statements)) // 256)
        if trials > _MOST_TRIALS:
            break
        linked = (
            some for some in itertools.combinations(statements, size) if len(groups(some)) == 1
        )
        if smaller := next(filter(conflicts, linked), None):
            return list(smaller)
    return conflict


def _remedy(
    conflict: Sequence[Statement],
    statements: Sequence[Statement],
    order: Sequence[str],
    positive: bool,
) -> str:
    """The range left for the last value in the conflict: by all other lines, if they agree."""
    last = [each for each in conflict if each.value is not None][-1]
    for scope, source in (statements, "All the other lines"), (conflict, "The others here"):
        others = [each for each in scope if each is not last]
        knowledge = about(named(scope), order, others, positive)
        if knowledge.possible(last.query.given):
            low, high = write_ends(knowledge.range(last.query), inwards=True)
            allowed = f"only {low}" if low == high else f"from {low} to {high}"
            return (
                f"{source} allow {last.query} {allowed}. "
                f"Change line {last.line}, or one of the others."
            )
    return "Change or remove one of them."
