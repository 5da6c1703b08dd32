"""Timing for the benchmarks. Contenders take turns, so that a drifting machine treats all alike."""

import statistics
import time


def seconds(work):
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def race(contenders, repeats=5, warm_up=True):
    """Median seconds for each of `contenders`, a mapping from name to function."""
    for work in contenders.values() if warm_up else ():
        work()
    rounds = [{name: seconds(work) for name, work in contenders.items()} for _ in range(repeats)]
    return {name: statistics.median(times[name] for times in rounds) for name in contenders}


def report(title, times):
    """Print each time, and its ratio to the first."""
    print(title)
    first = next(iter(times.values()))
    for name, value in times.items():
        print(f"  {name:44}{1000 * value:12,.2f} ms{value / first:10.2f}×")
