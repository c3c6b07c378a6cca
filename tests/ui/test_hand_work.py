"""Edited bins and notes are never replaced quietly, and drafts stay drafts."""

import pytest

import woe_core as woe
from tests.projects import carded_analyst
from tests.ui.pages import Pages, app_on
from woe_core.data.samples import loan_book, raw_extract
from woe_core.decisions import card_decisions
from woe_core.export.mapping import mapping_csv
from woe_core.models.model_points import bin_cell_references


@pytest.fixture
def pages():
    pages = app_on(carded_analyst(), "Collapse").open("age")
    return pages.on_board("type cuts", text="30 50").on_board("note", text="Agreed")


def restore_a_mapping(pages):
    other = woe.manual(woe.Dataset(loan_book(1500), "default"), "age", cuts=[44]).with_note("From last year")
    uploader = pages.go("Upload").widget("file_uploader", "A mapping")
    pages.run(uploader.set_value(("woe.csv", mapping_csv([other]), "text/csv")))


def declare_a_code(pages):
    pages.go("Upload").edit("Columns", ["age"], "Special codes", "18")


@pytest.mark.parametrize(
    ("act", "said"),
    [
        (lambda pages: pages.pick(3).open("income"), "Your hand-made bins of 'age' were replaced."),
        (lambda pages: pages.tab("Best bins").click("Adopt the monotone"), "'age' were replaced."),
        (restore_a_mapping, "'age' were replaced."),
        (declare_a_code, "The bins of 'age', which you edited or wrote a note on, are outdated."),
    ],
)
def test_it_is_told_on_the_page_where_it_happened_and_restored_in_one_click(pages, act, said):
    act(pages)
    assert said in pages.strip
    pages.answer_strip()
    binning = pages.work.binnings["age"]
    assert (binning.cuts, pages.work.project.bins.picks["age"].binning.note, pages.strip) == (
        (30, 50),
        "Agreed",
        "",
    )


def test_a_joint_fit_tells_that_it_replaced_outdated_hand_work(pages):
    declare_a_code(pages)
    pages.answer_strip(False).go("Model").click("Fit bins and points jointly")
    assert "'age' were replaced" in pages.strip
    assert pages.answer_strip().work.binnings["age"].cuts == (30, 50)


def test_a_removed_column_comes_back_with_its_bins(pages):
    pages.go("Upload")
    for label, text in (("Name", "twice"), ("Formula", "2 * age")):
        pages.send(pages.view("text", label=label)["control"], text)
    pages.click("Add the column").go("Collapse").open("twice").on_board("type cuts", text="70")
    pages.go("Upload").edit("Derived columns", ["twice"], "Remove", "Remove")
    assert "'twice', which you edited or wrote a note on, were removed" in pages.strip
    assert pages.answer_strip().work.binnings["twice"].cuts == (70,)


@pytest.mark.parametrize(
    "act",
    [
        lambda pages: pages.on_board("type cuts", text="35"),
        lambda pages: pages.on_board("note", text=""),
        lambda pages: pages.on_board("accept", next=None),
        lambda pages: pages.open("income").pick(3).pick(4),
        lambda pages: pages.pick(3).click("Undo").on_board("type cuts", text="35"),
        lambda pages: pages.pick(3).on_board("bring back"),
        lambda pages: pages.go("Review").click("Bin all"),
        lambda pages: pages.go("Upload").choose("Holdout", "A random share"),
        lambda pages: pages.go("Upload").edit("Columns", ["age"], "Role", "ignored"),
        lambda pages: pages.upload(loan_book(1200, seed=5), "later.csv"),
    ],
)
def test_nothing_is_told_where_no_hand_work_is_lost(pages, act):
    act(pages)
    assert (pages.strip, pages.refusals) == ("", [])


@pytest.fixture
def redefined():
    """Drafts, a note on one predictor's bins, and then another definition of bad."""
    pages = Pages().upload(raw_extract(3000)).choose("Target", "status").go("Review").click("Bin all")
    pages.go("Collapse").open("income").on_board("note", text="Agreed")
    definition = pages.work.data.target.definition
    value = next(
        value
        for value in pages.work.data.value_counts(pages.work.data.target.name).index
        if value not in (*definition.events, *definition.non_events)
    )
    return pages.go("Upload").edit("Values of", [value], "side", "event")


def test_a_note_outlasts_a_change_of_definition_and_an_edit(redefined):
    assert "'income', which you edited or wrote a note on, are outdated" in redefined.strip
    redefined.go("Collapse").open("income")
    assert (redefined.board["note"], redefined.board["noteIsOutdated"]) == ("Agreed", True)
    redefined.on_board("type cuts", text="40000")
    assert redefined.work.project.bins.picks["income"].marked_note == "Agreed (written for other bins)"


def test_drafts_that_are_counted_again_stay_drafts(redefined):
    work = redefined.click("Keep them, counted again").work
    assert {name for name in work.predictors if work.status(name) != "draft"} == {"income"}
    assert work.status("income") == "accepted"


def test_the_mapping_button_and_the_start_page_say_what_is_outdated(redefined):
    redefined.go("Collapse").open("income").on_board("keep outdated")
    others = len(redefined.work.predictors) - 1
    assert "Partial mapping" in redefined.go("Collapse").downloads
    for page in ("Review", "Export"):
        assert any(label.endswith(f"without {others} outdated") for label in redefined.go(page).downloads)
    assert f"1 binned, {others} outdated" in redefined.go("Start").said("markdown")
    redefined.go("Review").click("Keep them, counted again")
    assert "outdated" not in " ".join([*redefined.downloads, redefined.go("Start").said("markdown")])


def test_a_retyped_cut_keeps_its_bins_names_and_new_cuts_say_that_they_do_not(pages):
    young = [["range", None, 30]]
    pages.on_board("name", bin=young, text="Young").on_board("zero woe", bin=young, zero=True)
    first = pages.on_board("type cuts", text="32 50").work.binnings["age"].table.iloc[0]
    assert (first["label"], first["woe"], pages.strip) == ("Young", 0, "")
    assert "removed a bin's name" in pages.on_board("type cuts", text="25 40 60").strip
    assert pages.answer_strip().work.binnings["age"].labels[0] == "Young"
    assert pages.on_board("name", bin=young, text="").strip == ""


def test_points_set_by_hand_do_not_lapse_quietly():
    analyst = carded_analyst()
    analyst.decide(
        card_decisions.set_points, "age", bin_cell_references(analyst.work.binnings["age"], 0), 3, "Policy"
    )
    pages = app_on(analyst, "Collapse").open("age").on_board("type cuts", text="25 35")
    assert "The points that you set by hand for 'age' no longer apply" in pages.strip
    assert "are not applied" in pages.go("Export").said("warning")
    assert "are not applied" not in pages.answer_strip().said("warning")
    assert (pages.strip, pages.work.status("age")) == ("", "draft")


def test_a_woe_of_zero_says_where_the_model_ignores_it(pages):
    def is_warned():
        return any("but not this model" in text for text in pages.go("Collapse").board["inForce"]["warnings"])

    pages.on_board("zero woe", bin=[["range", None, 30]], zero=True)
    assert not is_warned()
    pages.go("Model").tab("Forms", "model-section").edit("Candidates", ["age"], "form", "dummies")
    assert is_warned()
