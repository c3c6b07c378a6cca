"""One of every public object, and what each answers.

The files `public.pickle.gz` in tests/fixtures were written by running this module under each release:
`python public_objects.py FOLDER [PROJECT FILE]`. So it uses the public API alone, and passes over what a release
lacks. Release 1.0 had no `make_project`, and was given its ordinal.woe.json.
"""

import gzip
import pickle
import sys
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

import woe_core as woe

# For each object, the members whose answers are kept. One that is called gets the rows.
QUESTIONS = {
    "data": "predictors set_aside rows blank_targets",
    "binning": "cuts table statistics transform",
    "levels": "table transform",
    "crossed": "table transform",
    "binnings": "",
    "path": "history suggested",
    "stability": "summary bins",
    "transform": "choice powers formula deviances tests",
    "dummies": "",
    "selection": "steps path",
    "model": "coefficients tests deviance predict",
    "ordinal model": "coefficients predict",
    "card": "card score breakdown reasons",
    "finished card": "table decide ranges",
    "joint model": "coefficients predict",
    "cycles": "history converged",
    "redundancy": "correlations clusters",
    "contributions": "terms marginal bins",
    "validation": "summary bands gains findings",
    "cross-validation": "summary folds terms",
    "comparison": "summary swap_set",
    "monitoring": "summary predictors lights status",
    "inference": "bands",
    "project": "name audit_trail",
}


def applicants(seed):
    generator = np.random.default_rng(seed)
    frame = pd.DataFrame(
        {"age": generator.integers(18, 70, 500), "debt": generator.gamma(2, 2, 500).round(1)}
    )
    frame["job"] = generator.choice(["clerk", "driver", "nurse"], 500)
    risk = (
        -0.05 * frame["age"]
        + 0.25 * frame["debt"]
        + (frame["job"] == "driver")
        + generator.logistic(size=500)
    )
    return frame.assign(bad=(risk > 0).astype(int))


def make_objects(frame):
    data = woe.Dataset(frame, target="bad", event=1)
    binning, levels = woe.optimal(data, "age"), woe.optimal(data, "job")
    transform = woe.fsp(data, "debt")
    selection = woe.fsaa(data, [binning, levels, transform])
    model = selection.model
    graded = woe.Dataset(frame.assign(bad=frame["bad"] + (frame["debt"] > 6)), target="bad", kind="ordinal")
    objects = {
        "data": data,
        "binning": binning,
        "levels": levels,
        "crossed": woe.interact(data, binning, levels),
        "binnings": woe.autobin(data),
        "path": woe.collapse(data, "age"),
        "stability": woe.stability(binning, data),
        "transform": transform,
        "dummies": woe.Dummies(levels),
        "selection": selection,
        "model": model,
        "ordinal model": woe.fit(graded, [woe.optimal(graded, "age")]),
        "card": woe.Scorecard(model),
    }
    if not hasattr(woe, "make_project"):
        return objects
    card = woe.Scorecard(model, pdo=40).with_grades(data).with_cut_off(data, acceptance=0.7)
    return objects | {
        "finished card": card,
        "joint model": woe.fit_jointly(data),
        "cycles": woe.mfp(data, ["age", "debt"]),
        "redundancy": woe.redundancy(data, [binning, levels]),
        "contributions": woe.contributions(model, data, [binning, levels]),
        "validation": woe.validate(card, data),
        "cross-validation": woe.cross_validate(data, lambda rows: woe.fit(rows, ["age"])),
        "comparison": woe.compare_scores(card, data, "age"),
        "monitoring": woe.monitor(card, frame),
        "inference": woe.infer_rejects(model, data, applicants(2).drop(columns="bad")),
        "project": woe.make_project(data, binning, levels, card),
    }


def answers(name, subject, frame):
    members = {member: getattr(subject, member) for member in QUESTIONS[name].split()}
    return {member: value(frame.head(40)) if callable(value) else value for member, value in members.items()}


def as_plain_values(answer):
    """Return an answer without pandas, so that it is not itself a test of pandas' pickles."""
    if isinstance(answer, pd.DataFrame):
        return {str(name): column.tolist() for name, column in answer.items()}
    return answer.tolist() if isinstance(answer, pd.Series) else answer


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    rows = applicants(1)
    made = make_objects(rows)
    if len(sys.argv) > 2:
        made["project"] = woe.read_project(sys.argv[2])
    # The questions are asked first, so that each object is pickled with whatever it has cached by then.
    given = {
        name: {member: as_plain_values(answer) for member, answer in answers(name, subject, rows).items()}
        for name, subject in made.items()
    }
    content = pickle.dumps({name: (pickle.dumps(made[name]), given[name]) for name in made})
    Path(sys.argv[1], "public.pickle.gz").write_bytes(gzip.compress(content, mtime=0))
