"""Projects to export, each with rows to score."""

from functools import cache

import numpy as np
import pandas as pd

import woe_core as woe
from tests.projects import Analyst, finished_analyst, thorough_analyst
from tests.tables import REFERENCE_DATA, lund_test01
from woe_core.binning.convention import Convention
from woe_core.data.columns.roles import Role
from woe_core.data.rows.target import Target
from woe_core.data.samples import loan_book
from woe_core.decisions import bin_decisions, term_decisions
from woe_core.export.deliverable import Deliverable
from woe_core.project.project import Scaling

LEVELS = [
    *(
        "a,b",
        "a",
        "b",
        "it's",
        'x"y',
        "a+b",
        "a_b",
        "007",
        "07",
        "7",
        "NA",
        "Missing",
        "=1+1",
        "École",
        "back\\slash",
    ),
    *("50%", "a -- b /* c */", "${x}", "&macro;", "two\nlines", "a]b<c", "long " * 60 + "tail", "Nan"),
    *("Zürich Süd", "R&D", "ok 🙂"),
]
CUTS = [-1e-9, 0.01009, 0.01292, 0.1 + 0.2, 0.72, 1e6 + 0.1]
ODD_NAME = 'it\'s "x".y z'


def awkward_table(rows=4000):
    generator = np.random.default_rng(3)
    near = [np.nextafter(cut, towards) for cut in CUTS for towards in (-np.inf, cut, np.inf)]
    frame = pd.DataFrame(
        {
            ODD_NAME: generator.choice([*near, 0.3, np.nan, np.inf, -np.inf, -9], rows),
            "level": generator.choice([*LEVELS, None], rows),
            "single": generator.choice([0.1, 0.6, 0.7, 0.8, 1.1, np.nan], rows).astype(np.float32),
            "code": generator.choice([1, 2, 10_000_000, 2.5, np.nan], rows),
            "flag": pd.array(generator.choice([True, False, None], rows), dtype="boolean"),
            "worded": generator.choice(["1", "2.5", "30", "refused", None], rows),
            "case": generator.choice(["Ab", "aB", "c"], rows),
            "score": generator.integers(0, 50, rows),
        }
    )
    return frame.assign(y=(generator.random(rows) < 0.3).astype(int))


def awkward():
    """The rows of pitfalls that a binning tool can get wrong, each level and interval in a bin of its own."""
    roles = {
        ODD_NAME: Role("numeric", special=("-9",)),
        "code": Role("unordered"),
        "worded": Role("numeric", special=("refused",)),
        "case": Role("unordered", exact=True),
    }
    frame = awkward_table()
    analyst = Analyst(
        frame, roles=roles, convention=Convention("non_event", 100), scaling=Scaling(decimals=None)
    )
    for name in analyst.work.predictors:
        analyst.decide(bin_decisions.pick_iteration, name, 1)
    for name, cuts in ((ODD_NAME, CUTS), ("single", [0.7, 1.1])):
        analyst.edit(
            name, lambda binning, cuts=cuts: binning.with_cuts(cuts, data=analyst.work.data.training)
        )
    analyst.edit(
        ODD_NAME, lambda binning: binning.with_woe("-9", -37.5, reason='it\'s "policy" */ -- ;\nnext')
    )
    analyst.edit("flag", lambda binning: binning.with_woe("missing", like="worst", reason="<b>policy"))
    analyst.edit("case", lambda binning: binning.with_woe("unseen", 12, reason="policy"))
    analyst.edit("level", lambda binning: binning.with_unseen("worst"))
    analyst.edit("score", lambda binning: binning.with_missing("error"))
    analyst.edit("code", lambda binning: binning.with_unseen("error"))
    analyst.decide(bin_decisions.cross, "code", "single").decide(bin_decisions.accept, "code_x_single")
    analyst.decide(term_decisions.choose_transform, "worded", (-0.5, 2))
    later = frame[:300].copy()
    unseen_counts = [
        " a ",
        "A",
        "A+B",
        "ÉCOLE",
        "école",
        "7.0",
        "0007",
        "never",
        "",
        "n/a",
        "NULL",
        "Nat",
        "a\t",
        "TWO  LINES",
        "7d",
    ]
    later.loc[: len(unseen_counts) - 1, "level"] = unseen_counts
    later.loc[:1, "case"] = ["AB", "C"]
    later.loc[:2, "worded"] = ["n/a", " 7 ", "-1e3"]
    return analyst.fit_all(), later


def thorough():
    return thorough_analyst(), loan_book(300, seed=4)


def hmeq():
    frame = woe.read_table(REFERENCE_DATA / "hmeq.csv")
    analyst = (
        Analyst(frame)
        .decide(bin_decisions.bin_all)
        .decide(term_decisions.choose_transform, "CLAGE", (-1, 0.5))
    )
    return analyst.decide(term_decisions.choose_form, "JOB", "dummies").fit_all(), frame


def three_levels(kind):
    frame = lund_test01()[:2000]
    analyst = Analyst(frame, target=Target("Y", kind, ("A", "B", "C"))).decide(bin_decisions.bin_all)
    analyst.set(dropped=("X2", "X3", "X4")).decide(bin_decisions.pick_iteration, "C1", 1).decide(
        bin_decisions.pick_iteration, "X5", 1
    )
    analyst.decide(term_decisions.choose_transform, "X1", (0,)).decide(
        term_decisions.choose_slopes, "X5", "unequal"
    )
    return analyst.fit_all(), frame[:100]


MAKERS = {
    "awkward": awkward,
    "thorough": thorough,
    "finished": lambda: (finished_analyst(), loan_book(300, seed=4)),
    "hmeq": hmeq,
    "ordinal": lambda: three_levels("ordinal"),
    "nominal": lambda: three_levels("nominal"),
}


@cache
def subject(name):
    analyst, frame = MAKERS[name]()
    return analyst.with_results(evidence=False), frame


def with_columns_named(*names):
    frame = pd.DataFrame({name: [1, 2, 1, 2] for name in names} | {"y": [0, 1, 1, 0]})
    return Deliverable(tuple(woe.autobin(woe.Dataset(frame, "y"))))
