import random

import pytest

from woe_core.data.columns.level_order import suggest_order


@pytest.mark.parametrize(
    "order",
    [
        [f"{letter}{digit}" for letter in "ABCDEFG" for digit in range(1, 6)],
        list("ABCDE"),
        ["< 1 year", "1 year", "2 years", "9 years", "10+ years"],
        ["under 18", "18-25", "26-35", "36 to 65", "over 65"],
        ["0-9", "10-99", "100-999"],
        ["3 weeks", "6 months", "1 year", "18 months", "2 years"],
        ["... < 100 DM", "100 <= ... < 500 DM", "500 <= ... < 1000 DM", "... >= 1000 DM"],
        ["<$10k", "$10k-$25k", "$25,000-$100,000", "$100k+"],
        ["-10 to 0", "0 to 5", "5 to 20"],
        ["None", "Low", "Medium", "High"],
        ["L", "M", "H"],
        ["AAA", "AA+", "A", "BBB-", "B", "D"],
    ],
)
def test_an_order_in_the_wording_is_found(order):
    shuffled = random.Random(1).sample(order, len(order))
    assert suggest_order(shuffled) == (tuple(order), ())


def test_levels_that_give_no_answer_stand_apart():
    found = suggest_order(["10+ years", "other", "< 1 year", "3 years", "Unknown"])
    assert found == (("< 1 year", "3 years", "10+ years"), ("other", "Unknown"))


@pytest.mark.parametrize(
    "levels",
    [
        ["A11", "A12", "A13", "A14"],
        ["A1", "A2", "A3"],
        ["F", "M", "X"],
        ["112xx", "104xx", "331xx"],
        ["Branch 1", "Branch 2", "Branch 3"],
        ["2024-01", "2024-02", "2024-03"],
        ["1-5", "3-9", "10-20"],
        ["own", "rent", "other"],
        ["36 months", "60 months"],
        [],
    ],
)
def test_mere_names_get_no_order(levels):
    assert suggest_order(levels) is None
