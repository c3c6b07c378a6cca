"""The figures that the four papers print, and those recomputed independently for hmeq.csv."""

import numpy as np
import pytest

import woe_core as woe
from tests.tables import from_counts, lund_gl01, lund_test01, printed

TABLE_2 = [[4, 1, 1], [3, 1, 3], [1, 2, 1]]


@pytest.mark.parametrize(
    ("counts", "kind", "u", "drops", "x", "merged"),
    [
        (
            [[3, 0], [1, 2], [2, 1], [3, 1]],
            "binary",
            "0.243729 0.240115 0.161267",
            "0.0148 0.3284",
            "0.7917 0.7778 0.6667",
            ["C + D", "B + C, D"],
        ),
        (
            [[0, 2, 1], [1, 1, 1], [1, 2, 0], [1, 1, 3]],
            "nominal",
            "0.201098 0.182881 0.104051",
            "0.0906 0.4310",
            "0.7778 0.7460 0.6190",
            ["B + D", "A + B, D"],
        ),
    ],
)
def test_collapse_paper_tables_2_and_3(counts, kind, u, drops, x, merged):
    history = woe.collapse(from_counts(counts, kind, list("ABCD")), "x", mode="any").history
    assert list(history["u"]) == printed(u)
    assert list(history["u_drop"][1:]) == printed(drops)
    assert list(history["x_stat"]) == printed(x)
    assert list(history["merged"][1:]) == merged


def test_collapse_paper_table_5(income):
    path = woe.collapse(income, "income_c", mode="adjacent")
    history = path.history
    assert list(history["u"]) == printed(
        "0.019298 0.019297 0.019296 0.019295 0.019285 0.019245 0.019127 0.018751 0.018346 0.017506 0.013146"
    )
    assert list(history["u_drop"][1:] * 100) == printed("0.00 0.01 0.01 0.05 0.21 0.61 1.97 2.16 4.58 24.90")
    later = "0.5978 0.5975 0.5971 0.5953 0.5928 0.5890 0.5646"
    assert list(history["x_stat"]) == printed("0.5980 0.5980 0.5979 0.5979", later)
    assert list(history["c_stat"]) == printed("0.5978 0.5978 0.5977 0.5977", later)
    assert list(history["merged"].loc[2:6]) == ["10 + 11", "10, 11 + 12", "08 + 09", "01 + 02", "07 + 08, 09"]
    assert path.suggested == 7
    assert path.guides.items() >= {"suggested": 7, "jump": 7, "monotone": 5, "x floor": 11, "size": 1}.items()
    assert not path.is_weak


def test_collapse_paper_tables_6_and_7(income):
    path = woe.collapse(income, "income_c", mode="adjacent")
    assert list(path.at(4).table["count"]) == [1611, 6899, 6015, 5554, 10603, 6434, 3742, 4002, 1237]
    binning = path.at(5)
    table = binning.table
    assert list(table["event_rate"] * 100) == printed("13.0 15.5 18.6 21.5 24.8 28.1 29.6 32.2")
    assert list(table["woe"]) == printed("-0.56188 -0.35901 -0.13658 0.0447 0.22581 0.39978 0.46898 0.59155")
    assert list(table["iv"]) == printed("0.04897 0.01508 0.00216 0.00047 0.00758 0.01447 0.02167 0.01097")
    assert list(table["z"]) == printed("-19.572 -10.863 -4.230 2.156 8.446 11.549 14.297 9.997")
    names = ["iv", "chi2", "cramers_v", "f", "ks", "somers_d", "gini_impurity"]
    assert [binning.statistics[name] for name in names] == printed(
        "0.12136 902.124 0.139893 131.424 0.144942 0.195658 0.329417"
    )


def test_two_bins_by_collapsing_by_splitting_and_at_best(income):
    collapsed = woe.collapse(income, "income_c", mode="adjacent").at(11)
    assert collapsed.table["label"][1] == "01, 02, 03"
    assert collapsed.statistics["lrcs"] == printed("619.61")
    for best in (
        woe.collapse(income, "income_c", mode="adjacent", top_down=True).at(11),
        woe.optimal(income, "income_c", mode="adjacent", criterion="ll", max_bins=2),
    ):
        assert best.table["label"][1] == "01, 02, 03, 04"
        assert best.statistics["lrcs"] == printed("663.86")


@pytest.mark.parametrize(("kind", "ivs"), [("nominal", "0.4158 0.5924"), ("ordinal", "0.4413 0.3269")])
def test_multi_logit_paper_table_3(kind, ivs):
    assert list(woe.screen(from_counts(TABLE_2, kind)).loc["x", ["iv_1", "iv_2"]]) == printed(ivs)


@pytest.mark.parametrize(
    ("kind", "merged", "figures", "best_for"),
    [
        ("ordinal", (2, 3), "34.392 0.288 0.227 0.348 0.348 0.227", ["iv", "min_iv", "max_iv"]),
        ("ordinal", (1, 3), "34.653 0.157 0.020 0.293 0.020 0.293", []),
        ("ordinal", (1, 2), "33.901 0.138 0.014 0.261 0.261 0.014", ["ll"]),
        ("nominal", (1, 3), "34.653 0.366 0.206 0.526 0.206 0.526", ["iv", "min_iv", "max_iv"]),
        ("nominal", (1, 2), "33.901 0.229 0.042 0.416 0.042 0.416", ["ll"]),
        ("nominal", (2, 3), "34.392 0.215 0.014 0.416 0.416 0.014", []),
    ],
)
def test_multi_logit_paper_tables_4_and_5(kind, merged, figures, best_for):
    data = from_counts(TABLE_2, kind)
    binning = woe.collapse(data, "x").at(1).merge(*merged)
    names = ["deviance", "iv", "min_iv", "max_iv", "iv_1", "iv_2"]
    assert [binning.statistics[name] for name in names] == printed(figures)
    for criterion in best_for:
        assert woe.collapse(data, "x", criterion=criterion).at(2).labels == binning.labels


