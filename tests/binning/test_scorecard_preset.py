import numpy as np
import pandas as pd
import pytest
from scipy.special import expit

import woe_core as woe
from tests import naive
from tests.simulations import bends, loans, suggested
from tests.tables import from_counts
from woe_core.data.classing import roundest
from woe_core.data.samples import loan_book


def draft(data, name, **options):
    return woe.optimal(data, name, preset="scorecard", **options)


@pytest.mark.parametrize(
    ("low", "high", "expected"),
    [
        (95.3666, 101, 100),
        (49_870, 50_005, 50_000),
        (0.71, 0.79, 0.75),
        (-3, 2, 0),
        (-17, -11, -15),
        (41, 42, 41),
    ],
)
def test_the_roundest_number(low, high, expected):
    assert roundest(low, high) == expected


@pytest.mark.parametrize("unit", [1e-4, 1, 37_000])
def test_cuts_are_round_in_any_unit_and_counted_exactly(unit):
    frame = loans(0, 20_000).assign(x=lambda f: np.exp(f["x"]) * unit)
    binning = draft(woe.Dataset(frame, "y"), "x")
    assert all(float(f"{cut:.2g}") == cut for cut in binning.cuts)
    assert list(binning.table["count"]) == list(
        np.bincount(np.searchsorted(binning.cuts, frame["x"], "right"))
    )


def test_a_weak_trend_stays_monotone_and_a_clear_turn_is_found():
    assert np.mean([bends(seed, "scorecard") for seed in range(50)]) <= 0.1
    woes = draft(woe.Dataset(loan_book(), "default"), "age").table["woe"]
    assert woes.iloc[0] > woes.min() < woes.iloc[-1]


@pytest.mark.parametrize("levels", [0, 5, 50])
def test_noise_gets_few_bins(levels):
    bins = [len(draft(woe.Dataset(loans(seed, levels=levels), "y"), "z").table) for seed in range(30)]
    assert np.mean(bins) < 2.5


def test_the_floor_yields_to_a_clear_tail_unless_it_is_given():
    rng = np.random.default_rng(0)
    x = rng.random(6000)
    data = woe.Dataset(pd.DataFrame({"x": x, "y": rng.random(6000) < expit(-2 + 4 * (x > 0.98))}), "y")
    assert draft(data, "x").cuts[-1] == pytest.approx(0.98, abs=0.011)
    assert draft(data, "x", min_share=0.05).table["share"].min() >= 0.05


def test_the_tail_of_hmeqs_debt_ratio(hmeq):
    binning = draft(hmeq, "DEBTINC")
    assert binning.iv > max(woe.optimal(hmeq, "DEBTINC").iv, suggested(hmeq, "DEBTINC").iv)
    assert len(binning.table) <= 6


@pytest.mark.parametrize("mode", ["adjacent", "any"])
@pytest.mark.parametrize("seed", range(5))
def test_the_search_equals_enumeration(seed, mode):
    counts = np.random.default_rng(seed).integers(8, 40, (7, 2)) * np.array(
        [[1], [9], [9], [9], [5], [9], [1]]
    )

    def penalised(table):
        small = sum(sum(row) < 0.05 * counts.sum() for row in table)
        return 2 * naive.log_likelihood(table) - 2 * len(table) - 6 * small

    partitions = naive.ordered_partitions(7) if mode == "adjacent" else naive.all_partitions(7)
    tables = [naive.table_of(counts, groups) for groups in partitions]
    best = max(penalised(table) for table in tables if min(map(sum, table)) >= 0.01 * counts.sum())
    binning = draft(from_counts(counts), "x", mode=mode, shape="free")
    assert penalised(binning.counts[binning.figures.filled]) == pytest.approx(best)


def test_an_unknown_preset_is_refused():
    with pytest.raises(woe.WoeError, match="preset cannot be 'card'"):
        woe.autobin(woe.Dataset(loans(0), "y"), preset="card")
