"""`assess` on a simulated drive saved as CSV, at one and ten times the size."""

import math
import tempfile
from functools import partial
from pathlib import Path

import pyarrow as pa
from pyarrow import csv

import relnb
from relnb.operation import truck
from tests.benchmarks.timing import race, report

SIZES = (50_000, 500_000)


def main():
    with tempfile.TemporaryDirectory() as folder:
        contenders = {}
        for demands in SIZES:
            log, path = truck.simulate_drive(demands), Path(folder) / f"{demands}.csv"
            plain = csv.WriteOptions(quoting_style="none")
            csv.write_csv(pa.Table.from_pandas(log), path, plain)
            contenders[f"{demands:,} demands, {len(log):,} rows"] = partial(claim, path)
        report("assess, to the claim with its assumptions", race(contenders, repeats=3))
    small, large = SIZES
    print(f"  n log n would be {large * math.log(large) / (small * math.log(small)):.1f}×")


def claim(path):
    assert relnb.assess(path, **truck.SETTINGS).claim


if __name__ == "__main__":
    main()
