import pandas as pd
from playwright.sync_api import expect

import woe_core as woe
from tests.browser.driver import middle


def counts_on_screen(app):
    return [float(row["Rows"].replace(",", "")) for row in app.rows()]


def cuts_on_screen(app):
    return [float(cut) for cut in app.page.get_by_label("Cuts", exact=True).input_value().split(",")]


def test_from_a_file_to_a_mapping(app, loans_file, tmp_path):
    path, numeric, text = loans_file
    app.go("Upload")
    app.upload(path)
    app.go("Screening")
    assert {numeric, text} <= {row["Predictor"] for row in app.rows("Predictors")}
    app.click_bar(0)
    expect(app.page).to_have_title("Collapse · WOE Workbench")

    picks, seen, numbers = {numeric: 14, text: 2}, {}, {}
    for name, iteration in picks.items():
        app.choose("Predictor", name)
        app.pick(iteration)
        expect(app.slider).to_have_value(str(iteration))
        seen[name] = counts_on_screen(app)
        numbers[name] = [int(row["Bin"]) for row in app.rows()]
    app.go("Screening")
    app.go("Collapse")
    for name, iteration in picks.items():
        app.choose("Predictor", name)
        expect(app.slider).to_have_value(str(iteration))
        assert counts_on_screen(app) == seen[name]
    expect(app.sidebar).to_contain_text("2 of ")

    app.go("Export")
    mapping = app.download("WOE mapping", tmp_path / "woe.csv")
    coded = pd.read_csv(app.download("Data with WOE", tmp_path / "coded.csv"))
    rules, frame = pd.read_csv(mapping).query("count > 0"), woe.read_table(path)
    binnings = woe.read_mapping(mapping)
    assert {binning.predictor for binning in binnings} == set(picks)
    for binning in binnings:
        name = binning.predictor
        by_number = [count for _, count in sorted(zip(numbers[name], seen[name], strict=True))]
        assert list(rules[rules["predictor"] == name].groupby("bin")["count"].sum()) == by_number
        for table in (coded, binning.transform(frame, bins=True)):
            assert list(table[f"{name}_bin"].value_counts().sort_index()) == by_number


def test_drag_a_cut_merge_two_bins_undo_and_redo(app, loans_file):
    path, numeric, _ = loans_file
    app.go("Upload")
    app.upload(path)
    app.go("Collapse")
    app.choose("Predictor", numeric)
    start = cuts_on_screen(app), counts_on_screen(app)

    x, y = middle(app.page.get_by_role("slider", name="Cut at").last.locator("rect"))
    app.drag((x, y), (x + 40, y))
    expect(app.sidebar).to_contain_text("Move the cut at")
    app.settle()
    dragged = cuts_on_screen(app), counts_on_screen(app)
    assert dragged[0][:-1] == start[0][:-1]
    assert dragged[0][-1] > start[0][-1]
    assert dragged[1][len(dragged[0])] == (pd.read_csv(path)[numeric] >= dragged[0][-1]).sum()

    app.click("Merge bins 1 and 2")
    expect(app.sidebar).to_contain_text(f"Merge bins 1, 2 of {numeric}: IV")
    merged = cuts_on_screen(app), counts_on_screen(app)
    assert merged == (dragged[0][1:], [sum(dragged[1][:2]), *dragged[1][2:]])

    for button, state in [("Undo", dragged), ("Undo", start), ("Redo", dragged), ("Redo", merged)]:
        app.click(button)
        assert (cuts_on_screen(app), counts_on_screen(app)) == state
