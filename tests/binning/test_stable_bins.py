"""Bins whose trend holds in every period, against enumeration and the published figures."""

import math
from itertools import combinations, pairwise

import numpy as np
import pandas as pd
import pytest

import woe_core as woe
from tests import naive


def z_by_period(first, second):
    """Each bin has its events and non-events by period. A period without a z is left out."""
    for (events_a, others_a), (events_b, others_b) in zip(first, second, strict=True):
        rows_a, rows_b = events_a + others_a, events_b + others_b
        if rows_a and rows_b and 0 < (rate := (events_a + events_b) / (rows_a + rows_b)) < 1:
            yield (events_b / rows_b - events_a / rows_a) / math.sqrt(
                rate * (1 - rate) * (1 / rows_a + 1 / rows_b)
            )


def rate(by_period):
    return by_period[:, 0].sum() / by_period.sum()


def holds(bins, stable, shape):
    directions = [np.sign(rate(second) - rate(first)) for first, second in pairwise(bins)]
    limit = 0 if stable == "strict" else -1.645
    if sum(a != b for a, b in pairwise(directions)) > {"monotone": 0, "quadratic": 1, "free": 99}[shape]:
        return False
    return all(
        sign * z > limit + 1e-9
        for sign, pair in zip(directions, pairwise(bins), strict=True)
        for z in z_by_period(*pair)
    )


def iv(bins):
    return naive.ivs([by_period.sum(axis=0) for by_period in bins], "binary")[0]


def random_counts(seed, levels):
    """The counts are by level, quarter and outcome. One level is absent from one quarter."""
    random = np.random.default_rng(seed)
    rows = random.integers(20, 120, (levels, 4))
    events = random.binomial(
        rows, np.linspace(0.15, 0.4, levels)[:, None] + random.normal(0, 0.04, (levels, 1))
    )
    counts = np.stack([events, rows - events], axis=-1)
    counts[seed % levels, seed % 4] = 0
    return counts


def as_data(counts, **options):
    rows = [
        (level, f"2024-{3 * quarter + 1:02}-15", 1 - outcome, n)
        for (level, quarter, outcome), n in np.ndenumerate(counts)
    ]
    return woe.Dataset(pd.DataFrame(rows, columns=["x", "day", "y", "n"]), "y", weight="n", **options)


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("stable", ["strict", "tolerant"])
@pytest.mark.parametrize("shape", ["monotone", "quadratic", "free"])
def test_the_search_along_an_order_is_exact(seed, stable, shape):
    counts = random_counts(seed, 8)
    most = 3 if seed % 2 else None
    groupings = (
        [part.sum(axis=0) for part in np.split(counts, cuts)]
        for size in range(most or 8)
        for cuts in combinations(range(1, 8), size)
    )
    best = max(iv(bins) for bins in groupings if holds(bins, stable, shape))
    options = {"shape": shape, "min_share": 0, "max_bins": most, "stable_by": "day", "stable": stable}
    found = woe.optimal(as_data(counts, numeric=["x"]), "x", **options)
    assert (found.iv, found.method) == (pytest.approx(best), "optimal")
    assert holds([part.sum(axis=0) for part in np.split(counts, np.array(found.cuts, int))], stable, shape)


def partitions(items):
    if not items:
        yield []
        return
    for rest in partitions(items[1:]):
        yield [[items[0]], *rest]
        yield from (
            [*rest[:place], [items[0], *group], *rest[place + 1 :]] for place, group in enumerate(rest)
        )


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("stable", ["strict", "tolerant"])
def test_the_search_among_unordered_levels_is_exact(seed, stable):
    counts = random_counts(seed, 6)
    groupings = (
        sorted((counts[group].sum(axis=0) for group in groups), key=rate)
        for groups in partitions(list(range(6)))
    )
    best = max(iv(bins) for bins in groupings if holds(bins, stable, "free"))
    found = woe.optimal(as_data(counts, categorical=["x"]), "x", min_share=0, stable_by="day", stable=stable)
    assert (found.iv, found.method) == (pytest.approx(best), "optimal")


