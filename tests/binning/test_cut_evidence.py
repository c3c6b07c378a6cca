"""The test between neighbouring bins, and each bin's rate on other rows."""

import numpy as np
import pandas as pd
import pytest
from scipy.stats import chi2_contingency

import woe_core as woe
from tests.tables import from_counts
from woe_core.data.samples import loan_book


def scipys_test(first, second):
    return chi2_contingency([first, second], correction=False, lambda_="log-likelihood")[:2]


def test_each_cut_has_scipys_test_and_each_bin_its_rate_on_the_holdout():
    training, holdout = woe.Dataset(loan_book(4000), "default").split(0.3)
    binning = woe.optimal(training, "age").with_cuts([28, 40, 55], data=training)
    table = binning.cut_evidence(holdout=holdout)
    for prefix, rows in (("", training.frame), ("holdout_", holdout.frame)):
        counts = pd.crosstab(np.searchsorted(binning.cuts, rows["age"], "right"), rows["default"]).to_numpy()
        assert table[f"{prefix}rate"].tolist() == pytest.approx(counts[:, 1] / counts.sum(axis=1))
        expected = [scipys_test(counts[place], counts[place + 1])[1] for place in range(3)]
        assert table[f"{prefix}p_cut"].tolist() == pytest.approx([np.nan, *expected], nan_ok=True)


def test_unordered_bins_are_neighbours_by_their_woe():
    counts = [[30, 70], [10, 90], [20, 80]]
    table = woe.collapse(from_counts(counts), "x").at(1).cut_evidence()
    assert table["label"].tolist() == ["L0001", "L0002", "L0000"]
    assert table["lrcs"].iloc[2] == pytest.approx(scipys_test(counts[2], counts[0])[0])


def test_three_target_levels_have_two_degrees_of_freedom():
    counts = [[30, 20, 10], [15, 20, 25]]
    table = woe.collapse(from_counts(counts, "nominal"), "x").at(1).cut_evidence()
    assert table["p_cut"].iloc[1] == pytest.approx(scipys_test(*counts)[1])


def test_only_a_pair_that_changes_order_is_called_reversed_and_an_empty_bin_has_no_figures():
    binning = woe.collapse(from_counts([[10, 90], [20, 80], [30, 70], [40, 60]]), "x").at(1)
    table = binning.cut_evidence(holdout=from_counts([[10, 90], [25, 75], [20, 80], [0, 0]]))
    assert table["holdout_reversed"].tolist() == [False, False, True, False]
    assert table.loc[4, ["holdout_rate", "holdout_p_cut"]].isna().all()


def test_the_size_of_sampling_weights_is_no_evidence():
    frame = loan_book(2000)
    tables = [
        woe.collapse(
            woe.Dataset(frame.assign(w=weight), "default", weight="w", weight_kind="sampling"), "housing"
        )
        .at(1)
        .cut_evidence()
        for weight in (1, 50)
    ]
    pd.testing.assert_frame_equal(*tables)
