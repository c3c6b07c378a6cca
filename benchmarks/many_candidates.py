"""What the selection and the joint fit let in when 300 shuffled columns are added to each credit file.

Each cell has the Gini on the 40% of the rows that were not trained on, and the number of useless terms. Both are
means over the seeds. Without an FDR, each candidate is tested as if it were alone.
"""

import argparse
import warnings

import numpy as np
import pandas as pd
from scipy.special import expit
from sklearn.metrics import roc_auc_score

import woe_core as woe
from benchmarks.common import announce
from benchmarks.joint_fit import FILES, PEERS, table

USELESS = 300
TRAINING_SHARE = 0.6


def with_shuffled(frame, random):
    """Add columns that are shuffled copies of the real ones."""
    real = frame.drop(columns="y")
    shuffled = {
        f"useless{number}": real.iloc[:, number % real.shape[1]].array.take(random.permutation(len(frame)))
        for number in range(USELESS)
    }
    return pd.concat([frame, pd.DataFrame(shuffled, index=frame.index)], axis=1)


def made_up(rows, random, intercept=-1.7, copies=0):
    """Fifteen normal columns with a slope of 0.25, and any number of near-copies of the first."""
    x = random.normal(size=(rows, 15))
    frame = pd.DataFrame(x).add_prefix("x")
    near = pd.DataFrame(x[:, :1] + 0.2 * random.normal(size=(rows, copies))).add_prefix("copy")
    outcomes = pd.Series(random.random(rows) < expit(intercept + 0.25 * x.sum(axis=1)), name="y")
    return pd.concat([frame, near, outcomes.astype(int)], axis=1)


def dataset(training, random, is_sampled):
    """Describe the training rows. A sample keeps one non-event in five, and gives it a weight."""
    if not is_sampled:
        return woe.Dataset(training, "y")
    weights = np.where(training["y"] == 1, 1, 5)
    sample = training.assign(w=weights)[random.random(len(training)) < 1 / weights]
    return woe.Dataset(sample, "y", weight="w", weight_kind="sampling")


def selection(data, **options):
    return woe.fsaa(data, woe.autobin(data, preset="scorecard"), **options).model


def outcome(model, test):
    gini = 2 * roc_auc_score(test["y"], model.predict(test)["1"]) - 1
    return gini, sum(binning.predictor.startswith("useless") for binning in model.binnings)


def one_run(make, seed, is_sampled, with_peers):
    random = np.random.default_rng(seed)
    real = make(random)
    wide = with_shuffled(real, random)
    is_training = random.random(len(real)) < TRAINING_SHARE
    test = wide[~is_training]
    results = {}
    for columns, frame in (("real columns", real), ("all columns", wide)):
        data = dataset(frame[is_training], np.random.default_rng(seed), is_sampled)
        for name, method in (("fsaa", selection), ("fit_jointly", woe.fit_jointly)):
            results[name, f"{columns}, no FDR"] = outcome(method(data, fdr=None), test)
            results[name, columns] = outcome(method(data), test)
    for name, peer in PEERS.items() if with_peers and not is_sampled else ():
        results[name, "all columns"] = (
            2 * roc_auc_score(test["y"], peer(wide[is_training], test)[0]) - 1,
            np.nan,
        )
    return pd.DataFrame(results, ["gini", "useless"]).T


CASES = {name: lambda _, name=name: table(name) for name in FILES} | {
    "made up, 5,000 rows": lambda random: made_up(5000, random),
    "rare events": lambda random: made_up(30_000, random, intercept=-4.5),
    "sampling weights": lambda random: made_up(20_000, random, intercept=-3),
    "100 near-copies": lambda random: made_up(8000, random, copies=100),
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", default=list(CASES))
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument(
        "--peers", action="store_true", help="Also boosted trees, and the EBM if it is installed."
    )
    arguments = parser.parse_args()
    announce()
    warnings.simplefilter("ignore")
    for case in arguments.cases:
        runs = [
            one_run(CASES[case], seed, case == "sampling weights", arguments.peers)
            for seed in range(arguments.seeds)
        ]
        print(case)
        for (method, columns), (gini, useless) in (sum(runs) / len(runs)).sort_index().iterrows():
            print(f"  {method}, {columns}: {gini:.4f} ({useless:.1f})", flush=True)
