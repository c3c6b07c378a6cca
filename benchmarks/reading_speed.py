"""`read_table` beside `pandas.read_csv` on a clean CSV of 1,000,000 rows by 50 columns, each in a new process.

Then the same file with semicolons and decimal commas.
"""

import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.csv

from benchmarks.common import announce

# Linux only: the peak resident size is read from /proc.
MEASURE = """
import re, sys, time, pandas, woe_core
size = lambda key: int(re.search(key + r":\\s+(\\d+)", open("/proc/self/status").read())[1]) * 1024
before, start = size("VmRSS"), time.perf_counter()
frame = {reader}(sys.argv[1])
print(time.perf_counter() - start, (size("VmHWM") - before) / frame.memory_usage(deep=True).sum())
"""


def table(rows=1_000_000):
    rng = np.random.default_rng(0)
    columns = {
        f"amount{c}": np.where(rng.random(rows) < 0.03, np.nan, rng.lognormal(8, 1, rows).round(2))
        for c in range(30)
    }
    columns |= {f"count{c}": rng.poisson(30, rows) for c in range(12)}
    columns |= {f"kind{c}": rng.choice(["owner", "tenant", "with family", "other"], rows) for c in range(8)}
    return pd.DataFrame(columns)


def measure(reader, path):
    command = [sys.executable, "-c", MEASURE.format(reader=reader), path]
    return min(tuple(map(float, subprocess.check_output(command).split())) for _ in range(3))


if __name__ == "__main__":
    announce()
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "clean.csv"
        pyarrow.csv.write_csv(
            pa.Table.from_pandas(table()), path, pyarrow.csv.WriteOptions(quoting_style="none")
        )
        (ours, memory), (theirs, their_memory) = (
            measure("woe_core.read_table", path),
            measure("pandas.read_csv", path),
        )
        path.write_bytes(path.read_bytes().translate(bytes.maketrans(b",.", b";,")))
        with_commas, _ = measure("woe_core.read_table", path)
    print(f"read_table: {ours:.1f} s, {ours / theirs:.2f} of pandas' {theirs:.1f} s")
    print(f"Peak memory over the frame's: {memory:.1f} (pandas {their_memory:.1f})")
    print(f"Decimal commas: {with_commas:.1f} s, {with_commas / ours:.2f} times as long as points")