def test_many_unordered_levels_meet_the_rule_too():
    counts = random_counts(1, 25)
    found = woe.optimal(as_data(counts, categorical=["x"]), "x", stable_by="day", stable="strict")
    numbers = found.transform(pd.DataFrame({"x": range(25)}), bins=True)["x_bin"].to_numpy()
    bins = sorted((counts[numbers == number].sum(axis=0) for number in set(numbers)), key=rate)
    assert len(bins) > 2
    assert holds(bins, "strict", "free")


@pytest.mark.parametrize(
    ("name", "candidates", "monotone", "strict"),
    [
        ("dti", range(6, 31, 3), ((18, 21, 24, 27, 30), 0.032561), ((21, 30), 0.030312)),
        (
            "bc_open_to_buy",
            [1000, 2500, 5000, 7500, 10000, 15000, 20000, 30000, 50000],
            ((2500, 5000, 7500, 10000, 15000, 20000, 30000, 50000), 0.080673),
            ((5000, 20000, 50000), 0.076865),
        ),
    ],
)
def test_the_reference_figures_on_lending_club(reference, name, candidates, monotone, strict):
    data = woe.Dataset(woe.read_table(reference("lendingclub.csv.gz")), "loan_status", event=1)
    classes = woe.manual(data, name, cuts=list(candidates), missing="drop")
    for (cuts, expected), options in ((monotone, {}), (strict, {"stable_by": "issue_d", "stable": "strict"})):
        found = woe.optimal(data, classes, shape="monotone", min_share=0, **options)
        assert (found.cuts, found.iv) == (cuts, pytest.approx(expected, abs=5e-7))


@pytest.fixture(scope="module")
def noise():
    random = np.random.default_rng(0)
    frame = pd.DataFrame(random.normal(size=(6000, 30))).add_prefix("x")
    days = pd.Series(pd.Timestamp("2024-01-01") + pd.to_timedelta(random.integers(0, 365, 6000), "D"))
    frame.loc[0, "x0"] = np.nan
    return frame.assign(day=days.mask(days.index < 5), y=(random.random(6000) < 0.03).astype(int), w=40.0)


def test_noise_with_rare_events_a_blank_and_undated_rows_keeps_hardly_a_cut(noise):
    data = woe.Dataset(noise.drop(columns="w"), "y")
    plain, strict = (
        woe.autobin(data, **options)
        for options in ({}, {"stable_by": "day", "period": "month", "stable": "strict"})
    )
    assert sum(len(binning.cuts) for binning in strict) < 0.1 * sum(len(binning.cuts) for binning in plain)


def test_a_sampling_weight_adds_no_evidence_and_files_on_disk_give_the_same_bins(noise, tmp_path):
    noise.to_parquet(tmp_path / "rows.parquet")
    tables = [
        woe.Dataset(noise.drop(columns="w"), "y"),
        woe.Dataset(noise, "y", weight="w", weight_kind="sampling"),
        woe.Dataset(tmp_path / "rows.parquet", "y"),
    ]
    cuts = [
        woe.optimal(
            data, woe.manual(data, "x1", cuts=[-1, -0.5, 0, 0.5, 1]), shape="free", stable_by="day"
        ).cuts
        for data in tables
    ]
    assert cuts[0] == cuts[1] == cuts[2] != ()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"stable": "strict"}, "need stable_by"),
        ({"stable_by": "when"}, "when"),
        ({"stable_by": "x2"}, "should hold dates"),
        ({"stable_by": "day", "period": "year"}, "1 year in 'day'"),
        ({"stable_by": "day", "period": "week"}, "period"),
        ({"stable_by": "day", "period": "month", "stable": "strict", "min_bins": 6}, "stable_by='day'"),
    ],
)
def test_what_cannot_be_done_is_refused_with_its_cause(noise, options, message):
    with pytest.raises(woe.WoeError, match=message):
        woe.optimal(woe.Dataset(noise, "y"), "x1", **options)


def test_a_target_of_three_levels_is_refused(noise):
    with pytest.raises(woe.WoeError, match="need a binary target"):
        woe.optimal(woe.Dataset(noise.assign(y=noise.index % 3), "y", kind="ordinal"), "x1", stable_by="day")
