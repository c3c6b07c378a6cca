"""`fit_jointly`: five-fold Gini and the card's lines beside `autobin` with a logit and boosted models; and its time."""

import warnings
from importlib.util import find_spec

import numpy as np
import pandas as pd
from sklearn.ensemble import HistGradientBoostingClassifier
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import roc_auc_score

import woe_core as woe
from benchmarks.common import REFERENCE_DATA, announce, log_normal_table, timed
from woe_core.data.samples import loan_book

FILES = {
    "germancredit.csv": ("creditability", "bad"),
    "hmeq.csv": ("BAD", 1),
    "bank-additional.csv": ("y", "yes"),
    "lendingclub.csv.gz": ("loan_status", 1),
}


def table(name):
    """The predictors, and the target as y. A call's duration is known only once it is over."""
    target, event = FILES[name]
    frame = woe.read_table(REFERENCE_DATA / name).drop(columns="duration", errors="ignore")
    predictors = woe.Dataset(frame, target, event=event).predictors
    return frame[predictors].assign(y=(frame[target] == event).astype(int))


def on_woe(training, test):
    binnings = woe.autobin(woe.Dataset(training, "y"))
    coded = [pd.concat([b.transform(rows) for b in binnings], axis=1) for rows in (training, test)]
    model = LogisticRegression(C=1e6, max_iter=2000).fit(coded[0], training["y"])
    return model.decision_function(coded[1]), sum(len(b.table) for b in binnings)


def jointly(training, test, **options):
    model = woe.fit_jointly(woe.Dataset(training, "y"), **options)
    return model.predict(test)["1"], sum(len(b.table) for b in model.binnings)


def trees(training, test):
    coded = pd.get_dummies(pd.concat([training, test]).drop(columns="y")).to_numpy(float)
    model = HistGradientBoostingClassifier(max_depth=4, max_iter=1000, early_stopping=True, random_state=0)
    return model.fit(coded[: len(training)], training["y"]).decision_function(coded[len(training) :]), np.nan


def explainable_boosting(training, test):
    from interpret.glassbox import ExplainableBoostingClassifier

    text = dict.fromkeys(training.select_dtypes(exclude="number"), object)
    first, second = (rows.drop(columns="y").astype(text) for rows in (training, test))
    model = ExplainableBoostingClassifier(interactions=0, outer_bags=2)
    return model.fit(first, training["y"]).decision_function(second), np.nan


def five_fold(frame, method):
    folds = np.random.default_rng(0).permutation(len(frame)) % 5
    found = [(frame["y"][folds == k], *method(frame[folds != k], frame[folds == k])) for k in range(5)]
    return np.mean([(2 * roc_auc_score(y, risk) - 1, lines) for y, risk, lines in found], axis=0)


PEERS = {"boosted trees": trees} | ({"EBM": explainable_boosting} if find_spec("interpret") else {})
METHODS = {
    "autobin and a logit": on_woe,
    "fit_jointly": jointly,
    "with interactions where they pay": lambda training, test: jointly(training, test, interactions="auto"),
} | PEERS

if __name__ == "__main__":
    announce()
    warnings.simplefilter("ignore")
    frame = log_normal_table(150_000, 10)
    seconds, _ = timed(lambda: woe.fit_jointly(woe.Dataset(frame, "y")))
    peer, _ = timed(
        lambda: HistGradientBoostingClassifier(random_state=0).fit(frame.drop(columns="y"), frame["y"])
    )
    print(
        f"150,000 rows by 10 columns: {seconds:.2f} s, {seconds / peer:.1f} times as long as the trees' {peer:.2f} s"
    )
    made_up = loan_book(10_000).rename(columns={"default": "y"}).drop(columns=["loan_id", "application_date"])
    tables = [*map(table, FILES), made_up]
    for title, method in METHODS.items():
        found = np.array([five_fold(frame, method) for frame in tables])
        cells = (f"{gini:.3f}" + ("" if np.isnan(lines) else f" ({lines:.0f})") for gini, lines in found)
        print(f"{title}: {', '.join(cells)}; mean of the files {found[:-1, 0].mean():.4f}", flush=True)
