"""The charts skip Altair's validation for speed, so it is done here."""

import altair as alt
import pytest

import woe_core as woe
from woe_core.charts.bins import heat_map, period_charts, woe_chart
from woe_core.charts.path import merge_tree


def values_in(spec, field):
    assert alt.Chart.from_dict(spec, validate=True)
    return [row[field] for rows in spec["datasets"].values() for row in rows if field in row]


@pytest.mark.parametrize(("fixture", "name"), [("income", "income_c"), ("backache", "age_group")])
def test_the_woe_chart_and_the_tree_draw_the_bins(request, fixture, name):
    data = request.getfixturevalue(fixture)
    path = woe.collapse(data, name)
    binning = path.at(4)
    spec = woe_chart(binning, dict.fromkeys(("holdout", "out-of-time"), woe.stability(binning, data).bins))
    woes = binning.table.filter(like="woe").to_numpy().ravel()
    assert sorted(values_in(spec, "holdout")) == pytest.approx(sorted(woes))
    assert sorted(values_in(merge_tree(path, 4), "label")) == list(path.at(1).table["label"])


def test_the_heat_map_and_the_periods(loans):
    first, second = woe.optimal(loans, "ltv"), woe.optimal(loans, "housing")
    crossed = woe.interact(loans, first, second)
    assert values_in(heat_map(crossed), "woe") == pytest.approx(list(crossed.table["woe"]))
    for spec in period_charts(woe.stability(first, loans, date="application_date", period="year")):
        assert sum(values_in(spec, "share")) == pytest.approx(2)
