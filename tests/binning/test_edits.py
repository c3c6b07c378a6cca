import math

import pandas as pd
import pytest

import woe_core as woe
from tests import naive
from tests.tables import from_counts

COUNTS = [[10, 90], [20, 80], [30, 70], [60, 40], [5, 15], [8, 2]]


@pytest.fixture
def data():
    return from_counts(COUNTS, levels=[10, 20, 30, 40, -9, None], special={"x": [-9]})


@pytest.fixture
def numeric(data):
    return woe.collapse(data, "x").at(1)


@pytest.fixture
def text():
    return woe.collapse(from_counts(COUNTS[:4], levels=list("abcd")), "x").at(1)


def sizes(binning):
    return dict(zip(binning.table["label"], binning.table["count"], strict=True))


def woe_of(binning, value):
    return binning.transform(pd.DataFrame({"x": [value]}))["x_woe"][0]


def test_merging_drops_the_cut_and_leaves_the_original(numeric):
    merged = numeric.merge(2, 3)
    assert (merged.cuts, numeric.cuts, merged.method) == ((20, 40), (20, 30, 40), "edited")
    assert merged.iv == pytest.approx(naive.ivs([COUNTS[0], [50, 150], *COUNTS[3:]], "binary")[0])
    assert sizes(numeric.merge(1, 4))["< 20, >= 40"] == 200


def test_a_split_or_moved_cut_may_fall_on_any_value(numeric, data):
    assert sizes(numeric.merge(2, 3).split(2, 23.456, data=data))["[20, 23.456)"] == 100
    moved = numeric.merge(1, 2).with_missing(1).with_name(1, "low").move_cut(30, 10.5, data=data)
    assert sizes(moved) == {"low": 110, "[10.5, 40)": 200, ">= 40": 100, "-9 (special)": 20}


def test_levels_move_and_split(text):
    assert list(sizes(text.move("d", 1))) == ["a, d", "b", "c"]
    assert list(sizes(text.merge(1, 2, 3).split(1, ["a", "c"]))) == ["a, c", "b", "d"]


def test_missing_and_special_codes_join_a_bin_or_stand_alone(numeric):
    joined = numeric.with_missing(4).move(-9, 2)
    assert woe_of(joined, None) == woe_of(joined, 40)
    assert woe_of(joined, -9) == woe_of(joined, 20)
    assert sizes(joined.with_missing(None).move(-9)) == sizes(numeric)


@pytest.mark.parametrize(("edit", "value"), [("with_unseen", "new"), ("with_missing", None)])
def test_rules_for_what_training_did_not_have(text, edit, value):
    assert woe_of(text, value) == 0
    assert woe_of(getattr(text, edit)(2), value) == woe_of(text, "b")
    assert woe_of(getattr(text, edit)("worst"), value) == woe_of(text, "d")
    assert woe_of(getattr(text, edit)("worst").merge(1, 4), value) == woe_of(text.merge(1, 4), "d")
    with pytest.raises(woe.WoeError, match="in 1 row, first in row 1"):
        woe_of(getattr(text, edit)("error"), value)


def test_a_zero_woe_adds_no_information_and_can_be_taken_back(text):
    neutral = text.with_zero_woe(4)
    assert woe_of(neutral, "d") == 0
    assert neutral.iv == neutral.statistics["iv"] == pytest.approx(text.table["iv"][:3].sum())
    assert neutral.statistics["x_stat"] < text.statistics["x_stat"]
    assert neutral.merge(1, 2).neutral == (2,)
    assert woe_of(neutral.with_zero_woe(4, False), "d") == woe_of(text, "d")


def test_impossible_edits_are_refused(numeric, text, data):
    refusals = {
        "at least two": lambda: numeric.merge(1, 1),
        "from 1 to 7": lambda: numeric.merge(1, 9),
        "not inside bin 1": lambda: numeric.split(1, 25, data=data),
        "Pass the training Dataset": lambda: numeric.split(1, 5),
        "between 20 and 40": lambda: numeric.move_cut(30, 40, data=data),
        "finite number": lambda: numeric.with_cuts([math.nan], data=data),
        "not the rows": lambda: numeric.with_cuts([15], data=data.split(0.5)[0]),
        "no level or special code 'z'": lambda: text.move("z", 1),
        "but not all": lambda: text.split(1, ["a"]),
        "has missing values in training": lambda: numeric.with_missing("worst"),
    }
    for message, edit in refusals.items():
        with pytest.raises(woe.WoeError, match=message):
            edit()


def test_recounting_keeps_the_bins_and_gives_new_levels_a_rule(text):
    later = from_counts([[1, 9], [2, 8], [3, 7], [4, 6], [5, 5]], levels=list("abcde"))
    again = text.merge(1, 2).recount(later)
    assert sizes(again) == {"a, b": 20, "c": 10, "d": 10, "e": 10}
    assert again.finder.fallbacks.get(again.cells.unseen) == "zero"
    assert "new since the bins were made: e" in again.warnings[0]
    assert sizes(text.with_unseen(1).recount(later))["a, e, (unseen)"] == 20
