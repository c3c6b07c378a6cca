"""Scoring 1,000,000 rows of 10 numeric predictors, and one record, against optbinning's Scorecard.score."""

from optbinning import BinningProcess, Scorecard
from sklearn.linear_model import LogisticRegression

import woe_core as woe
from benchmarks.common import announce, log_normal_table, timed

if __name__ == "__main__":
    announce()
    training, rows = log_normal_table(100_000, 10), log_normal_table(1_000_000, 10, seed=1).drop(columns="y")
    data = woe.Dataset(training, "y")
    binnings = woe.autobin(data)
    ours = woe.Scorecard(woe.fit(data, binnings))
    # The same cuts, so that both do the same work.
    cuts = {b.predictor: {"user_splits": list(b.cuts), "monotonic_trend": None} for b in binnings if b.cuts}
    scaling = {"pdo": 20, "odds": 50, "scorecard_points": 600}
    process = BinningProcess(list(rows.columns), binning_fit_params=cuts)
    theirs = Scorecard(process, LogisticRegression(), "pdo_odds", scaling)
    theirs.fit(training[rows.columns], training["y"], metric_missing="empirical")
    seconds, scores = timed(lambda: ours.score(rows), 5)
    peer, others = timed(lambda: theirs.score(rows), 5)
    print(f"ours {seconds:.3f} s, optbinning {peer:.3f} s: {peer / seconds:.1f} times as fast")
    print(f"The scores differ by {abs(scores - others).mean():.2f} points on average")
    row = rows[:1]
    peer = timed(lambda: [theirs.score(row) for _ in range(100)])[0] / 100
    for kind, records in (
        ("dict", rows[:1000].to_dict("records")),
        ("Series", [series for _, series in rows[:1000].iterrows()]),
    ):
        seconds = timed(lambda records=records: [ours.score(record) for record in records])[0] / len(records)
        print(
            f"One {kind}: ours {seconds * 1e6:.0f} us, optbinning {peer * 1e6:.0f} us: "
            f"{peer / seconds:.0f} times as fast"
        )
