"""`fsaa` beside the same procedure refitting with statsmodels, and the growth of its memory."""

import numpy as np
import statsmodels.api as sm

import woe_core as woe
from benchmarks.common import announce, log_normal_table, peak_megabytes, timed
from tests.models.oracles import selection


def candidates(rows, columns=20):
    data = woe.Dataset(log_normal_table(rows, columns), "y")
    return data, [woe.collapse(data, name, classes=5).at(1) for name in data.predictors]


def plain_deviance(y, columns):
    return -2 * sm.Logit(y, np.column_stack([np.ones(len(y)), *columns])).fit(disp=0).llf


def compare(data, binnings):
    ours, path = timed(lambda: woe.fsaa(data, binnings).path[1:])
    print(f"100,000 rows, {len(binnings)} candidates of 6 bins, {len(path)} steps: {ours:.2f} s", flush=True)
    coded = {b.predictor: b.transform(data.frame, bins=True).to_numpy().T for b in binnings}
    bins, columns = ({name: pair[place] for name, pair in coded.items()} for place in (0, 1))
    theirs, steps = timed(
        lambda: selection(data.frame["y"].to_numpy(), columns, bins, deviance_of=plain_deviance), 1
    )
    assert [(name, round(df, 1)) for name, _, df in steps] == list(zip(path["term"], path["df"], strict=True))
    print(f"  statsmodels: {theirs:.0f} s, {theirs / ours:.1f} times as long, with the same steps and d.f.")


if __name__ == "__main__":
    announce()
    for columns in (12, 20):
        compare(*candidates(100_000, columns))
    for rows in (40_000, 400_000):
        data, binnings = candidates(rows)
        print(
            f"Peak memory on {rows:,} rows: {peak_megabytes(lambda d=data, b=binnings: woe.fsaa(d, b)):.0f} MB"
        )