def test_multi_logit_paper_table_6():
    table = woe.collapse(from_counts(TABLE_2, "ordinal"), "x", criterion="iv").at(2).table
    assert list(table["woe_1"]) == printed("0.8109302162 -0.441832752")
    assert list(table["woe_2"]) == printed("0.7339691751 -0.315852949")


def test_multi_logit_paper_appendix_1():
    row = woe.screen(from_counts([[2, 1, 1], [1, 1, 3], [2, 1, 2]], "nominal")).loc["x"]
    assert (row["lrcs"], row["df"]) == (printed("1.337"), 4)


def test_multi_logit_paper_backache(backache):
    path = woe.collapse(backache, "age_group", mode="any", criterion="iv")
    expected = {
        "lrcs": "17.602 17.596 17.499 17.335 17.086 16.151 14.668 6.667",
        "iv": "0.331 0.331 0.329 0.325 0.322 0.303 0.265 0.179",
        "min_iv": "0.185 0.185 0.183 0.183 0.178 0.168 0.157 0.049",
        "max_iv": "0.478 0.477 0.474 0.467 0.466 0.439 0.373 0.310",
        "iv_1": "0.478 0.477 0.474 0.467 0.466 0.439 0.373 0.310",
        "corr_1_2": "0.063 0.063 0.055 0.054 0.077 0.126 0.054 1.000",
    }
    for name, figures in expected.items():
        assert list(path.history[name]) == printed(figures), name
    five = path.at(5)
    labels = ["15to19, 23to24", "20to22", "25to26, 27to28", "29to30, 31to32", "33to35, 36andUP"]
    assert list(five.table["label"]) == labels
    assert list(five.table["woe_1"]) == printed(
        "-0.52109529 -1.065822466 -0.10697212 0.7259370034 0.918308896"
    )
    assert list(five.table["woe_2"]) == printed(
        "-0.364091542 -0.072570693 0.2984929886 0.6205764877 -0.861028053"
    )
    assert five.statistics["corr_1_2"] == printed("0.0772")
    assert list(path.at(7).table["label"]) == [
        "15to19, 20to22, 23to24",
        f"{labels[2]}, {labels[3]}",
        labels[4],
    ]


def test_multi_logit_paper_table_1():
    frame = lund_test01()
    assert list(frame.iloc[0]) == [2.5, 0.5, 0.5, 0.5, 0.5, "03", "A"]
    assert frame["Y"].value_counts().to_dict() == {"A": 4196, "B": 1845, "C": 1959}
    table = woe.screen(woe.Dataset(frame, "Y", kind="ordinal"))
    assert list(table.index) == ["X5", "X4", "C1", "X3", "X2", "X1"]
    assert list(table["levels"]) == [2, 2, 4, 2, 2, 12]
    assert list(table["df"]) == [2, 2, 6, 2, 2, 22]
    assert list(table["lrcs"]) == printed("708.03 27.70 11.27 1.25 1.19 20.41")
    assert list(table["p_value"]) == printed("0.0000 0.0000 0.0804 0.5365 0.5512 0.5572")
    assert list(table["model_c"]) == printed("0.578 0.525 0.517 0.505 0.504 0.518")


def test_gl_01_is_rebuilt():
    frame = lund_gl01()
    assert list(frame.iloc[0]) == [9, printed("0.1353646"), 3]
    assert list(np.bincount(frame["Y"])[1:]) == [3508, 3295, 1197]


def test_fsaa_paper_table_1():
    table = woe.collapse(from_counts([[1, 2], [1, 1], [6, 5]]), "x").at(1).table
    assert list(table["woe"]) == printed("-0.69315 0.00000 0.18232")


def test_hmeq_job(hmeq):
    history = woe.collapse(hmeq, "JOB", mode="any").history
    assert history["bins"][1] == 7
    assert list(history.loc[1, ["u", "x_stat", "iv"]]) == printed("0.019016 0.5881 0.12373")
    assert list(history["merged"][1:]) == [
        "Mgr + Other",
        "Sales + Self",
        "Office + ProfExe",
        "Mgr, Other + Sales, Self",
        "Office, ProfExe + (missing)",
    ]


def test_the_x_statistics_of_the_pairs_of_levels_average_to_table_3b():
    data = from_counts([[0, 2, 1], [1, 1, 1], [1, 2, 0], [1, 1, 3]], "nominal")
    found = woe.collapse(data, "x").at(1).statistics
    pairs = [found[f"x_stat_{pair}"] for pair in ("1_2", "1_3", "2_3")]
    assert np.average(pairs, weights=[3 * 6, 3 * 5, 6 * 5]) == printed("0.7778")
    # By hand: Z of levels 1 and 2 is 2 + 2 + 2 + 1 + 0 + 1.
    assert pairs[0] == pytest.approx((8 / 18 + 1) / 2)


def test_the_null_deviance_of_the_tree_comparison_and_the_z_of_ks(income):
    found = woe.collapse(income, "income_c", mode="adjacent").at(5).statistics
    assert found["null_deviance"] == printed("47132.49")
    assert found["ks_z"] == pytest.approx(0.144942 * np.sqrt(income.totals.prod() / 46_097), abs=1e-4)
