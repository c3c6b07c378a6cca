from xml.etree import ElementTree

import altair as alt
import pandas as pd
import pytest

import woe_core as woe
from woe_core.data.samples import loan_book

HOSTILE = "<script>x</script>"


def results(kind):
    frame = loan_book(2000).rename(columns={"age": HOSTILE})
    frame["purpose"] = frame["purpose"] + HOSTILE
    if kind != "binary":
        frame["default"] += frame["bureau_score"] < frame["bureau_score"].median()
    data = woe.Dataset(frame, "default", kind=kind)
    bins = [woe.optimal(data, name) for name in (HOSTILE, "purpose")]
    selection = woe.fsaa(data, bins, forced=[HOSTILE])
    yield from (
        *bins,
        woe.interact(data, *bins),
        woe.collapse(data, HOSTILE),
        woe.fsp(data, HOSTILE),
        selection,
    )
    yield woe.mfp(data, [HOSTILE]).transforms[HOSTILE]
    yield woe.validate(selection.model, data)
    if kind == "binary":
        card = woe.Scorecard(selection.model)
        yield from (card, woe.monitor(card, frame), woe.monitor(card, frame.drop(columns="default")))


@pytest.mark.filterwarnings("ignore::woe_core.WoeWarning")
@pytest.mark.parametrize("kind", ["binary", "ordinal"])
@pytest.mark.slow
def test_every_result_has_a_figure_and_a_table_in_which_text_stays_text(kind):
    for result in results(kind):
        figure = result.plot()
        alt.Chart.from_dict(figure.spec)
        tags = [
            element.tag.rpartition("}")[2] for element in ElementTree.fromstring(figure._repr_svg_()).iter()
        ]
        assert tags.count("path") > 10
        assert "script" not in tags
        assert "<table" in result._repr_html_()
        assert "<script" not in result._repr_html_()
        assert str(result).startswith(f"{result!r}\n")


def test_a_printed_binning_has_its_counts(frame, data):
    lines = str(woe.manual(data, "age", cuts=[40])).splitlines()
    assert "< 40" in lines[-2]
    assert f"{(frame['age'] < 40).sum():,}" in lines[-2]
    assert "woe" in lines[1]


def test_the_path_is_plotted_with_its_own_figures(data):
    path = woe.collapse(data, "age")
    tables = map(pd.DataFrame, path.plot().spec["datasets"].values())
    (ivs,) = (table["iv"] for table in tables if "iv" in table)
    assert list(ivs) == pytest.approx(list(path.history["iv"]), abs=1e-9)


def test_a_figure_is_saved_by_its_ending(card, tmp_path):
    for ending, start in (("svg", b"<svg"), ("png", b"\x89PNG"), ("pdf", b"%PDF")):
        card.plot().save(tmp_path / f"card.{ending}")
        assert (tmp_path / f"card.{ending}").read_bytes().startswith(start)
    with pytest.raises(woe.WoeError, match="must end in"):
        card.plot().save(tmp_path / "card.gif")
