import numpy as np
import pytest

import woe_core as woe
from tests import naive
from tests.simulations import loans
from tests.tables import from_counts
from woe_core.stats.grouping.cross_validation import counts_by_fold


def test_the_curve_equals_collapsing_each_fold_by_hand():
    counts = np.random.default_rng(1).integers(40, 200, (6, 2)).astype(float)
    generator, found = np.random.default_rng(0), []
    for _ in range(4):
        folds = counts_by_fold(counts, generator)
        assert (folds.sum(axis=0) == counts).all()
        for held in folds:
            train, by_iteration = counts - held, []
            null = held.sum(axis=0) @ np.log(train.sum(axis=0) / train.sum())
            for groups in naive.collapse(train, "binary", "ll", "any"):
                learnt, tried = (
                    np.array(naive.table_of(part_counts, groups)) for part_counts in (train, held)
                )
                by_iteration.append(
                    1 - (tried * np.log(learnt / learnt.sum(axis=1, keepdims=True))).sum() / null
                )
            found.append(by_iteration)
    assert list(woe.collapse(from_counts(counts), "x").cross_validated["u"]) == pytest.approx(
        np.mean(found, axis=0)
    )


def test_noise_looks_like_noise_and_a_real_effect_does_not():
    def last_iteration(effect):
        paths = [
            woe.collapse(woe.Dataset(loans(seed, levels=50, effect=effect), "y"), "z") for seed in range(10)
        ]
        return np.mean(
            [[curve["x_stat"].iloc[-1] for curve in (p.history, p.cross_validated)] for p in paths], axis=0
        )

    training, validated = last_iteration(0)
    assert training > 0.57
    assert validated == pytest.approx(0.5, abs=0.02)
    assert last_iteration(0.7)[1] > 0.58


def test_the_guide_finds_a_planted_step():
    path = woe.collapse(from_counts([[20, 180]] * 5 + [[60, 140]] * 5), "x", mode="adjacent")
    assert path.history["bins"][path.guides["cross-validated"]] == 2


def test_one_event_cannot_be_cross_validated():
    path = woe.collapse(from_counts([[1, 500], [0, 400], [0, 300]]), "x")
    assert path.cross_validated.empty
    assert "cross-validated" not in path.guides


@pytest.mark.parametrize("options", [{"top_down": True}, {"criterion": "iv"}, {"criterion": "woe_gap"}])
def test_other_paths_and_targets(options, backache):
    path = woe.collapse(backache, "age_group", **options)
    assert (path.cross_validated["u"] < path.history["u"]).all()


def test_an_engine_gives_the_same_curve(tmp_path):
    frame = loans(0, levels=12, effect=0.5)
    frame.to_parquet(tmp_path / "t.parquet")
    curves = [
        woe.collapse(woe.Dataset(source, "y"), "z").cross_validated
        for source in (frame, tmp_path / "t.parquet")
    ]
    assert curves[0].equals(curves[1])
