"""Scoring warns of input that is unlike the training rows, and of no other."""

import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import woe_core as woe


def applicants(rows, seed):
    rng = np.random.default_rng(seed)
    frame = pd.DataFrame(
        {"rate": rng.uniform(4, 25, rows).round(1), "home": rng.choice(["own", "rent"], rows)}
    )
    return frame.assign(y=(rng.random(rows) < frame["rate"] / 40 + (frame["home"] == "rent") / 5).astype(int))


@pytest.fixture(scope="module")
def card():
    data = woe.Dataset(applicants(3000, 0), "y")
    return woe.Scorecard(woe.fit(data, woe.autobin(data)))


@pytest.mark.parametrize(
    ("change", "said"),
    [
        ({"rate": lambda frame: frame["rate"] / 100}, "'rate': 100% of the values.*unit"),
        ({"rate": lambda frame: frame["rate"] * 12}, "'rate': 100% of the values.*unit"),
        ({"rate": np.nan}, "'rate': 100% of the rows have a missing value"),
        ({"home": lambda frame: frame["home"].str[0]}, "'home': 100% of the rows have a level that"),
    ],
)
def test_another_unit_or_spelling_is_named(card, change, said):
    with pytest.warns(woe.WoeWarning) as caught:
        card.score(applicants(200, 1).assign(**change))
    assert pd.Series([str(each.message) for each in caught]).str.contains(said).any()


@pytest.mark.parametrize("rows", [1, 3, 10, 100, 5000])
def test_rows_like_those_of_training_raise_no_warning(card, rows):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert all(card.score(applicants(rows, seed)).notna().all() for seed in range(1, 30))


def test_strict_refuses_percent_signs_that_training_did_not_have_and_writes_nothing(command):
    command("bin a.csv --target y -o m.csv", a=applicants(3000, 0).to_csv(index=False))
    later = applicants(200, 1)
    assert command("apply m.csv b.csv --strict", b=later.to_csv(index=False)).status == 0
    percent = later.assign(rate=later["rate"].astype(str) + "%").to_csv(index=False)
    lenient = command("apply m.csv b.csv", b=percent)
    assert (len(lenient.table), "'rate'" in lenient.said) == (200, True)
    for output in ("", "-o out.csv"):
        strict = command(f"apply m.csv b.csv --strict {output}")
        assert (strict.status, strict.out, Path("out.csv").exists()) == (2, "", False)
        assert "Check its unit" in strict.said
