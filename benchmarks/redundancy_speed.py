"""Correlating and clustering 500 WOE columns of 100,000 rows, against pandas correlating them alone."""

import pandas as pd

import woe_core as woe
from benchmarks.common import announce, log_normal_table, peak_megabytes, timed

if __name__ == "__main__":
    announce()
    frame = log_normal_table(100_000, 500)
    data = woe.Dataset(frame, "y")
    binning, binnings = timed(lambda: woe.autobin(data), 1)
    seconds, found = timed(lambda: woe.redundancy(data, binnings), 1)
    peer, _ = timed(lambda: pd.concat([b.transform(frame) for b in binnings], axis=1).corr(), 1)
    memory = peak_megabytes(lambda: woe.redundancy(data, binnings))
    print(
        f"{found}: {seconds:.1f} s and {memory:.0f} MB, {peer / seconds:.1f} times as fast as pandas ({peer:.1f} s)"
    )
    print(f"Binning them first takes {binning:.1f} s")
