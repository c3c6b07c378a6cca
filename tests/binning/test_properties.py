"""What must hold for any table."""

import numpy as np
import pandas as pd
import pytest

import woe_core as woe
from tests.tables import mixed_frame, reloaded

CASES = [(seed, *[("binary", 2), ("ordinal", 3), ("nominal", 3)][seed % 3]) for seed in range(9)]
cases = pytest.mark.parametrize(("seed", "kind", "levels"), CASES)


def dataset(frame, kind, **options):
    return woe.Dataset(
        frame, "y", kind=kind, special={"number": [-9]}, predictors=["number", "single", "text"], **options
    )


def binnings_of(data, seed):
    classing = ["frequency", "width", "tree"][seed // 3]
    paths = [
        woe.collapse(data, name, classing=classing, mode=[None, "any"][seed % 2]) for name in data.predictors
    ]
    collapsed = [path.at(len(path) // 2 + 1) for path in paths]
    return [*collapsed, woe.interact(data, collapsed[0], collapsed[2]), *woe.autobin(data, classing=classing)]


@cases
def test_table_transform_and_reloaded_csv_agree(seed, kind, levels):
    frame = mixed_frame(seed, levels=levels)
    for binning in binnings_of(dataset(frame, kind), seed):
        coded, table = binning.transform(frame, bins=True), binning.table
        bins = coded.pop(f"{binning.predictor}_bin")
        assert bins.value_counts().to_dict() == table["count"].to_dict()
        assert (coded.to_numpy() == table.filter(like="woe").loc[bins].to_numpy()).all()
        (again,) = reloaded(binning)
        pd.testing.assert_frame_equal(again.table, table, check_exact=True)
        pd.testing.assert_frame_equal(again.transform(frame), coded, check_exact=True)


@cases
def test_one_row_equals_the_batch(seed, kind, levels):
    frame = mixed_frame(seed, levels=levels)
    for binning in binnings_of(dataset(frame, kind), seed)[:4]:
        rows = [binning.transform(frame.iloc[[row]]) for row in range(15)]
        pd.testing.assert_frame_equal(pd.concat(rows), binning.transform(frame).iloc[:15], check_exact=True)


@cases
def test_integer_weights_equal_repeated_rows(seed, kind, levels):
    frame = mixed_frame(seed, levels=levels)
    weighted, repeated = (
        dataset(frame, kind, weight="n"),
        dataset(frame.loc[frame.index.repeat(frame["n"])], kind),
    )
    assert binnings_of(weighted, seed) == binnings_of(repeated, seed)
    pd.testing.assert_frame_equal(woe.screen(weighted, bootstrap=3), woe.screen(repeated, bootstrap=3))


@cases
def test_row_order_changes_nothing(seed, kind, levels):
    frame = mixed_frame(seed, levels=levels)
    first, second = (dataset(rows, kind) for rows in (frame, frame.sample(frac=1, random_state=seed)))
    assert binnings_of(first, seed) == binnings_of(second, seed)
    assert woe.autobin(first.split(0.3, seed=1)[0]) == woe.autobin(second.split(0.3, seed=1)[0])


@pytest.mark.parametrize("seed", range(12))
def test_any_run_of_edits_keeps_table_transform_and_csv_in_step(seed):
    rng, frame = np.random.default_rng(seed), mixed_frame(seed)
    data = dataset(frame, "binary")
    binning = woe.collapse(data, ["number", "text"][seed % 2]).at(1)
    probe = pd.concat([frame, pd.DataFrame({"number": [1e9], "text": ["new"]})])
    for _ in range(10):
        first, second = (int(number) + 1 for number in rng.choice(len(binning.counts), 2, replace=False))
        edits = [
            lambda b=binning, pair=(first, second): b.merge(*pair) if len(b.counts) > 4 else b,
            lambda b=binning, to=first: b.with_missing(to),
            lambda b=binning: b.with_missing(None),
            lambda b=binning, to=first: b.with_unseen(to),
            lambda b=binning: b.with_unseen("worst"),
            lambda b=binning, to=first: b.with_zero_woe(to),
            lambda b=binning, to=first: b.with_name(to, "=named"),
            lambda b=binning: b.with_cuts([*b.cuts, rng.normal()], data=data) if b.cuts else b.move("a"),
        ]
        binning = edits[rng.integers(len(edits))]()
        bins = binning.transform(frame, bins=True).iloc[:, 0]
        assert bins.value_counts().to_dict() == binning.table["count"].to_dict()
        (again,) = reloaded(binning)
        pd.testing.assert_frame_equal(again.table, binning.table, check_exact=True)
        assert (
            again.woe[again.finder.locate(probe)[0]] == binning.woe[binning.finder.locate(probe)[0]]
        ).all()
