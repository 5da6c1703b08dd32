"""Explain why statements cannot all hold."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

from relnb.dependency.intervals import Range, write_ends
from relnb.dependency.knowledge import TooIntricateError, about, groups
from relnb.dependency.statements import Query, Statement, named
from relnb.errors import InputError

_MOST_TRIALS = 3000
_FEW_COMPONENTS = 7
_EFFORT_FOR_A_TRIAL = 0.05
_HALVINGS = 14
_ANY_CHANGE = "Change or remove one of them."
_SHARES = [Fraction(step, 16) for step in (8, *range(17))]


class ContradictionError(InputError):
    """Statements that cannot all hold. `lines` are the line numbers of a smallest such set."""

    lines: tuple[int, ...] = ()


def contradiction(
    statements: Sequence[Statement], order: Sequence[str], positive: bool
) -> ContradictionError:
    conflict = _smallest(statements, order, positive)
    message = ["These statements contradict each other:", *(f"  {each}" for each in conflict)]
    by_assumption = positive and _consistent(conflict, order, positive=False)
    if len(named(conflict)) <= _FEW_COMPONENTS:
        message.append(_remedy(conflict, statements, order, positive))
    elif by_assumption:
        message.append(f"{_ANY_CHANGE} With so many components, not every line may be to blame.")
    else:  # positive correlation adds thousands of rows here, and is not to blame
        message.append(_remedy(conflict, statements, order, positive=False))
        if positive:
            message.append("Positive correlation may allow less.")
    if any(each.value is None and not each.query.given for each in conflict):
        message.append(
            "Two components that both depend on a third are seldom independent outright. "
            "If they are independent while it works, write that as independent(b, c | a)."
        )
    if by_assumption:
        message.append(
            "They conflict only because positive correlation is assumed, in the order "
            f"{', '.join(name for name in order if name in named(conflict))}. "
            "To allow any correlation, turn that off (positive=False)."
        )
    error = ContradictionError("\n".join(message))
    error.lines = tuple(each.line for each in conflict)
    return error


def _consistent(statements: Sequence[Statement], order: Sequence[str], positive: bool) -> bool:
    """False only where a contradiction is proven."""
    try:
        return all(
            about(group, order, statements, positive).consistent(
                _EFFORT_FOR_A_TRIAL if positive and len(group) > _FEW_COMPONENTS else 1
            )
            for group in groups(statements)
        )
    except TooIntricateError:
        return True


def _smallest(
    statements: Sequence[Statement], order: Sequence[str], positive: bool
) -> list[Statement]:
    """A conflicting set, such that the trials find no smaller one."""

    def conflicts(trial: Sequence[Statement]) -> bool:
        return not _consistent(trial, order, positive)

    def within(names: Sequence[str]) -> list[Statement]:
        return [each for each in statements if set(names).issuperset(each.query.names)]

    # Most slips show among two or three components, where checks are cheap.
    names = list(named(statements))
    few = (within(some) for size in (1, 2, 3) for some in itertools.combinations(names, size))
    conflict = next(filter(conflicts, few), None)
    if conflict is None:
        # Among many components, a conflict under any correlation is far quicker to narrow down.
        if positive and len(names) > _FEW_COMPONENTS:
            positive = _consistent(statements, order, positive=False)
        for name in names[::-1]:
            if conflicts(within(rest := [other for other in names if other != name])):
                names = rest
        conflict = within(names)
        if positive and len(names) > _FEW_COMPONENTS:  # each further trial takes a second
            return conflict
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


def allowed(
    wanted: Statement, others: Sequence[Statement], order: Sequence[str], positive: bool
) -> Range | None:
    """The values that `wanted` could state beside `others`; None if none is found.

    That can be less than its range: under positive correlation, a conditional that becomes known
    also limits those with longer conditions. The ends are then found by bisection.
    """
    knowledge = about(named([*others, wanted]), order, others, positive)
    if not (knowledge.consistent() and knowledge.possible(wanted.query.given)):
        return None
    span = knowledge.range(wanted.query)
    if wanted.sign or not positive or len(knowledge.names) > _FEW_COMPONENTS:
        return span

    def fits(value: Fraction) -> bool:
        return _consistent([*others, replace(wanted, value=value)], order, positive)

    low, high = span.exact
    inside = next(filter(fits, (low + (high - low) * share for share in _SHARES)), None)
    if inside is None:
        return None

    def towards(bad: Fraction, good: Fraction) -> Fraction:
        if fits(bad):
            return bad
        for _ in range(_HALVINGS):
            middle = (good + bad) / 2
            good, bad = (middle, bad) if fits(middle) else (good, middle)
        return good

    return Range(towards(low, inside), towards(high, inside))


def _remedy(
    conflict: Sequence[Statement],
    statements: Sequence[Statement],
    order: Sequence[str],
    positive: bool,
) -> str:
    """The values left for the last one in the conflict: by all other lines, if they agree."""
    for each in (each for each in conflict if each.query.given):
        others = [other for other in conflict if other is not each]
        if not about(named(conflict), order, others, positive).possible(each.query.given):
            return (
                f"Line {each.line} conditions on an impossible event: the others make "
                f"{Query(each.query.given)} zero. Remove it, or let that event happen."
            )
    last = [each for each in conflict if each.value is not None][-1]
    scopes = [(statements, "All the other lines"), (conflict, "The others here")]
    for scope, source in scopes[len(named(statements)) > _FEW_COMPONENTS :]:
        if span := allowed(last, [each for each in scope if each is not last], order, positive):
            low, high = write_ends(span, inwards=True)
            ends = f"only {low}" if span.fixed else f"from {low} to {high}"
            if span.fixed and Fraction(low) != span.exact[0]:
                short = span.exact[0].denominator < 10**40
                ends = f"only {span.exact[0]}, about {low}" if short else f"only about {low}"
            return (
                f"{source} allow {last.query} to be {ends}. "
                f"Change line {last.line}, or one of the others."
            )
    return _ANY_CHANGE
