"""Time the best bins of lendingclub.csv.gz when the trend must hold in every period, against the same without."""

import warnings
from functools import partial
from itertools import product

import woe_core as woe
from benchmarks.common import REFERENCE_DATA, announce, timed

REPEATS = 5


def bin_all(frame, **options) -> None:
    """Bin every predictor of a new Dataset, so that no count is cached."""
    woe.autobin(woe.Dataset(frame, "loan_status", event=1), preset="scorecard", **options)


def search_again(data, **options) -> None:
    """Bin every predictor of a Dataset whose rows have been counted, so that only the search is timed."""
    woe.autobin(data, preset="scorecard", **options)


def main() -> None:
    announce()
    warnings.simplefilter("ignore")
    frame = woe.read_table(REFERENCE_DATA / "lendingclub.csv.gz")
    data = woe.Dataset(frame, "loan_status", event=1)
    for title, run in (
        ("From the rows", partial(bin_all, frame)),
        ("The search alone", partial(search_again, data)),
    ):
        for period, stable in product(("quarter", "month"), ("tolerant", "strict")):
            required = partial(run, stable_by="issue_d", period=period, stable=stable)
            # The two take turns, so that a busy spell of the machine slows both.
            turns = [(timed(run, 1)[0], timed(required, 1)[0]) for _ in range(REPEATS)]
            without, seconds = map(min, zip(*turns, strict=True))
            print(f"{title}, {stable} by {period}: {seconds / without:.2f} times as long ({without:.2f} s)")


if __name__ == "__main__":
    main()
