"""IV on the same fine classes and limits, and five-fold Gini with each one's defaults, beside optbinning."""

import warnings
from functools import partial

import numpy as np
import pandas as pd
from optbinning import BinningProcess, OptimalBinning
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import roc_auc_score
from sklearn.model_selection import RepeatedStratifiedKFold

import woe_core as woe
from benchmarks.common import REFERENCE_DATA, announce

FILES = {
    "germancredit.csv": ("creditability", "bad"),
    "hmeq.csv": ("BAD", 1),
    "bank-additional.csv": ("y", "yes"),
    "lendingclub.csv.gz": ("loan_status", 1),
}
# Above this, optbinning's searches and ten repeats would take hours.
MANY_ROWS = 10_000


def iv_margins(features, y):
    """Our IV less theirs. Their cuts are counted by our code, so that both IVs have one definition."""
    data = woe.Dataset(features.assign(outcome=y), "outcome")
    for name in features.select_dtypes("number"):
        fine = woe.collapse(data, name).at(1)
        for shape in ("ascending", "descending", "peak", "valley", "free"):
            ours = woe.optimal(data, fine, shape=shape, max_bins=6, min_share=0.05)
            trend = None if shape == "free" else shape
            theirs = OptimalBinning(
                user_splits=list(fine.cuts), monotonic_trend=trend, max_n_bins=6, min_bin_size=0.05
            )
            cuts = theirs.fit(features[name].to_numpy(float), y).splits
            yield ours.iv - fine.with_cuts(cuts, data=data).iv


def our_coder(features, y, **options):
    """A function that codes rows, and the mean number of bins."""
    binnings = woe.autobin(woe.Dataset(features.assign(outcome=y), "outcome"), **options)

    def code(rows):
        return pd.concat([binning.transform(rows) for binning in binnings], axis=1)

    return code, np.mean([len(binning.table) for binning in binnings])


def their_coder(features, y):
    text = list(features.select_dtypes(exclude="number"))
    as_objects = dict.fromkeys(text, object)
    process = BinningProcess(list(features), categorical_variables=text).fit(features.astype(as_objects), y)

    def code(rows):
        return process.transform(
            rows.astype(as_objects), metric_missing="empirical", metric_special="empirical"
        )

    tables = (process.get_binned_variable(name).binning_table.build()[:-1] for name in features)
    return code, np.mean([(table["Count"] > 0).sum() for table in tables])


def gini_and_bins(make_coder, features, y):
    found = []
    folds = RepeatedStratifiedKFold(n_splits=5, n_repeats=10 if len(y) < MANY_ROWS else 1, random_state=0)
    for train, test in folds.split(features, y):
        code, bins = make_coder(features.iloc[train], y[train])
        model = LogisticRegression(max_iter=1000).fit(code(features.iloc[train]), y[train])
        found.append(
            (2 * roc_auc_score(y[test], model.decision_function(code(features.iloc[test]))) - 1, bins)
        )
    return np.mean(found, axis=0)


if __name__ == "__main__":
    announce()
    warnings.simplefilter("ignore")
    margins, ginis, bins = [], {}, {}
    coders = {
        "scorecard": partial(our_coder, preset="scorecard"),
        "plain": our_coder,
        "optbinning": their_coder,
    }
    for file, (target, event) in FILES.items():
        features = woe.read_table(REFERENCE_DATA / file)
        y = (features.pop(target) == event).to_numpy(int)
        features = features[woe.Dataset(features.assign(outcome=y), "outcome").predictors]
        margins += iv_margins(features, y) if len(y) < MANY_ROWS else []
        found = {name: gini_and_bins(coder, features, y) for name, coder in coders.items()}
        ginis[file], bins[file] = (
            {name: measures[place] for name, measures in found.items()} for place in (0, 1)
        )
    above, below = sum(margin > 1e-9 for margin in margins), sum(margin < -1e-9 for margin in margins)
    print(f"IV in {len(margins)} searches: above optbinning's in {above}, below in {below}")
    for title, figures in (("Gini", ginis), ("Bins a predictor", bins)):
        table = pd.DataFrame(figures).T.rename_axis(title)
        table.loc["mean"] = table.mean()
        print(table.round(4))
