"""`woe apply` from CSV to CSV, 1,000,000 rows by 9 columns, against DuckDB running the exported SQL."""

import tempfile
from contextlib import chdir

import duckdb
import numpy as np

import woe_core as woe
from benchmarks.common import announce, log_normal_table, timed
from woe_core.cli import main
from woe_core.export.code.sql import sql_query
from woe_core.export.deliverable import Deliverable


def table(rows):
    kinds = np.random.default_rng(1).choice(["owner", "tenant", "with family", "other"], (2, rows))
    return log_normal_table(rows, 6).round(4).assign(home=kinds[0], earlier_home=kinds[1])


if __name__ == "__main__":
    announce()
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        binnings = woe.autobin(woe.Dataset(table(100_000), "y"))
        woe.write_mapping(binnings, "woe.csv")
        table(1_000_000).to_csv("in.csv", index=False)
        # The peer writes the same columns, and no more.
        outputs = ", ".join([*table(1).columns, *(f"{binning.predictor}_woe" for binning in binnings)])
        query = sql_query(Deliverable(tuple(binnings)), "duckdb").rstrip().removesuffix(";")
        duckdb.execute("CREATE VIEW input AS FROM read_csv('in.csv')")
        peer, _ = timed(lambda: duckdb.execute(f"COPY (SELECT {outputs} FROM ({query})) TO 'theirs.csv'"))
        seconds, status = timed(lambda: main(["apply", "woe.csv", "in.csv", "-o", "ours.csv"]))
        assert status == 0
    print(f"woe apply: {seconds:.1f} s, {seconds / peer:.1f} times as long as DuckDB's {peer:.1f} s")
