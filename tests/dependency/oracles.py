"""The textbook simplex in fractions over listed states, which shares no code with the engine."""

import itertools
import math
from fractions import Fraction


def states(size):
    """Tuples of booleans, true where a component works."""
    return list(itertools.product((True, False), repeat=size))


def holds(event, state):
    return all(state[i] == works for i, works in event.items())


def write(event, given=()):
    sides = (
        ", ".join(f"{'' if w else '~'}c{i}" for i, w in s.items()) for s in (event, given) if s
    )
    return f"P({' | '.join(sides)})"


def probability(joint, event, given=None):
    def mass(wanted):
        return sum(weight for state, weight in joint.items() if holds(wanted, state))

    return mass(event | (given or {})) / mass(given or {})


def common_cause(random, size, scale):
    """Components that fail on their own, and more often on rare hard demands."""
    hard = scale * random.randint(1, 9) / 10
    modes = [
        (1 - hard, [scale * random.randint(1, 9) for _ in range(size)]),
        (hard, [Fraction(random.randint(1, 9), 10) for _ in range(size)]),
    ]
    return {
        state: sum(
            share * math.prod(1 - q if works else q for q, works in zip(qs, state, strict=True))
            for share, qs in modes
        )
        for state in states(size)
    }


def row(size, event, given, value):
    return [holds(given, state) * (holds(event, state) - value) for state in states(size)]


def positivity(size, equal):
    """The rows of positive correlation, taken word for word from its definition."""
    rows = []
    for k, works in itertools.product(range(size), (True, False)):
        earlier = [set(s) for n in range(k + 1) for s in itertools.combinations(range(k), n)]
        for base in earlier:
            low, high = conditional_range(size, equal, [], {k: works}, dict.fromkeys(base, works))
            if low == high:
                longer = (dict.fromkeys(more, works) for more in earlier if more > base)
                rows += [row(size, {k: works}, given, low) for given in longer]
    return rows


def conditional_range(size, equal, at_least, event, given):
    costs = [holds(event | given, state) for state in states(size)]
    return mean_range(costs, [holds(given, state) for state in states(size)], equal, at_least)


def mean_range(costs, total, equal, at_least):
    low, high = (minimise([sign * c for c in costs], total, equal, at_least) for sign in (1, -1))
    return None if low is None else (low, -high)


def minimise(costs, total, equal, at_least):
    """Two phases with Bland's rule. None if there is no solution."""
    slacks, rows = len(at_least), [total, *at_least, *equal]
    width = len(costs) + slacks
    table = [
        [*map(Fraction, [*line, *(-(j + 1 == i) for j in range(slacks)), i == 0])]
        for i, line in enumerate(rows)
    ]
    basis = list(range(width, width + len(rows)))

    def pivot(i, j):
        table[i] = [value / table[i][j] for value in table[i]]
        for k, line in enumerate(table):
            if k != i and line[j]:
                table[k] = [a - line[j] * b for a, b in zip(line, table[i], strict=True)]
        basis[i] = j

    def descend(prices):
        while True:
            priced = [(prices[b], line) for b, line in zip(basis, table, strict=True) if prices[b]]
            gains = (j for j in range(width) if prices[j] < sum(p * line[j] for p, line in priced))
            if (j := next(gains, None)) is None:
                return sum(price * line[-1] for price, line in priced)
            limits = [(r[-1] / r[j], basis[i], i) for i, r in enumerate(table) if r[j] > 0]
            pivot(min(limits)[2], j)

    if descend([0] * width + [1] * len(rows)):
        return None
    for i in range(len(rows)):
        if basis[i] >= width and any(table[i][:-1]):
            pivot(i, next(j for j in range(width) if table[i][j]))
    return descend([*costs, *[0] * (slacks + len(rows))])
