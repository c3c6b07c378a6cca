"""What each method of reject inference recovers, on made-up applications whose every outcome is known."""

import warnings

import numpy as np
import pandas as pd
from scipy.optimize import brentq
from sklearn.metrics import roc_auc_score

import woe_core as woe
from woe_core.data.samples import applications_book
from woe_core.rejects.pooling import METHODS

RUNS = 20
SPECIAL = {"ltv": [-9], "months_since_arrears": [999]}


def described(frame):
    return woe.Dataset(frame.drop(columns=["decision", "old_score", "sex"]), "default", special=SPECIAL)


def selected(data):
    return woe.fsaa(data, woe.autobin(data, preset="scorecard")).model


def one_run(seed):
    frame, fresh = (
        applications_book(20_000, book_seed, with_truth=True) for book_seed in (2 * seed, 1000 + 2 * seed)
    )
    is_rejected = frame["decision"] == "declined"
    accepts, rejects = described(frame[~is_rejected]), frame[is_rejected]

    def figures(data):
        model = selected(data)
        card = woe.Scorecard(model, decimals=0).with_cut_off(data, event_rate=0.07)
        found = card.decide(fresh)
        is_accepted = found["decision"] == "accept"
        return {
            "rejects' rate": model.predict(rejects)["1"].mean(),
            "Gini": 2 * roc_auc_score(fresh["default"], found["probability"]) - 1,
            "accepted": is_accepted.mean(),
            "their rate": fresh["default"][is_accepted].mean(),
        }

    model = selected(accepts)
    p, truth = model.predict(rejects)["1"], rejects["default"].mean()
    right_k = brentq(lambda k: (k * p / (k * p + 1 - p)).mean() - truth, 0.1, 20)
    found = {
        "Every outcome known": figures(described(frame)) | {"k": right_k},
        "No inference": figures(accepts),
    }
    for method, title in METHODS.items():
        for k in [1] if method == "reweighting" else [1, 2, 4]:
            inference = woe.infer_rejects(model, accepts, rejects.drop(columns="default"), method=method, k=k)
            found[f"{title}, k = {k}"] = figures(inference.data)
    return pd.DataFrame(found).T


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    runs = [one_run(seed) for seed in range(RUNS)]
    print(pd.DataFrame(np.mean(runs, axis=0), runs[0].index, runs[0].columns).round(4).to_string())
