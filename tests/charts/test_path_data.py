"""What the browser gets for a path, against each iteration's own table."""

import json

import numpy as np
import pandas as pd
import pytest

import woe_core as woe
from woe_core.binning.convention import Convention
from woe_core.binning.search.frontier import frontier
from woe_core.charts.bin_data import shown_bins
from woe_core.charts.path_data import path_data
from woe_core.data.samples import loan_book


def sent(path, holdout=None, convention=None):
    data = path_data(
        path, convention or Convention(), frontier(path), {"holdout": holdout} if holdout else {}, None
    )
    return json.loads(json.dumps(data, allow_nan=False))


def bins_at(data, iteration):
    return {node["label"]: node for node in data["nodes"] if node["from"] <= iteration <= node["to"]}


@pytest.mark.parametrize(
    ("fixture", "name"),
    [("loans", "income"), ("loans", "purpose"), ("income", "income_c"), ("backache", "age_group")],
)
def test_every_iteration_has_the_figures_of_its_binning(request, fixture, name):
    path = woe.collapse(request.getfixturevalue(fixture), name)
    data = sent(path)
    for iteration in range(1, len(path) + 1):
        table, nodes = path.at(iteration).table.set_index("label"), bins_at(data, iteration)
        assert set(nodes) == set(table.index)
        for label, row in table.iterrows():
            assert [point[0] for point in nodes[label]["woe"]] == pytest.approx(
                list(row.filter(like="woe")), abs=1e-8
            )
            assert nodes[label]["texts"][0] == f"{row['count']:,.0f}"
        assert data["iterations"][iteration - 1]["headline"][1] == f"{path.at(iteration).iv:.4f}"


def test_a_pick_looks_the_same_before_and_after_it_is_saved(loans):
    holdout, convention = woe.Dataset(loan_book(700, seed=4), "default"), Convention("non_event", 100)
    path = woe.collapse(loans, "income")
    binning = path.at(12).shown_as(sign="non_event", scale=100)
    before = bins_at(sent(path, holdout, convention), 12)
    for saved in json.loads(json.dumps(shown_bins(binning, {"holdout": holdout}))):
        shared = saved.keys() & before[saved["label"]].keys() - {"cells"}
        assert {key: saved[key] for key in shared} == {key: before[saved["label"]][key] for key in shared}


def test_the_best_bins_are_offered_only_where_the_quoted_figure_is_higher(loans):
    offers = 0
    for name in loans.predictors:
        path = woe.collapse(loans, name)
        for iteration, figures in enumerate(sent(path)["iterations"], 1):
            if offer := figures["offer"]:
                _, key, quoted = offer["label"].removesuffix(", without limits").rsplit(" ", 2)
                assert float(quoted) > path.at(iteration).statistics[key.lower()]
                assert float(quoted) == pytest.approx(
                    frontier(path).at(iteration).statistics[key.lower()], abs=1e-4
                )
                offers += 1
    assert offers


def test_unordered_bins_are_in_order_of_risk_and_a_bin_of_four_rows_is_thin():
    sizes = {"a": (300, 700), "b": (4, 0), "c": (100, 900), "d": (200, 800)}
    rows = [(level, y, n) for level, counts in sizes.items() for y, n in zip((1, 0), counts, strict=True)]
    frame = pd.DataFrame(rows, columns=["x", "y", "n"])
    frame = frame.loc[np.repeat(frame.index, frame["n"]), ["x", "y"]]
    bins = shown_bins(woe.collapse(woe.Dataset(frame, "y"), "x", keep_thin=True).at(1), {})
    assert [(bin_data["label"], bin_data["thin"]) for bin_data in bins] == [
        ("c", False),
        ("d", False),
        ("a", False),
        ("b", True),
    ]
