"""Exact evaluation against RePyability and relibmss. Every contender's answer is checked."""

import numpy as np
import relibmss
import surpyval
from repyability import NonRepairableRBD, PerfectReliability

from relnb import Structure
from tests.benchmarks.timing import race, report

PATHS = ("ab", "cd", "aed", "ceb")  # a bridge: e joins the middles of a-b and c-d


def bridge_text(count):
    return " & ".join(
        "(" + " | ".join(" & ".join(f"{name}{i}" for name in path) for path in PATHS) + ")"
        for i in range(count)
    )


def bridge_graph(count):
    """Edges are directed, so the crossing component is drawn twice."""
    edges, extra = [], {}
    for i in range(count):
        a, b, c, d, e, back = (f"{name}{i}" for name in "abcdef")
        edges += [(i, a), (i, c), (a, b), (c, d), (b, i + 1), (d, i + 1)]
        edges += [(a, e), (e, d), (c, back), (back, b)]
        extra[back] = e
    return edges, extra | dict.fromkeys(range(1, count), PerfectReliability)


def bridge_diagram(manager, count):
    bridges = []
    for i in range(count):
        parts = {name: manager.defvar(f"{name}{i}") for name in "abcde"}
        bridges.append(manager.Or([manager.And([parts[name] for name in path]) for path in PATHS]))
    return manager.And(bridges)


def build_and_rank(title, text, q, edges, extra, votes, diagram):
    models = {name: surpyval.FixedEventProbability.from_params(p) for name, p in q.items()}
    works = {name: 1 - p for name, p in q.items()}

    def ours():
        structure = Structure(text)
        return 1 - structure.failure_probability(q), structure.importance(q)["birnbaum"]

    def repyability():
        system = NonRepairableRBD(edges, models | extra, k=votes)
        return system.sf(), system.birnbaum_importance()

    def rust():
        top = diagram(relibmss.BDD())
        return top.prob(works), top.bmeas(works)

    reliability, birnbaum = ours()
    for peer in (repyability, rust):
        their_reliability, theirs = peer()
        np.testing.assert_allclose(their_reliability, reliability, rtol=1e-9)
        np.testing.assert_allclose([theirs[name] for name in q], birnbaum[list(q)], rtol=1e-6)
    contenders = {"relnb": ours, "RePyability": repyability, "relibmss": rust}
    report(f"Build, reliability and every Birnbaum value: {title}", race(contenders))


def many_inputs(rng):
    structure, top = Structure(bridge_text(10)), bridge_diagram(relibmss.BDD(), 10)
    q = {name: rng.uniform(0.001, 0.1, 10_000) for name in structure.components}
    rows = [dict(zip(q, row, strict=True)) for row in (1 - np.array([*q.values()]).T).tolist()]
    contenders = {
        "relnb": lambda: structure.failure_probability(q),
        "a loop over relibmss": lambda: [1 - top.prob(row) for row in rows],
    }
    np.testing.assert_allclose(*(work() for work in contenders.values()), rtol=1e-9)
    report("10,000 sets of inputs on 10 bridges", race(contenders))


def main():
    rng = np.random.default_rng(0)
    text = bridge_text(200)
    q = {name: rng.uniform(0.001, 0.05) for name in Structure(text).components}
    build_and_rank(
        "200 bridges", text, q, *bridge_graph(200), {}, lambda manager: bridge_diagram(manager, 200)
    )
    q = {f"c{i}": rng.uniform(0.4, 0.6) for i in range(100)}
    build_and_rank(
        "50 of 100",
        f"50 of ({', '.join(q)})",
        q,
        [edge for name in q for edge in (("in", name), (name, "out"))],
        {},
        {"out": 50},
        lambda manager: manager.kofn(50, [manager.defvar(name) for name in q]),
    )
    many_inputs(rng)


if __name__ == "__main__":
    main()
