"""Opening Review with 27 predictors, and a predictor of 800 levels, against the first release."""

import statistics
import time

import numpy as np
import psutil

from benchmarks.common import announce, log_normal_table
from benchmarks.two_versions import RELEASE, two_versions

ROWS, PREDICTORS, LEVELS, REPEATS = 30_000, 27, 800, 3
ROWS_FOR_NO_POOLING = 100_000
# The driver takes a page as drawn once it has stood still for this long.
SECONDS_OF_STILLNESS = 0.4


def processor_seconds(version):
    """Of the server, and of the browser."""
    browser = [child for child in psutil.Process().children(recursive=True) if "chrom" in child.name()]
    server = psutil.Process(version.server.process.pid)
    return np.array([sum(server.cpu_times()[:2]), sum(sum(process.cpu_times()[:2]) for process in browser)])


def cost(version, action):
    """The server's processor time, the browser's, and the wait."""
    before, start = processor_seconds(version), time.perf_counter()
    action()
    wait = time.perf_counter() - start - SECONDS_OF_STILLNESS
    return [*(processor_seconds(version) - before), wait]


def review_costs(version, path):
    app = version.open_table(path)
    app.choose("Holdout", "A random share")
    costs = {"Review, nothing binned": cost(version, lambda: app.go("Review"))}
    app.click("Bin all")
    app.go("History")
    costs["Review, all binned"] = cost(version, lambda: app.go("Review"))
    app.context.close()
    return costs


def many_levels_costs(version, path, title):
    app = version.open_table(path)
    app.choose("Holdout", "A random share")
    app.go("Collapse")
    costs = {title: cost(version, lambda: app.choose("Predictor", "postcode"))}
    app.context.close()
    return costs


def many_levels(rows, seed):
    codes = np.random.default_rng(seed).integers(LEVELS, size=rows)
    frame = log_normal_table(rows, 2, seed).assign(postcode=[f"{code}xx" for code in codes])
    # Collapse opens on the strongest predictor, which must not be the one that is timed.
    return frame.assign(x0=frame["x0"] * (1 + 3 * frame["y"]))


def all_costs(version, folder, seed):
    path = folder / "table.parquet"
    log_normal_table(ROWS, PREDICTORS, seed).to_parquet(path)
    costs = review_costs(version, path)
    for rows, title in ((ROWS, f"{LEVELS} thin levels"), (ROWS_FOR_NO_POOLING, f"{LEVELS} levels")):
        many_levels(rows, seed).to_parquet(path)
        costs |= many_levels_costs(version, path, title)
    return costs


if __name__ == "__main__":
    announce()
    with two_versions() as (folder, *versions):
        runs = [[], []]
        for seed in range(REPEATS):
            for version_runs, version in zip(runs, versions, strict=True):
                version_runs.append(all_costs(version, folder, seed))
    for work in runs[0][0]:
        for place, measure in enumerate(("server's processor", "browser's processor", "wait")):
            before, now = (statistics.median(run[work][place] for run in repeats) for repeats in runs)
            print(
                f"{work}, {measure}: {now:.2f} s, {before / now:.1f} times as fast as {RELEASE} ({before:.2f} s)"
            )
