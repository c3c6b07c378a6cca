import numpy as np
import pandas as pd
import pytest
from scipy.spatial.distance import squareform

import woe_core as woe
from woe_core.stats.clusters import cluster_r_squared, representation, variable_clusters

# Harman's eight physical variables, as in the first example of PROC VARCLUS.
PHYSICAL = np.eye(8) + squareform(
    np.array(
        [
            846,
            805,
            859,
            473,
            398,
            301,
            382,
            881,
            826,
            376,
            326,
            277,
            415,
            801,
            380,
            319,
            237,
            345,
            436,
            329,
            327,
            365,
            762,
            730,
            629,
            583,
            577,
            539,
        ]
    )
    / 1000
)


def test_the_published_clusters_and_what_they_explain():
    clusters = variable_clusters(PHYSICAL, 1)
    assert [members.tolist() for members in clusters] == [[0, 1, 2, 3], [4, 5, 6, 7]]
    assert cluster_r_squared(PHYSICAL, np.arange(8)).mean() == pytest.approx(0.5841, abs=5e-5)
    assert representation(PHYSICAL, clusters)[0].mean() == pytest.approx(0.8033, abs=5e-5)


def families(rows=6000, rate=0.2):
    rng = np.random.default_rng(0)
    causes = rng.normal(size=(3, rows))
    frame = pd.DataFrame(
        {
            f"{name}{k}": cause + 0.25 * k * rng.normal(size=rows)
            for name, cause in zip("abc", causes, strict=True)
            for k in range(3)
        }
    )
    risk = causes.sum(axis=0) + rng.logistic(size=rows)
    return frame.assign(y=(risk > np.quantile(risk, 1 - rate)).astype(int), w=rng.integers(1, 5, rows))


@pytest.mark.parametrize("rate", [0.2, 0.02])
def test_noisy_copies_are_redundant_and_weights_count_as_repeated_rows(rate):
    frame = families(rate=rate)
    frame.loc[0, "a1"] = np.nan
    data = woe.Dataset(frame, "y", weight="w")
    binnings = woe.autobin(data)
    steps = []
    found = woe.redundancy(data, binnings, progress=lambda done, total: steps.append(done / total))
    repeated = frame.loc[frame.index.repeat(frame["w"])]
    coded = pd.DataFrame({b.predictor: b.transform(repeated).iloc[:, 0].to_numpy() for b in binnings})
    np.testing.assert_allclose(found.correlations.loc[coded.columns, coded.columns], coded.corr(), atol=1e-12)
    for best in ("iv", "ratio"):
        redundant = found.redundant(best=best)
        assert (len(redundant), all(name[0] == kept[0] for name, kept in redundant.items())) == (6, True)
    assert (steps == sorted(steps), steps[-1]) == (True, 1)


def test_unrelated_predictors_are_never_dropped_for_sharing_a_cluster():
    rng = np.random.default_rng(1)
    frame = pd.DataFrame(rng.normal(size=(2000, 30))).add_prefix("x").assign(y=rng.integers(2, size=2000))
    data = woe.Dataset(frame, "y")
    found = woe.redundancy(data, woe.autobin(data))
    assert found.redundant(min_correlation=0)
    assert not found.redundant()


def test_a_single_bin_is_left_out_and_only_those_are_refused():
    data = woe.Dataset(families(), "y", predictors=["a0", "b0"])
    flat = woe.optimal(data, "a0", max_bins=1)
    assert list(woe.redundancy(data, [flat, woe.optimal(data, "b0")]).clusters.index) == ["b0"]
    with pytest.raises(woe.WoeError, match="more than one bin"):
        woe.redundancy(data, [flat])
