"""Extraction from a seven-column CSV of simulated samples, against a bare pandas.read_csv.

python -m tests.benchmarks.bench_extraction [MILLIONS_OF_ROWS ...]

The first size is timed. For each size, peak memory is measured in a fresh process.
The default sizes, 5 and 50 million rows, need 2 GB of temporary disk space.
"""

import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
from pyarrow import csv

from relnb import extract_demands
from tests.benchmarks.timing import race, report

PARAMETERS = ["speed", "pedal", "slope", "load"]
OPTIONS = {
    "time": "time",
    "commanded": "commanded",
    "actual": "actual",
    "parameters": PARAMETERS,
    "time_limit": 2.0,
}
# VmHWM starts afresh in a new program, whereas ru_maxrss inherits the parent's peak.
MEASURE = f"""
import re, sys, time, pathlib, relnb
extract = relnb.extract_demands
start = time.perf_counter()
demands = extract(sys.argv[1], **{OPTIONS})
seconds = time.perf_counter() - start
peak = int(re.search(r"VmHWM:\\s*(\\d+)", pathlib.Path("/proc/self/status").read_text())[1])
print(f"{{len(demands):,}} demands in {{seconds:.1f}} s, peak memory {{peak * 1024 / 1e6:.0f}} MB")
"""


def write_log(path, millions):
    """A log at 10 Hz, with a shift every ten seconds."""
    random, size = np.random.default_rng(0), 1_000_000
    gears = pa.array(["R", "N", *map(str, range(1, 13))])
    commanded = np.repeat(random.integers(len(gears), size=size // 100), 100)
    columns = {"commanded": gears.take(commanded), "actual": gears.take(np.roll(commanded, 7))}
    columns |= {name: random.uniform(0, 100, size).round(2) for name in PARAMETERS}
    with path.open("wb") as file:
        file.write(",".join(["time", *columns]).encode() + b"\n")
        for part in range(millions):
            time = np.arange(part * size, (part + 1) * size) / 10
            plain = csv.WriteOptions(include_header=False, quoting_style="none")
            csv.write_csv(pa.table({"time": time, **columns}), file, plain)


def main():
    sizes = [int(argument) for argument in sys.argv[1:]] or [5, 50]
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "log.csv"
        for millions in sizes:
            write_log(path, millions)
            title = f"{millions} million rows, {path.stat().st_size / 1e6:,.0f} MB"
            if millions == sizes[0]:
                contenders = {
                    "pandas.read_csv": lambda: pd.read_csv(path),
                    "extract_demands, with the file's hash": lambda: extract_demands(
                        path, **OPTIONS
                    ),
                }
                report(title, race(contenders, repeats=9))
            print(f"{title}: ", end="", flush=True)
            subprocess.run([sys.executable, "-c", MEASURE, path], check=True)


if __name__ == "__main__":
    main()
